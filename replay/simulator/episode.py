"""The unit from which scenarios are written."""

from dataclasses import dataclass
from enum import Enum, auto


class EpisodeKind(Enum):
    """What holds throughout an episode, beyond the timing of its beats."""

    NONE = auto()
    AF = auto()
    VF = auto()
    STANDSTILL = auto()
    BLOCK = auto()
    """The ventricles stand still, while the atria go on."""
    NO_CAPTURE = auto()
    """They stand still, while a pacemaker goes on."""
    NOISE = auto()
    LEAD_OFF = auto()
    LOST = auto()


WITHOUT_BEATS = (EpisodeKind.VF, EpisodeKind.STANDSTILL, EpisodeKind.BLOCK, EpisodeKind.NO_CAPTURE)


@dataclass(frozen=True, slots=True)
class EpisodeSpec:
    """A stretch of one rhythm. It starts at a beat's R peak and ends exactly at another's.

    Episodes are thereby independent of each other, so any part of a scenario can be generated
    without what comes before it.
    """

    seconds: float
    pattern: str = "N"
    """The beats, repeated to fill the episode: N, S, V, F, or Q for paced."""
    opening: str = ""
    """Beats that come once, before `pattern`."""
    rate: float | None = None
    """Beats a minute of the underlying rhythm; None is the patient's resting rate."""
    from_rate: float | None = None
    """Where `glide` starts; None is the patient's resting rate."""
    glide: bool = False
    """The rate moves evenly from `from_rate` to `rate`."""
    run_rate: float = 130.0
    """Beats a minute between ectopic beats that follow each other."""
    kind: EpisodeKind = EpisodeKind.NONE
