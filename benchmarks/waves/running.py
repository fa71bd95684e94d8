"""Running a signal through the monitor, and keeping what it says of the waves."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median

from monitor.analysis.analyzer import Analyzer
from monitor.analysis.findings import Span, Wave
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.waves import BeatWaves, IntervalMeter
from monitor.events import Vitals
from replay.errors import InputError
from replay.recording import Signal

Table = list[tuple[str, ...]]
"""A heading row, and the rows under it."""

_FOLDS = Path(__file__).parents[1] / "folds"


@dataclass(frozen=True, slots=True)
class Result:
    """What the monitor found in one signal."""

    vitals: list[Vitals]
    beats: list[BeatWaves]
    waves: list[Wave]

    def value(self, field: str, start: float = 0, stop: float = float("inf")) -> float | None:
        """Return the median of the values that the vitals gave between two times."""
        values = (getattr(each, field) for each in self.vitals if start <= each.t <= stop)
        given = [value for value in values if value is not None]
        return median(given) if given else None


class _WaveKeeper(IntervalMeter):
    def __init__(self) -> None:
        super().__init__()
        self.waves: list[Wave] = []

    def add(self, span: Span) -> None:
        self.waves += span.waves
        super().add(span)


@cache
def _models() -> list[Model]:
    return [shipped_model("waves"), *map(Model, sorted(_FOLDS.glob("waves-*.onnx")))]


def unseen_by(record: str) -> Model:
    """Return the shipped network, or if that trained on `record`, a fold's that did not."""
    for model in _models():
        if record not in model.info.training_records:
            return model
    raise InputError(f"every wave network trained on {record}; see ecgmon-train waves --fold")


def analyse(samples: Signal, fs: float, record: str) -> Result:
    """Run the samples of `record` through an `Analyzer` whose wave network has not seen it."""
    analyzer, keeper = Analyzer(fs), _WaveKeeper()
    beats: list[BeatWaves] = []
    analyzer._wave_model, analyzer._meter = unseen_by(record), keeper
    analyzer.on_beat_waves = beats.append
    events = analyzer.feed(samples) + analyzer.flush()
    return Result([event for event in events if isinstance(event, Vitals)], beats, keeper.waves)


def percent(part: float, whole: float) -> str:
    """Return a share for a table."""
    return f"{100 * part / whole:.1f}" if whole else "-"
