"""What each part of the benchmark is given: a monitor to run, the records, and a list of errors."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from benchmarks.alarms import running
from monitor.analysis.analyzer import Analyzer
from monitor.events import Event
from monitor.scoring.reference import Annotations
from replay.recording import Signal

Rows = Iterator[tuple[str, str]]
"""The title and the value of each measure."""

LIVE_PIECE_S = 0.04


class Run(NamedTuple):
    """A signal, and what the monitor made of it."""

    name: str
    signal: Signal
    fs: float
    events: list[Event]
    reference: Annotations | None = None


class Mistake(NamedTuple):
    """A moment of a run that is worth a look. Those with the highest `weight` are drawn."""

    run: Run
    t: float
    what: str
    weight: float = 1.0


def analyse_live(samples: Signal, fs: float, start_s: float = 0.0) -> list[Event]:
    """Return the events of a signal that is fed in pieces of 40 ms from `start_s` on."""
    analyzer, first, size = Analyzer(fs), round(start_s * fs), round(LIVE_PIECE_S * fs)
    events = analyzer.feed(samples[:first])
    for start in range(first, len(samples), size):
        events += analyzer.feed(samples[start : start + size])
    return events


@dataclass(slots=True)
class Bench:
    """With `test`, the parts use the test splits, and otherwise held-out training records."""

    test: bool = True
    analyse: Callable[[Signal, float, str], list[Event]] = running.analyse
    analyse_live: Callable[[Signal, float, float], list[Event]] = analyse_live
    mistakes: list[Mistake] = field(default_factory=list)

    def run(self, record: str, *, unseen: bool = True) -> Run:
        """Run a record. Unless it must be `unseen`, it gets the shipped networks."""
        signal, fs = running.read(record)
        return Run(record, signal, fs, self.analyse(signal, fs, record if unseen else ""))
