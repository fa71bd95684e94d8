"""Checks each beat that the detector found against hearts in general and the usual beat.

The beat stages judge by comparison, so once the ventricles stop, they take P waves or pacing spikes
for the patient's beats.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.analysis.findings import FS, FoundBeat, samples
from monitor.analysis.rhythm.baseline import Baseline
from monitor.analysis.rhythm.beat_shape import BeatShape, Match
from monitor.analysis.rhythm.recent_waves import Deflection
from monitor.analysis.rhythm.waveform import Waveform
from monitor.events import Label


@dataclass(frozen=True)
class QrsCheckSettings:
    """The first is the usual clinical limit. The rest were tuned on spliced training records."""

    broad_s: float = 0.12
    very_broad_s: float = 0.14
    usual_correlation: float = 0.9
    usual_distance: float = 0.3
    max_widening_s: float = 0.025
    small_size: float = 0.5
    """Against the patient's QRS complexes. A small deflection may well be a P wave."""
    in_view_s: float = 2.0
    """For this long after a beat of full size, the delineator sees a small one beside it. Later it
    magnifies what is left, and then takes about one P wave in ten for a QRS complex."""
    sure_probability: float = 0.95
    conducted_probability: float = 0.9
    sure_correlation: float = 0.985
    max_peer_age_s: float = 20.0
    peer_size_ratio: float = 1.6
    min_peer_probability: float = 0.8
    """So the recent deflections of about the same size must have this mean probability of QRS."""
    min_first_probability: float = 0.4
    """The same, before the size of the patient's QRS complexes is known."""
    min_known_rr_s: float = 0.25
    """The delineator has not learned faster rhythms, so there any sign of QRS is enough."""
    max_doubted_probability: float = 0.5
    """One of full size is rejected only if their mean is under this."""
    tiny_size: float = 0.3
    min_peers: int = 4
    """It takes this many of them for a tiny deflection to count, or for any to be learned from."""
    pulse_width_s: tuple[float, float] = 0.018, 0.039
    """At half height. Pacing spikes are narrower, and P waves are wider."""
    max_pulse_rest: float = 0.1
    max_spike_filtered_share: float = 0.8
    """A 40 Hz filter leaves up to 0.76 of a spike, and 0.89 or more of most QRS complexes."""
    narrow_qrs_correlation: float = 0.7
    min_paced_width_s: float = 0.09


_SETTINGS = QrsCheckSettings()


class CheckedBeat:
    """A beat from the beat stages, with what the delineator and the usual beat say of it."""

    def __init__(self, found: FoundBeat, deflection: Deflection, usual: BeatShape) -> None:
        self.found, self.deflection, self._usual = found, deflection, usual
        bare_spike = deflection.spike and deflection.width_s < _SETTINGS.min_paced_width_s
        self.qrs_probability = 0.0 if bare_spike else deflection.qrs_probability
        self.broad = deflection.width_s >= _SETTINGS.broad_s

    @cached_property
    def match(self) -> Match:
        """How it compares with the patient's usual beat."""
        return self._usual.compare(self.found)

    @property
    def like_usual(self) -> bool:
        """It has the shape and the width of the usual beat, at any size."""
        wider = self.deflection.width_s > self._usual.width_s + _SETTINGS.max_widening_s
        return not wider and self.match.correlation > _SETTINGS.usual_correlation

    @property
    def paced_or_conducted(self) -> bool:
        """A pacing spike or a P wave led to it. A very broad complex follows a P wave by chance."""
        deflection = self.deflection
        very_broad = deflection.width_s >= _SETTINGS.very_broad_s
        return deflection.spike or (deflection.after_p_wave and not very_broad)

    @property
    def is_usual(self) -> bool:
        """It is the usual beat, in size too."""
        return self.match.distance < _SETTINGS.usual_distance

    @property
    def sure(self) -> bool:
        """It is known to be a QRS complex, and not only taken for one."""
        return (self.deflection.seen and self.qrs_probability >= 0.5) or self.is_usual


class QrsCheck:
    """Decides which deflections are given out as beats."""

    def __init__(self, baseline: Baseline, waveform: Waveform) -> None:
        self._baseline, self._waveform = baseline, waveform
        self._has_seen_heart = False
        self._recent: deque[CheckedBeat] = deque(maxlen=10)
        self._last_full_size = -math.inf

    def accepts(self, beat: CheckedBeat, ventricular: bool) -> bool:
        """Take the next deflection. `ventricular` says that the waveform looks like VT or VF.

        The delineator misses QRS complexes in flutter and in noise, so the larger a deflection is,
        the more it takes to reject it.
        """
        found, deflection, known = beat.found, beat.deflection, self._baseline.has_seen_beats
        if not deflection.seen:
            # The next deflection came too soon, so this one is taken to be like its peers.
            peers = self._peers(found)
            beat.qrs_probability = sum(peers) / len(peers) if peers else 1.0
        elif deflection.spike and beat.qrs_probability < 0.5 and self._is_narrow_qrs(beat):
            beat.qrs_probability = 0.5
        if not self._has_seen_heart:
            self._has_seen_heart = known and deflection.qrs_probability > _SETTINGS.sure_probability
            if self._is_test_pulse(found):
                self._has_seen_heart, beat.qrs_probability = False, 1.0
        self._recent.append(beat)
        around = found.index - samples(0.12), found.index + samples(0.18)
        if self._baseline.is_only_spikes(*around, found.due) and not beat.is_usual:
            return False
        size = found.amplitude / self._baseline.qrs_size
        if known and size >= _SETTINGS.small_size:
            if beat.qrs_probability < 0.5 and (
                deflection.spike or deflection.other_wave or not deflection.seen
            ):
                only_spike = deflection.spike and not deflection.qrs_probability
                doubted = only_spike or self._peer_probability() < _SETTINGS.max_doubted_probability
                if doubted and not (beat.is_usual or (ventricular and not deflection.spike)):
                    return False
            self._last_full_size = found.index
            return True
        if deflection.after_p_wave and beat.qrs_probability > _SETTINGS.conducted_probability:
            return True
        return (
            self._accepts_small(beat, size) if known else ventricular or self._accepts_first(beat)
        )

    @property
    def may_teach(self) -> bool:
        """The latest deflection, and several before it of its size, are QRS complexes."""
        peers = self._peer_probability(_SETTINGS.min_peers)
        return self._recent[-1].qrs_probability >= 0.5 and peers >= _SETTINGS.min_peer_probability

    def _is_narrow_qrs(self, beat: CheckedBeat) -> bool:
        """Tell whether a supposed spike is too wide for one, and much like the usual beat."""
        share = self._waveform.filtered_share(beat.found.index, beat.found.due)
        wide = share > _SETTINGS.max_spike_filtered_share
        return wide and beat.match.correlation > _SETTINGS.narrow_qrs_correlation

    def _is_test_pulse(self, found: FoundBeat) -> bool:
        """Tell whether a deflection is a bare pulse of a QRS complex's width on a clean line.

        Signal generators give such pulses. Without a T wave, the delineator calls them P waves.
        """
        reach, radius = samples(0.25), samples(0.07)
        wave = self._waveform.excerpt(found.index - reach, found.index + reach, found.due, step=1)
        if len(wave) < 2 * reach:
            return False
        wave = np.abs(wave - np.linspace(wave[0], wave[-1], len(wave)))
        rest = max(wave[: reach - radius].max(), wave[reach + radius :].max())
        width_s = np.count_nonzero(wave > wave.max() / 2) / FS
        narrowest, widest = _SETTINGS.pulse_width_s
        return bool(rest < _SETTINGS.max_pulse_rest * wave.max() and narrowest <= width_s <= widest)

    def _accepts_first(self, beat: CheckedBeat) -> bool:
        """Judge a deflection before the size of the patient's QRS complexes is known."""
        if (beat.found.rr or 1) < _SETTINGS.min_known_rr_s:
            return self._peer_probability() > 0
        if beat.deflection.other_wave and beat.qrs_probability < 0.5:
            return False
        led_in = (
            beat.deflection.after_p_wave and beat.found.qrs_probability > _SETTINGS.sure_probability
        )
        return led_in or self._peer_probability() >= _SETTINGS.min_first_probability

    def _accepts_small(self, beat: CheckedBeat, size: float) -> bool:
        tiny = size < _SETTINGS.tiny_size
        in_view = beat.found.index - self._last_full_size < _SETTINGS.in_view_s * FS
        # For a tiny deflection, the classifier's doubt counts too.
        probability = beat.qrs_probability * (beat.found.qrs_probability if tiny else 1)
        if in_view and (probability >= 0.5 or self._is_vouched_for(beat, tiny)):
            return True
        peers = self._peer_probability(_SETTINGS.min_peers if tiny else 1)
        if beat.qrs_probability >= 0.5 and peers >= _SETTINGS.min_peer_probability:
            return True
        return beat.qrs_probability > 0 and beat.like_usual

    def _is_vouched_for(self, beat: CheckedBeat, tiny: bool) -> bool:
        """Tell whether a small deflection is plainly a normal beat that the delineator missed."""
        if beat.found.label is not Label.N or beat.deflection.spike:
            return False
        gate_is_sure = beat.found.qrs_probability > _SETTINGS.sure_probability
        return (gate_is_sure and not tiny) or beat.match.correlation > _SETTINGS.sure_correlation

    def _peer_probability(self, min_count: int = 1) -> float:
        peers = self._peers(self._recent[-1].found)
        return sum(peers) / len(peers) if len(peers) >= min_count else 0.0

    def _peers(self, found: FoundBeat) -> list[float]:
        """Return the probability of QRS of each recent deflection of about this one's size."""
        ratio, earliest = _SETTINGS.peer_size_ratio, found.index - _SETTINGS.max_peer_age_s * FS
        low, high = found.amplitude / ratio, found.amplitude * ratio
        return [
            each.qrs_probability
            for each in self._recent
            if low <= each.found.amplitude <= high and each.found.index > earliest
        ]
