"""The name of the rhythm."""

from collections.abc import Iterable

from monitor.alarms.condition import Condition
from monitor.analysis.rules.rule import RuledBeat
from monitor.events import Rhythm

_NAMED_AFTER = (
    ("asystole", Rhythm.ASYSTOLE),
    ("vf", Rhythm.VF),
    ("vt", Rhythm.VT),
    ("noise", Rhythm.UNREADABLE),
    ("low_signal", Rhythm.UNREADABLE),
    ("wide_tachy", Rhythm.TACHYCARDIA),
    ("svt", Rhythm.SVT),
    ("af", Rhythm.AF),
    ("bigeminy", Rhythm.BIGEMINY),
    ("trigeminy", Rhythm.TRIGEMINY),
    ("extreme_brady", Rhythm.BRADYCARDIA),
    ("extreme_tachy", Rhythm.TACHYCARDIA),
    ("brady", Rhythm.BRADYCARDIA),
    ("tachy", Rhythm.TACHYCARDIA),
)
_LEARNING_BEATS = 8
_INTERVALS = 16
_TOLERANCE, _MIN_SHARE, _MAX_RATIO = 0.15, 0.75, 1.6
"""A rhythm is regular if this share of its intervals lies near their median, and none is a pause.
A lone premature beat leaves it so."""


def is_regular(intervals_s: list[float]) -> bool:
    """Tell whether the latest intervals are those of a regular rhythm."""
    recent = sorted(intervals_s[-_INTERVALS:])
    middle = recent[len(recent) // 2]
    near = sum(abs(rr_s - middle) <= _TOLERANCE * middle for rr_s in recent)
    return near >= _MIN_SHARE * len(recent) and recent[-1] <= _MAX_RATIO * middle


class RhythmNamer:
    """Names the rhythm after the worst present condition, or else after the latest beats."""

    def __init__(self, conditions: Iterable[Condition]) -> None:
        by_name = {condition.name: condition for condition in conditions}
        self._named = [(by_name[name], rhythm) for name, rhythm in _NAMED_AFTER]
        self._paced, self._paced_share = False, 0.0
        self.beats = 0
        """How many readable beats there have been since the patient was last relearned."""

    def add(self, beat: RuledBeat) -> None:
        """Take the next readable beat."""
        self.beats += 1
        self._paced_share += 0.25 * (beat.paced - self._paced_share)
        self._paced = self._paced_share > (0.25 if self._paced else 0.6)

    def name(self, intervals_s: list[float]) -> Rhythm:
        """Return the name as it stands now, given the intervals behind the heart rate, if any."""
        for condition, rhythm in self._named:
            if condition.present:
                return rhythm
        if self._paced and intervals_s:
            return Rhythm.PACED
        if self.beats <= _LEARNING_BEATS or not intervals_s:
            return Rhythm.LEARNING
        return Rhythm.REGULAR if is_regular(intervals_s) else Rhythm.IRREGULAR
