"""What the report and the dashboard mark on a beat."""

from collections.abc import Iterator

from monitor.analysis.waves import BeatWaves

WAVES = {"P": ("p_onset", "p_end"), "QRS": ("qrs_onset", "qrs_end"), "T": ("t_onset", "t_end")}
INTERVALS = {"PR": ("p_onset", "qrs_onset"), "QRS": WAVES["QRS"], "QT": ("qrs_onset", "t_end")}


def spans(
    waves: BeatWaves, kinds: dict[str, tuple[str, str]]
) -> Iterator[tuple[str, float, float]]:
    """Yield the name, start and end in seconds of each of `WAVES` or `INTERVALS` that was found."""
    for name, boundaries in kinds.items():
        start, end = (getattr(waves, boundary) for boundary in boundaries)
        if start is not None and end is not None:
            yield name, start, end
