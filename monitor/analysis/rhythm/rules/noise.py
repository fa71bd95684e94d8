"""Deciding when the signal is too noisy to read."""

from dataclasses import dataclass

from monitor.alarms.condition import MAX_UNKNOWN_S, Condition
from monitor.analysis.findings import FS, FoundBeat
from monitor.analysis.model import Model
from monitor.analysis.rhythm.readability import Readability
from monitor.analysis.rhythm.rule import ReportedBeat, RhythmState, Rule


@dataclass(frozen=True)
class NoiseSettings:
    """These were tuned on the ICU alarms and on training records with added noise."""

    weight: float = 0.35
    """Of each second's noise score in the running level."""
    disturbed_level: float = 0.12
    """Above this the network decides whether there is `noise`."""
    sure_level: float = 0.9
    lasting_level: float = 0.3
    """Above these `noise` starts and goes on anyway, since the network has learned from one kind of
    device."""
    slow_weight: float = 0.1
    slow_factor: float = 1.5
    """Noise that comes in bursts is likely to return, so a slower mean also speaks against VT."""
    hold_s: float = 2.0
    max_uncounted_s: float = 8.0
    """After this long with beats but no interval to rely on, the monitor is blind."""
    hum_ratio: float = 3.3
    """A signal that the filters shrink by this factor is mains hum, as from a loose lead."""
    sure_correlation: float = 0.95
    """A beat that correlates so well with the dominant one is real, whatever lies around it."""


_SETTINGS = NoiseSettings()


class NoiseRule(Rule):
    """Finds `noise` when the last seconds were disturbed, and the beats do not show through."""

    def __init__(self, state: RhythmState, model: Model) -> None:
        self._state, self._readability = state, Readability(model)
        self.low_signal = Condition("low_signal")
        self.conditions = (state.noise, self.low_signal)
        self.probability = 0.0
        """How surely the signal was unreadable when `noise` was last found."""
        self._last_noisy_s = -1.0
        self._reset()

    def covers(self, beat: FoundBeat) -> bool:
        """Tell whether there is noise now, or was at the beat's R peak."""
        return self._state.noise.present or beat.index / FS <= self._last_noisy_s

    def stands_out(self, beat: FoundBeat) -> bool:
        """Tell whether the signal around a beat is clean, whatever it was in the seconds before."""
        plain = beat.noise < 0.5 or beat.correlation > _SETTINGS.sure_correlation
        return plain and self.latest < 0.5

    def on_beat(self, beat: ReportedBeat) -> None:
        self._readability.add_beat(self._state.t, beat.event.rr, beat.checked)
        if beat.counted or (beat.event.rr and beat.none_missed and beat.found.noise < 0.5):
            self._uncounted_s = 0.0
        elif beat.event.rr:
            self._uncounted_s += min(beat.event.rr, 2.0)

    def on_second(self) -> None:
        state, scores, noise = self._state, self._state.scores, self._state.noise
        if state.without_beats:
            self._reset()
        if state.without_beats or scores is None:
            return
        self.latest = 0.0 if state.baseline.is_quiet(scores) else scores.noise
        if state.artefact.seconds > 1:
            self.latest = 1.0
        self._readability.add_second(self.latest, scores)
        self._level += _SETTINGS.weight * (self.latest - self._level)
        self._slow_level += _SETTINGS.slow_weight * (self.latest - self._slow_level)
        state.noise_doubt = max(self._level, _SETTINGS.slow_factor * self._slow_level)
        shape = state.shape_scores
        blind = state.beats_overdue and not (
            (shape and shape.ventricular > 0.5) or state.vt.present
        )
        # A high alarm that ends without evidence must find a technical alarm in its place.
        for condition in state.high_unresolved:
            blind |= abs(state.t - condition.until_s - MAX_UNKNOWN_S) <= 1
        hum = scores.swing > _SETTINGS.hum_ratio * scores.size and not self.low_signal.present
        if blind and not (state.baseline.has_seen_beats or hum):
            text = "No QRS complex has been seen: check the patient and the electrodes"
            self.low_signal.confirm(state.t + _SETTINGS.hold_s, text)
            blind = False
        if blind or self._uncounted_s > _SETTINGS.max_uncounted_s:
            self.probability = 1.0
            noise.confirm(state.t + _SETTINGS.hold_s, "No beats can be made out")
        elif self._level > _SETTINGS.disturbed_level and (probability := self._rate()) > 0.5:
            self.probability = probability
            noise.confirm(state.t + _SETTINGS.hold_s)
        if noise.present:
            self._last_noisy_s = state.t

    def on_signal_lost(self) -> None:
        self._reset()

    def _rate(self) -> float:
        """Return the probability that a disturbed signal is unreadable."""
        if self._state.noise.present and self._level > _SETTINGS.lasting_level:
            return self.probability
        if self._level > _SETTINGS.sure_level:
            return self._level
        return self._readability.probability_unreadable(self._state.t)

    def _reset(self) -> None:
        self._readability.reset()
        self.latest = 0.0
        """How likely it is that the last 2 s were unreadable."""
        self._level = 0.0
        """How much of the last few seconds was."""
        self._slow_level = self._uncounted_s = self._state.noise_doubt = 0.0
        self._state.noise.clear()
