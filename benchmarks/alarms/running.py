"""Running signals through the monitor, with networks that have not seen them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from monitor.analysis.analyzer import Analyzer
from monitor.analysis.core import Core
from monitor.analysis.model import Model, shipped_model
from monitor.events import Alarm, AlarmState, Event
from replay.errors import InputError
from replay.readers import open_recording
from replay.recording import Signal

_FOLDS = Path(__file__).parents[1] / "folds"


@dataclass(frozen=True, slots=True)
class Episode:
    """An alarm from its start to its end, in seconds."""

    name: str
    start: float
    stop: float


@cache
def _networks(name: str) -> list[Model]:
    return [shipped_model(name), *map(Model, sorted(_FOLDS.glob(f"{name}-*.onnx")))]


def unseen_by(name: str, record: str) -> Model:
    """Return the shipped network, or if that trained on `record`, a fold's that did not."""
    for model in _networks(name):
        if record not in model.info.training_records:
            return model
    raise InputError(f"no {name}-*.onnx in {_FOLDS} has left out {record}; run: make models")


def analyse(samples: Signal, fs: float, record: str = "") -> list[Event]:
    """Return the events of a signal from `record`, with default settings.

    The comparison with another commit calls this function in that commit's code.
    """
    analyzer = Analyzer(fs)
    analyzer._core = Core(
        analyzer._rules, unseen_by("default", record), unseen_by("signal", record)
    )
    return analyzer.feed(samples) + analyzer.flush()


def read(record: str) -> tuple[Signal, float]:
    """Return the signal and rate of a record such as ``vfdb/418`` or ``sim:vf``."""
    recording = open_recording(record)
    return recording.read(), recording.info.fs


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


def out_of(results: list[bool]) -> str:
    """Return a count for a table."""
    return f"{sum(results)} of {len(results)}"
