"""How much of each kind of signal a network learns from, and how it is disturbed."""

from collections.abc import Callable

import numpy as np

from monitor.analysis.findings import FS
from trainer import strip as bits
from trainer.strip import Strip
from trainer.synthesiser import disturbances, not_ecg
from trainer.synthesiser.chance import factor, log_uniform, weighted
from trainer.synthesiser.sources import Sources

_MIN_RR = 0.2 * FS


class Synthesiser(Sources):
    """Makes the strips that train each network.

    A source marked `late` is used only in a network's last steps, because only then does the
    library hold the cross-validated records.
    """

    def for_signal_network(self, length: int) -> Strip:
        """Return a strip in which the waves, and whether there are any, are hard to tell."""
        rng, late = self.rng, bool(self._library.intensive_care)
        sources = {
            self.ordinary: 18,
            self.on_real_times: 4,
            self.new_lead: 5,
            self.standstill: 22,
            self.lone_waves: 26,
            self.slow_beats: 8,
            self.running: 1.5,
            self.vt: 8,
            self.holter: 15,
            self.holter_standstill: 8,
            self.hand_held: 22,
            self.twelve_lead: 14,
            self.marked: 90,
            self.no_ecg: 9,
            self.bare_pulses: 1.5,
            self.vf: 5,
            self.malignant: 14 * late,
            self.intensive_care: 18 * late,
            self.restless: 8 * late,  # It joins with the real VF, from which it must be told.
            self.bedside_standstill: 5,
            self.flat_line: 1.5,
            self.hiss: 3,
            self.few_counts: 3,
        }
        source = weighted(rng, sources)
        if source == self.flat_line:  # Other noise, or a filter, would hide its counts.
            return source(length)
        strip = self._disturbed(source, length, 0.1 if source == self.marked else 0.3, False)
        if source != self.marked and rng.random() < 0.22:
            others = {self.vf: 7, self.no_ecg: 3, self.holter: 1.5, self.ordinary: 1.5}
            self._interrupt(strip, weighted(rng, others), False)
        return self._finished(strip, gain_changes=0.22, overloads=0.14)

    def for_beat_network(self, length: int) -> Strip:
        """Return a strip whose beats are those that a detector might find."""
        rng, late = self.rng, bool(self._library.intensive_care)
        sources = {
            self.ordinary: 32,
            self.on_real_times: 20,
            self.timing_alone: 5,
            self.healthy: 5,
            self.running: 8,
            self.new_lead: 2,
            self.vt: 9,
            self.paced: 2,
            self.bluntly_paced: 3,
            self.svt: 5,
            self.slow_beats: 1.5,
            self.holter: 26,
            self.hand_held: 55,
            self.twelve_lead: 8,
            self.malignant: 3 * late,
            self.intensive_care: 12 * late,
        }
        strip = self._disturbed(weighted(rng, sources), length, 0.15, True)
        if rng.random() < 0.02:
            self._interrupt(strip, self.vf, True)
        if rng.random() < 0.08:
            disturbances.detection_errors(rng, strip)
        return self._finished(strip, gain_changes=0.07, overloads=0.07)

    def _disturbed(
        self, source: Callable[[int], Strip], length: int, heavy: float, detected: bool
    ) -> Strip:
        rng, noises = self.rng, self._library.noise
        speed = rng.uniform(1, 2.3) if rng.random() < 0.1 else factor(rng, 0.06)
        if source == self.no_ecg:
            speed = 1.0  # Its hum must stay at the frequency of the mains.
        strip = source(round(length * speed) + 3)
        if len(strip) < length * speed:  # A short recording is needed whole, so it is only slowed.
            speed = speed if detected else min(speed, 1 / speed) ** 0.3
        if len(strip.beats) > 5:
            speed = min(speed, max(1, np.percentile(np.diff(strip.beats["at"]), 10) / _MIN_RR))
        # No heart has VF this fast, and P waves this narrow would be QRS complexes.
        if speed > 1.2 and (source in self._stopped or np.any(strip.marks & bits.VF)):
            speed = 1.0
        strip = strip.faster(speed).cut(0, length)
        noise = np.zeros(len(strip))
        if rng.random() < (0.95 if source in self._drawn else 0.4):
            noise += disturbances.everyday_noise(rng, noises, len(strip))
        if rng.random() < (2 * heavy if source in (self.running, self.holter) else heavy):
            noise += disturbances.heavy_noise(rng, noises, len(strip))
        if rng.random() < (0.3 if detected else 0.5 * heavy):
            noise += disturbances.real_artefacts(rng, self._library.artefacts, len(strip))
        if source == self.running:
            onset = np.arange(len(strip)) > rng.uniform(-0.3, 0.5) * len(strip)
            noise += onset * log_uniform(rng, 0.08, 0.6) * not_ecg.footsteps(rng, len(strip))
        if noise.any():
            disturbances.add_noise(rng, strip, noise, detected=detected)
        return strip

    @property
    def _drawn(self) -> tuple[Callable[[int], Strip], ...]:
        ordinary = self.ordinary, self.on_real_times, self.healthy, self.new_lead, self.running
        others = self.timing_alone, self.bluntly_paced, self.standstill, self.slow_beats
        return *ordinary, *others, self.vt, self.svt

    @property
    def _stopped(self) -> tuple[Callable[[int], Strip], ...]:
        return self.standstill, self.holter_standstill, self.bedside_standstill, self.lone_waves

    def _interrupt(self, strip: Strip, source: Callable[[int], Strip], detected: bool) -> None:
        """Put another signal, of another size, in the place of the end or of some seconds."""
        rng = self.rng
        start = round(log_uniform(rng, 2 * FS, 0.8 * len(strip)))
        first = source == self.no_ecg and rng.random() < 0.3
        length = len(strip) - start
        length = max(2 * FS, length if rng.random() < 0.6 else round(log_uniform(rng, FS, length)))
        start, length = (0, start) if first else (start, length)
        other = self._disturbed(source, length, 0.2 if source == self.vf else 0.05, detected)
        sizes: dict[object, tuple[float, float]] = {self.vf: (0.35, 2.6), self.no_ecg: (0.35, 8)}
        other.signal *= log_uniform(rng, *sizes.get(source, (0.08, 3)))
        if source == self.no_ecg and not first:
            # After beats, what moves too little to hide one may as well be asystole.
            moves = np.abs(other.signal[10:] - other.signal[:-10]) > 0.15
            other.marks[~bits.near(len(other), np.flatnonzero(moves)[::20], 30, FS)] |= bits.ECG
            if not_ecg.swings_like_vf(other.signal):
                other.marks |= bits.VF
        strip.overwrite(start, other)

    def _finished(self, strip: Strip, *, gain_changes: float, overloads: float) -> Strip:
        if self.rng.random() < gain_changes:
            disturbances.change_gain(self.rng, strip)
        if self.rng.random() < overloads:
            disturbances.overload(self.rng, strip)
        disturbances.through_a_device(self.rng, strip)
        if self.rng.random() < 0.08:
            disturbances.lose_samples(self.rng, strip)
        return strip
