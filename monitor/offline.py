"""Runs a recording through the core as fast as it can be read."""

import sys
from collections.abc import Iterator

import numpy as np

from monitor.analysis.analyzer import Analyzer
from monitor.events import Event
from replay.recording import Recording, Signal

__all__ = ["analyse"]


def analyse(
    analyzer: Analyzer,
    recording: Recording,
    *,
    duration: float | None = None,
    piece: int = sys.maxsize,
    max_block: int = sys.maxsize,
) -> Iterator[tuple[Signal, list[Event]]]:
    """Yield each block of the first `duration` seconds with its events, then the last events.

    A block has at most `max_block` samples, of which the core gets at most `piece` at a time.
    """
    end = round(min(duration * recording.info.fs, sys.maxsize)) if duration else sys.maxsize
    start = 0
    cut = (b[i : i + max_block] for b in recording.blocks() for i in range(0, len(b), max_block))
    for whole in cut:
        block = whole[: end - start]
        events: list[Event] = []
        for run in recording.runs(start, block):
            if run is None:
                events += analyzer.gap(0)
                continue
            samples, lead_off = run
            for first in range(0, len(samples), piece):
                events += analyzer.feed(samples[first:][:piece], lead_off=lead_off)
        yield block, events
        start += len(block)
        if start >= end:
            break
    yield np.empty(0), analyzer.flush()
