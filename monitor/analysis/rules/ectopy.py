"""The conditions that follow from the sequence of beat labels."""

from collections import deque

from monitor.alarms.condition import Condition
from monitor.alarms.limits import Limits
from monitor.analysis.rules.rule import Rule, RuledBeat, Second
from monitor.events import Label

# These only keep the alarms from flickering.
_RUN_HOLD_S, _PATTERN_HOLD_S, _PVC_RATE_HOLD_S = 4.0, 8.0, 30.0
_PVC_RATE_END_SHARE = 0.7

_RUN_GAP_S = 4.0
"""A run that no beat follows for this long is over."""
_LABELS_KEPT = 60


class EctopyRule(Rule):
    """Finds single ectopic beats, runs short of VT, bigeminy, trigeminy and frequent PVCs."""

    def __init__(self, vt: Condition, vf: Condition) -> None:
        self._vt, self._vf = vt, vf
        self._single = {label: Condition(f"{label.lower()}_beat") for label in map(Label, "SVF")}
        names = "couplet", "v_run", "bigeminy", "trigeminy", "pvc_rate"
        self._couplet, self._run, self._bigeminy, self._trigeminy, self._pvc_rate = map(
            Condition, names
        )
        others = self._couplet, self._run, self._bigeminy, self._trigeminy, self._pvc_rate
        self.conditions = (*self._single.values(), *others)
        self._labels = ""
        self._run_length, self._run_end_s = 0, 0.0
        self._pvc_times_s: deque[float] = deque()

    def on_beat(self, beat: RuledBeat, limits: Limits) -> None:
        self._labels = self._labels[-_LABELS_KEPT:] + ("V" if beat.label is Label.V else "N")
        if beat.label in self._single:
            self._single[beat.label].occurred_s = beat.t
        if beat.label is not Label.V:
            self._close_run(beat.now_s, limits)
            return
        self._run_length, self._run_end_s = self._run_length + 1, beat.t
        if self._run_length >= limits.vt_beats:
            self._confirm_run(beat.now_s, limits)
        if self._labels.endswith("NV" * limits.bigeminy_cycles):
            self._bigeminy.confirm(beat.now_s + _PATTERN_HOLD_S)
        if self._labels.endswith("NNV" * limits.trigeminy_cycles):
            self._trigeminy.confirm(beat.now_s + _PATTERN_HOLD_S)
        # A run has an alarm of its own, and would keep this one up for a minute after it.
        if self._run_length <= 2 and not self._vt.present:
            self._count_pvc(beat, limits.pvc_per_minute)

    def on_second(self, second: Second, limits: Limits) -> None:
        if second.now_s - self._run_end_s > _RUN_GAP_S:
            self._close_run(second.now_s, limits)

    def on_gap(self, now_s: float, limits: Limits) -> None:
        self._close_run(now_s, limits)
        self._labels = ""

    def _confirm_run(self, now_s: float, limits: Limits) -> None:
        length = self._run_length
        if length >= limits.v_run_beats and not (self._vt.present or self._vf.present):
            self._run.confirm(now_s + _RUN_HOLD_S, f"Run of {length} V beats", length)

    def _close_run(self, now_s: float, limits: Limits) -> None:
        if self._run_length == 2 and not self._vt.present:
            self._couplet.occurred_s = self._run_end_s
        if self._run_length:
            self._confirm_run(now_s, limits)
        self._run_length = 0

    def _count_pvc(self, beat: RuledBeat, limit: int) -> None:
        times = self._pvc_times_s
        times.append(beat.t)
        while times[0] <= beat.t - 60:
            times.popleft()
        if len(times) > limit * (_PVC_RATE_END_SHARE if self._pvc_rate.present else 1):
            text = f"More than {limit} PVCs a minute"
            self._pvc_rate.confirm(beat.now_s + _PVC_RATE_HOLD_S, text, len(times))
