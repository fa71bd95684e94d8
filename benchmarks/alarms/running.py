"""Running recordings through the monitor, with networks that have not seen them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from monitor.alarms.limits import Limits
from monitor.analysis.analyzer import Analyzer
from monitor.analysis.model import Model, shipped_model
from monitor.analysis.rhythm import RhythmAnalyzer
from monitor.events import Alarm, AlarmState, Event
from replay.readers import open_recording
from replay.recording import Signal

Table = list[tuple[str, ...]]
"""A heading row, and the rows under it."""

_FOLDS = Path(__file__).parents[1] / "folds"


@dataclass(frozen=True, slots=True)
class Episode:
    """An alarm from its start to its end, in seconds."""

    name: str
    start: float
    stop: float


@cache
def _folds(name: str) -> list[Model]:
    return [Model(path) for path in sorted(_FOLDS.glob(f"{name}-*.onnx"))]


def unseen_by(name: str, record: str) -> Model:
    """Return the shipped network, or if that trained on `record`, a fold's that did not."""
    models = (shipped_model(name), *_folds(name))
    return next((m for m in models if record not in m.info.training_records), models[0])


def analyse(samples: Signal, fs: float, record: str = "") -> list[Event]:
    """Return the events of a signal, with default settings."""
    analyzer = Analyzer(fs)
    analyzer._rhythm = RhythmAnalyzer("ecg", Limits(), 0, waveform=unseen_by("waveform", record))
    return analyzer.feed(samples) + analyzer.flush()


def run(record: str) -> list[Event]:
    """Return the events of a record such as ``vfdb/418`` or ``sim:vf``."""
    recording = open_recording(record)
    return analyse(recording.read(), recording.info.fs, record)


def episodes(events: list[Event], *names: str) -> list[Episode]:
    """Return the alarms that have one of `names`, in the order of their ends."""
    alarms = [event for event in events if isinstance(event, Alarm) and event.name in names]
    starts = {alarm.id: alarm.t for alarm in alarms if alarm.state is AlarmState.START}
    return [
        Episode(alarm.name, starts.get(alarm.id, alarm.t), alarm.t)
        for alarm in alarms
        if alarm.state in (AlarmState.END, AlarmState.ONCE)
    ]


def percent(part: float, whole: float) -> str:
    """Return a share for a table."""
    return f"{100 * part / whole:.1f}" if whole else "-"
