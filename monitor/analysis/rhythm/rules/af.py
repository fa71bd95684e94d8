"""Atrial fibrillation."""

from monitor.analysis.rhythm.af import AfDetector, interval
from monitor.analysis.rhythm.rule import ReportedBeat, RhythmState, Rule
from monitor.events import Label


class AfRule(Rule):
    """Gives the trusted intervals to an `AfDetector`, and says each second what that finds."""

    def __init__(self, state: RhythmState, detector: AfDetector) -> None:
        self._state, self._detector = state, detector
        self.conditions = (state.af,)

    def on_beat(self, beat: ReportedBeat) -> None:
        if beat.trusted and beat.event.rr:
            ventricular = beat.event.label in (Label.V, Label.F)
            row = interval(beat.event.rr, ventricular, beat.found.p_evidence)
            self._detector.add(row, beat.upcoming)

    def on_second(self) -> None:
        if self._state.without_beats:
            self._detector.reset()
        elif self._detector.present:
            self._state.af.confirm(self._state.t + 1)

    def on_signal_lost(self) -> None:
        self._detector.reset()
