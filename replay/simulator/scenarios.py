"""What happens to the simulated patient in each scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from replay.simulator.episode import EpisodeKind, EpisodeSpec

_ONSET_S = 30.0
"""Long enough for a monitor to have learned the patient."""
_RECOVERY_S = 30.0


@dataclass(frozen=True, slots=True)
class Scenario:
    """A script for the simulated patient."""

    summary: str
    episodes: tuple[EpisodeSpec, ...]
    begins: float | None = None
    """Second at which the condition sets in: the R peak of the last beat before it."""
    ends: float | None = None
    """Second by which the condition is over. Its alarm may take longer to clear."""
    endless: bool = False
    """The episodes repeat for ever, never with quite the same beats."""

    @property
    def seconds(self) -> float:
        """Length of one pass through the episodes."""
        return sum(episode.seconds for episode in self.episodes)


def _sustained(summary: str, episode: EpisodeSpec, recovery: float = _RECOVERY_S) -> Scenario:
    episodes = EpisodeSpec(_ONSET_S), episode, EpisodeSpec(recovery)
    return Scenario(summary, episodes, _ONSET_S, _ONSET_S + episode.seconds)


def _burst(summary: str, beats: str, run_rate: float = 130, before: str = "") -> Scenario:
    episodes = (
        EpisodeSpec(_ONSET_S, opening=before),
        EpisodeSpec(_RECOVERY_S, opening=beats, run_rate=run_rate),
    )
    return Scenario(summary, episodes, _ONSET_S, _ONSET_S + len(beats))


def _sinus_rate(first: float, limit: float, peak: float) -> Scenario:
    """The sinus rate drifts, never jumps: it passes `limit` as the condition begins and ends."""
    episodes = (
        EpisodeSpec(10, rate=first),
        EpisodeSpec(_ONSET_S - 10, from_rate=first, rate=limit, glide=True),
        EpisodeSpec(10, from_rate=limit, rate=peak, glide=True),
        EpisodeSpec(15, rate=peak),
        EpisodeSpec(10, from_rate=peak, rate=limit, glide=True),
        EpisodeSpec(25, from_rate=limit, rate=first, glide=True),
        EpisodeSpec(15, rate=first),
    )
    summary = f"Sinus rhythm drifts from {first:g} to {peak:g} bpm, and back"
    return Scenario(summary, episodes, _ONSET_S, _ONSET_S + 35)


_DEMO = (
    EpisodeSpec(16),
    *(EpisodeSpec(7.5, opening=beat) for beat in "VSFVSF"),
    EpisodeSpec(14, rate=78, glide=True),
    EpisodeSpec(15, opening="VV", rate=78),
    EpisodeSpec(15, opening="S", from_rate=78, glide=True),
    EpisodeSpec(30, opening="F"),
    EpisodeSpec(25, opening="SNNNNNS", rate=66, glide=True),
    EpisodeSpec(20, opening="VNVNVNV", from_rate=66, glide=True),
    EpisodeSpec(60, opening="NNNNNNNNNNNNNNNNNNNNNNNNS"),
)

SCENARIOS: Mapping[str, Scenario] = MappingProxyType(
    {
        "demo": Scenario("S, V and F beats, a couplet and brief bigeminy", _DEMO, endless=True),
        "normal": Scenario("Sinus rhythm", (EpisodeSpec(60), EpisodeSpec(60))),
        "paced": Scenario("Ventricular pacing at 70 bpm", (EpisodeSpec(60, "Q", rate=70),)),
        "asystole": _sustained(
            "No beats, on a live baseline", EpisodeSpec(12, kind=EpisodeKind.STANDSTILL)
        ),
        "vf": _sustained("Coarse ventricular fibrillation", EpisodeSpec(20, kind=EpisodeKind.VF)),
        "vt": _sustained("Ventricular tachycardia at 170 bpm", EpisodeSpec(15, "V", run_rate=170)),
        "standstill": _sustained(
            "The ventricles stop, and P waves go on", EpisodeSpec(60, kind=EpisodeKind.BLOCK)
        ),
        "no_capture": _sustained(
            "Pacing spikes go on without capture", EpisodeSpec(60, kind=EpisodeKind.NO_CAPTURE)
        ),
        "slow_vt": _sustained(
            "Ventricular tachycardia at 115 bpm", EpisodeSpec(120, "V", run_rate=115)
        ),
        "wide_tachy": Scenario(
            "Broad beats at 115 bpm from the first sample",
            (EpisodeSpec(30, "V", run_rate=115), EpisodeSpec(_RECOVERY_S)),
            begins=0,
            ends=30,
        ),
        "extreme_brady": _sinus_rate(54, 40, 34),
        "extreme_tachy": _sinus_rate(115, 140, 154),
        "brady": _sinus_rate(60, 50, 44),
        "tachy": _sinus_rate(104, 120, 131),
        "pause": _sustained("One sinus pause", EpisodeSpec(3, kind=EpisodeKind.STANDSTILL)),
        "v_run": _burst("Three V beats in a row", "VVV"),
        "svt": _sustained("Atrial tachycardia at 175 bpm", EpisodeSpec(15, "S", run_rate=175)),
        "af": _sustained(
            "Atrial fibrillation near 90 bpm",
            EpisodeSpec(120, rate=90, kind=EpisodeKind.AF),
            recovery=90,
        ),
        "pvc_rate": _sustained(
            "Every fourth beat is a V beat", EpisodeSpec(60, "VNNN"), recovery=70
        ),
        "s_beat": _burst("One premature atrial beat", "S"),
        "v_beat": _burst("One premature ventricular beat", "V"),
        "f_beat": _burst("A V beat, and later a fusion beat", "F", before="N" * 16 + "V"),
        "couplet": _burst("Two V beats in a row", "VV"),
        "bigeminy": _sustained("Every second beat is a V beat", EpisodeSpec(15, "VN")),
        "trigeminy": _sustained("Every third beat is a V beat", EpisodeSpec(20, "VNN")),
        "no_data": _sustained("Every sample is lost", EpisodeSpec(10, kind=EpisodeKind.LOST)),
        "lead_off": _sustained(
            "The amplifier sits at its rail", EpisodeSpec(10, kind=EpisodeKind.LEAD_OFF)
        ),
        "noise": _sustained(
            "Electrode motion and muscle noise bury the beats",
            EpisodeSpec(20, kind=EpisodeKind.NOISE),
        ),
    }
)
"""Every scenario by name. Most are named after the alarm that they cause."""
