"""Deciding when the signal is too noisy to read."""

from dataclasses import dataclass

from monitor.alarms.condition import MAX_UNKNOWN_S, Condition
from monitor.analysis.findings import FS, FoundBeat
from monitor.analysis.rhythm.rule import ReportedBeat, RhythmState, Rule


@dataclass(frozen=True)
class NoiseSettings:
    """These were tuned on the ICU alarms and on training records with added noise."""

    weight: float = 0.35
    """Of each second's noise score in the running level."""
    start_level: float = 0.55
    end_level: float = 0.3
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
    """Finds `noise` from the share of the last seconds that was unreadable."""

    def __init__(self, state: RhythmState) -> None:
        self._state = state
        self.low_signal = Condition("low_signal")
        self.conditions = (state.noise, self.low_signal)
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
        self.level += _SETTINGS.weight * (self.latest - self.level)
        self._slow_level += _SETTINGS.slow_weight * (self.latest - self._slow_level)
        state.noise_doubt = max(self.level, _SETTINGS.slow_factor * self._slow_level)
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
            noise.confirm(state.t + _SETTINGS.hold_s, "No beats can be made out")
        elif self.level > (_SETTINGS.end_level if noise.present else _SETTINGS.start_level):
            noise.confirm(state.t + _SETTINGS.hold_s)
        if noise.present:
            self._last_noisy_s = state.t

    def on_signal_lost(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self.latest = 0.0
        """How likely it is that the last 2 s were unreadable."""
        self.level = 0.0
        """How much of the last few seconds was."""
        self._slow_level = self._uncounted_s = self._state.noise_doubt = 0.0
        self._state.noise.clear()
