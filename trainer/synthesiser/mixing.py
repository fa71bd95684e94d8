"""Which signals a network learns from, and how much of each."""

from collections.abc import Callable

import numpy as np

from monitor.analysis.findings import FS
from trainer import strip as bits
from trainer.recordings.annotated import vf_waves
from trainer.recordings.library import Library
from trainer.recordings.people import Person
from trainer.recordings.recording import LabelledRecord, marks_of_beats
from trainer.strip import Rng, Strip, beats_at, uniform_strip
from trainer.synthesiser import disturbances, not_ecg, rhythms, scenes
from trainer.synthesiser.chance import below, factor, log_uniform, one_of, row_of, weighted
from trainer.synthesiser.heart import Population, any_lead, anyones_heart, draw_heart
from trainer.synthesiser.render import TimedEvents, render

_MIN_RR = 0.2 * FS
_NO_BEATS = bits.ANY_WAVE | bits.SPIKE | bits.NO_SPIKE


class Synthesiser:
    """Makes labelled strips from a library. A strip may be shorter than was asked for."""

    def __init__(self, library: Library, rng: Rng) -> None:
        self.rng, self._library = rng, library
        self._people = Population.of(library.people)
        self._real_rhythms = scenes.RealRhythms(library.beat_times)
        self._holter_places = scenes.EctopyFinder([each.beats for each in library.holter])
        self._bedside_vt = [
            each for each in library.intensive_care if np.any(each.beats["label"] == bits.V)
        ]
        self._fibrillating = [
            (recording, places)
            for recording in library.malignant
            if len(places := FS * np.flatnonzero(recording.marks[::FS] & bits.ANY_KIND == bits.VF))
        ]

    def for_signal_network(self, length: int) -> Strip:
        """Return a strip in which the waves, and whether there are any, are hard to tell."""
        rng, late = self.rng, bool(self._library.intensive_care)
        sources = {
            self._ordinary: 18,
            self._on_real_times: 4,
            self._new_lead: 5,
            self._standstill: 22,
            self._lone_waves: 26,
            self._slow_beats: 8,
            self._running: 1.5,
            self._vt: 8,
            self._holter: 15,
            self._holter_standstill: 8,
            self._hand_held: 22,
            self._twelve_lead: 14,
            self._marked: 90,
            self._not_ecg: 9,
            self._bare_pulses: 1.5,
            self._vf: 5,
            self._malignant: 14 * late,
            self._intensive_care: 18 * late,
            self._bedside_standstill: 5,
            self._flat_line: 1.5,
            self._hiss: 3,
            self._few_counts: 3,
        }
        source = weighted(rng, sources)
        if source == self._flat_line:  # Other noise, or a filter, would hide its counts.
            return source(length)
        strip = self._disturbed(source, length, 0.1 if source == self._marked else 0.3, False)
        if source != self._marked and rng.random() < 0.22:
            others = {self._vf: 7, self._not_ecg: 3, self._holter: 1.5, self._ordinary: 1.5}
            self._interrupt(strip, weighted(rng, others), False)
        return self._finished(strip, 0.18)

    def for_beat_network(self, length: int) -> Strip:
        """Return a strip whose beats are those that a detector might find."""
        rng, late = self.rng, bool(self._library.intensive_care)
        sources = {
            self._ordinary: 32,
            self._on_real_times: 22,
            self._healthy: 5,
            self._running: 8,
            self._new_lead: 2,
            self._vt: 9,
            self._svt: 5,
            self._slow_beats: 1.5,
            self._holter: 26,
            self._hand_held: 55,
            self._twelve_lead: 8,
            self._malignant: 3 * late,
            self._intensive_care: 12 * late,
        }
        strip = self._disturbed(weighted(rng, sources), length, 0.15, True)
        if rng.random() < 0.02:
            self._interrupt(strip, self._vf, True)
        if rng.random() < 0.08:
            disturbances.detection_errors(rng, strip)
        return self._finished(strip, 0.07)

    def _disturbed(
        self, source: Callable[[int], Strip], length: int, heavy: float, detected: bool
    ) -> Strip:
        rng, noises = self.rng, self._library.noise
        speed = rng.uniform(1, 2.3) if rng.random() < 0.1 else factor(rng, 0.06)
        if source == self._not_ecg:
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
        if rng.random() < (2 * heavy if source in (self._running, self._holter) else heavy):
            noise += disturbances.heavy_noise(rng, noises, len(strip))
        if rng.random() < (0.3 if detected else 0.5 * heavy):
            noise += disturbances.real_artefacts(rng, self._library.artefacts, len(strip))
        if source == self._running:
            onset = np.arange(len(strip)) > rng.uniform(-0.3, 0.5) * len(strip)
            noise += onset * log_uniform(rng, 0.08, 0.6) * not_ecg.footsteps(rng, len(strip))
        if noise.any():
            disturbances.add_noise(rng, strip, noise, detected=detected)
        return strip

    @property
    def _drawn(self) -> tuple[Callable[[int], Strip], ...]:
        ordinary = self._ordinary, self._on_real_times, self._healthy, self._new_lead, self._running
        return *ordinary, self._standstill, self._slow_beats, self._vt, self._svt

    @property
    def _stopped(self) -> tuple[Callable[[int], Strip], ...]:
        return self._standstill, self._holter_standstill, self._bedside_standstill, self._lone_waves

    def _interrupt(self, strip: Strip, source: Callable[[int], Strip], detected: bool) -> None:
        """Put another signal, of another size, in the place of the end or of some seconds."""
        rng = self.rng
        start = round(log_uniform(rng, 2 * FS, 0.8 * len(strip)))
        first = source == self._not_ecg and rng.random() < 0.3
        length = len(strip) - start
        length = max(2 * FS, length if rng.random() < 0.6 else round(log_uniform(rng, FS, length)))
        start, length = (0, start) if first else (start, length)
        other = self._disturbed(source, length, 0.2 if source == self._vf else 0.05, detected)
        sizes: dict[object, tuple[float, float]] = {self._vf: (0.35, 2.6), self._not_ecg: (0.35, 8)}
        other.signal *= log_uniform(rng, *sizes.get(source, (0.08, 3)))
        if source == self._not_ecg and not first:
            # After beats, what moves too little to hide one may as well be asystole.
            moves = np.abs(other.signal[10:] - other.signal[:-10]) > 0.15
            other.marks[~bits.near(len(other), np.flatnonzero(moves)[::20], 30, FS)] |= bits.ECG
            if not_ecg.swings_like_vf(other.signal):
                other.marks |= bits.VF
        strip.overwrite(start, other)

    def _finished(self, strip: Strip, gain_changes: float) -> Strip:
        if self.rng.random() < gain_changes:
            disturbances.change_gain(self.rng, strip)
        if self.rng.random() < 0.07:
            disturbances.overload(self.rng, strip)
        disturbances.through_a_device(self.rng, strip)
        if self.rng.random() < 0.08:
            disturbances.lose_samples(self.rng, strip)
        return strip

    def _render(
        self,
        rhythm: TimedEvents,
        length: int,
        person: Person | None = None,
        *,
        smooth: bool = False,
    ) -> Strip:
        return render(
            self.rng, anyones_heart(self.rng, self._people, person, smooth=smooth), rhythm, length
        )

    def _ordinary(self, length: int) -> Strip:
        return self._render(scenes.ordinary(self.rng, length / FS), length)

    def _new_lead(self, length: int) -> Strip:
        """Return a sinus rhythm whose waves all change at once, as when an electrode is moved."""
        rng, start = self.rng, below(self.rng, length)
        rhythm = scenes.played(rng, scenes.resting_rr_s(rng), [(rhythms.sinus, length / FS)])
        strip, other = self._render(rhythm, length), self._render(rhythm, length).cut(start, length)
        other.signal *= log_uniform(rng, 0.07, 3)
        other.beats["label"][:2] |= bits.V | bits.F
        strip.overwrite(start, other)
        return strip

    def _running(self, length: int) -> Strip:
        parts = [(rhythms.exercise, length / FS)]
        return self._render(scenes.played(self.rng, self.rng.uniform(0.4, 0.95), parts), length)

    def _on_real_times(self, length: int) -> Strip:
        return self._render(self._real_rhythms.any(self.rng, length / FS), length)

    def _healthy(self, length: int) -> Strip:
        return self._render(self._real_rhythms.healthy(self.rng, length / FS), length)

    def _standstill(self, length: int) -> Strip:
        rng = self.rng
        usual = rhythms.paced if rng.random() < 0.2 else None
        rhythm = scenes.episode(rng, length / FS, rhythms.standstill, usual, from_start=0.35)
        person = one_of(rng, self._people.holter) if rng.random() < 0.3 else None
        strip = self._render(rhythm, length, person)
        if not len(strip.beats) or strip.beats["at"][0] > 3 * FS:
            # Until a beat has shown the scale, a quiet line cannot be told from a poor lead.
            strip.marks[: round(strip.beats["at"][0]) if len(strip.beats) else None] |= (
                bits.UNREADABLE
            )
        return strip

    def _bedside_standstill(self, length: int) -> Strip:
        strip = one_of(self.rng, (self._standstill, self._holter_standstill))(length)
        step = log_uniform(self.rng, 0.004, 0.05)
        strip.signal = disturbances.in_counts(self.rng, strip.signal, step)
        return strip

    def _lone_waves(self, length: int) -> Strip:
        """Return any rhythm, which for a while gives way to small waves that have no T wave."""
        rng = self.rng
        sources = {self._ordinary: 3, self._paced: 1, self._holter: 2, self._hand_held: 1}
        if self._library.intensive_care:
            sources[self._intensive_care] = 5
        strip = weighted(rng, sources)(length)
        if len(at := strip.beats["at"][strip.beats["at"] < len(strip) - 4 * FS]) > 4:
            last = round(log_uniform(rng, 4, len(at) - 1))
            start = round(at[last - 1] + min(0.5 * FS, 0.75 * (at[last] - at[last - 1])))
            lasts = round(log_uniform(rng, 4 * FS, 2 * len(strip)))
            strip.overwrite(start, disturbances.lone_waves(rng, min(lasts, len(strip))))
        return strip

    def _paced(self, length: int) -> Strip:
        return self._render(scenes.played(self.rng, 1, [(rhythms.paced, length / FS)]), length)

    def _flat_line(self, length: int) -> Strip:
        """Return a line that moves by a count or two, which is flat in any unit."""
        rng = self.rng
        signal = disturbances.in_counts(rng, np.zeros(length), log_uniform(rng, 0.02, 0.3))
        strip = uniform_strip(signal, bits.NO_WAVE | bits.NO_SPIKE | bits.ECG)
        if rng.random() < 0.4:
            artefacts = disturbances.real_artefacts(rng, self._library.artefacts, length)
            disturbances.add_noise(rng, strip, artefacts, detected=False)
        return strip

    def _hiss(self, length: int) -> Strip:
        """Return steady noise, which unlike a flat line may be large enough to hide beats."""
        rng = self.rng
        low_hz = log_uniform(rng, 0.5, 25)
        high_hz = log_uniform(rng, max(20, 2 * low_hz), 170)
        signal = not_ecg.band_noise(rng, length, low_hz, high_hz)
        if rng.random() < 0.4:
            signal = disturbances.in_counts(rng, signal, log_uniform(rng, 0.1, 0.7))
        return uniform_strip(0.4 * signal, _NO_BEATS | bits.UNREADABLE)

    def _few_counts(self, length: int) -> Strip:
        """Return an ECG that is only some counts high, and so little more than a flat line."""
        strip, step = self._ordinary(length), log_uniform(self.rng, 0.03, 0.17)
        strip.signal = disturbances.in_counts(self.rng, strip.signal, step)
        strip.marks |= bits.ANY_WAVE | bits.SPIKE | bits.NO_SPIKE
        return strip

    def _slow_beats(self, length: int) -> Strip:
        rhythm = scenes.episode(self.rng, length / FS, rhythms.escape)
        return self._render(rhythm, length, smooth=self.rng.random() < 0.55)

    def _vt(self, length: int) -> Strip:
        rng = self.rng
        person = one_of(rng, self._people.ventricular) if rng.random() < 0.4 else None
        usual = one_of(rng, (None,) * 5 + (rhythms.fibrillation, rhythms.paced))
        rhythm = scenes.episode(rng, length / FS, rhythms.vt, usual)
        strip = self._render(rhythm, length, None if person and person.paced else person)
        at = strip.beats["at"][1:][np.diff(strip.beats["at"]) < 0.29 * FS]
        strip.marks[bits.near(length, at, 100, 100)] |= bits.VF
        return strip

    def _bare_pulses(self, length: int) -> Strip:
        """Return what the simplest signal generator gives, which is far cleaner than P waves."""
        rng, places = self.rng, np.arange(length)
        period, width = FS * 60 / log_uniform(rng, 40, 180), rng.uniform(2.4, 6.2)
        beats = beats_at(np.arange(period * rng.random(), length - 1, period), bits.N)
        signal = np.exp(-0.5 * (((places - beats["at"][0] + 40) % period - 40) / width) ** 2)
        signal += log_uniform(rng, 0.001, 0.015) * rng.standard_normal(length)
        return Strip(signal, marks_of_beats(length, beats), beats)

    def _svt(self, length: int) -> Strip:
        return self._render(scenes.episode(self.rng, length / FS, rhythms.svt), length)

    def _excerpt(self, recording: LabelledRecord, length: int, at: float | None = None) -> Strip:
        """Return a stretch that holds the position `at`, in any lead."""
        rng, spare = self.rng, max(0, len(recording) - length)
        start = rng.uniform(0, spare) if at is None else at - length * rng.random()
        start = round(min(max(start, 0), spare))
        return recording.strip(any_lead(rng, len(recording.leads)), start, start + length)

    def _holter(self, length: int) -> Strip:
        number, at = self._holter_places.pick(self.rng)
        return self._excerpt(self._library.holter[number], length, at)

    def _holter_standstill(self, length: int) -> Strip:
        """Return a real rhythm, after which only the patient's P waves or drawn spikes go on."""
        rng, person = self.rng, one_of(self.rng, self._people.holter)
        recording = next(each for each in self._library.holter if each.record == person.record)
        lead, start = any_lead(rng, 2), below(rng, len(recording) - length)
        strip = recording.strip(lead, start, start + length)
        onset = round(log_uniform(rng, 2 * FS, 0.7 * length))
        rhythm = scenes.played(rng, 1, [(rhythms.standstill, (length - onset) / FS)])
        stopped = render(rng, draw_heart(rng, self._people, person, lead), rhythm, length - onset)
        stopped.signal += log_uniform(rng, 0.001, 0.02) * rng.standard_normal(len(stopped))
        strip.overwrite(onset, stopped)
        return strip

    def _hand_held(self, length: int) -> Strip:
        return self._excerpt(one_of(self.rng, self._library.hand_held), length)

    def _twelve_lead(self, length: int) -> Strip:
        return self._excerpt(one_of(self.rng, self._library.twelve_lead), length)

    def _marked(self, length: int) -> Strip:
        return self._excerpt(one_of(self.rng, self._library.marked), length)

    def _malignant(self, length: int) -> Strip:
        recording = one_of(self.rng, self._library.malignant)
        ventricular = recording.beats["at"][recording.beats["label"] == bits.V]
        at = (
            row_of(self.rng, ventricular) if len(ventricular) and self.rng.random() < 0.75 else None
        )
        return self._excerpt(recording, length, at)

    def _intensive_care(self, length: int) -> Strip:
        chosen = (self.rng.random() < 0.2 and self._bedside_vt) or self._library.intensive_care
        recording = one_of(self.rng, chosen)
        return self._excerpt(recording, length, len(recording) if self.rng.random() < 0.6 else None)

    def _vf(self, length: int) -> Strip:
        rng = self.rng
        if self._fibrillating and rng.random() < 0.7:
            recording, places = one_of(rng, self._fibrillating)
            strip = self._excerpt(recording, length, row_of(rng, places))
            return strip.faster(min(1, rng.uniform(0.55, 1.6))).cut(0, length)
        signal = 0.22 * not_ecg.fibrillation(rng, length)
        strip = uniform_strip(signal, bits.UNMARKED | bits.VF)
        strip.beats = vf_waves(signal)
        return strip

    def _not_ecg(self, length: int) -> Strip:
        rng = self.rng
        drawn = not_ecg.pulse, not_ecg.compressions, not_ecg.loose_lead, not_ecg.other_sensor
        if rng.random() < 0.25:
            signal = disturbances.recorded_noise(rng, one_of(rng, self._library.noise[1:]), length)
        else:
            signal = one_of(
                rng, (*drawn, *drawn, *[not_ecg.loose_lead] * 3, not_ecg.tone, not_ecg.clicks)
            )(rng, length)
        marks = _NO_BEATS | bits.UNREADABLE
        if rng.random() < 0.4:
            signal += disturbances.heavy_noise(rng, self._library.noise, length)
            marks |= bits.VF * not_ecg.swings_like_vf(signal)
        signal += log_uniform(rng, 0.001, 0.08) * rng.standard_normal(length)
        return uniform_strip(0.4 * signal, marks)
