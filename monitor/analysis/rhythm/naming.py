"""The name of the rhythm."""

from collections.abc import Iterable

from monitor.alarms.condition import Condition
from monitor.analysis.findings import FoundBeat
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


class RhythmNamer:
    """Names the rhythm after the worst present condition, or else after the latest beats."""

    def __init__(self, conditions: Iterable[Condition]) -> None:
        by_name = {condition.name: condition for condition in conditions}
        self._named = [(by_name[name], rhythm) for name, rhythm in _NAMED_AFTER]
        self._plain = Rhythm.LEARNING
        self._paced_share = 0.0

    def add(self, beat: FoundBeat) -> None:
        """Take the next readable beat."""
        self._paced_share += 0.25 * (beat.paced - self._paced_share)
        if self._paced_share > (0.25 if self._plain is Rhythm.PACED else 0.6):
            self._plain = Rhythm.PACED
        else:
            self._plain = Rhythm.LEARNING if beat.learning else Rhythm.REGULAR

    def name(self, has_rate: bool) -> Rhythm:
        """Return the name as it stands now."""
        for condition, rhythm in self._named:
            if condition.present:
                return rhythm
        return self._plain if has_rate else Rhythm.LEARNING
