"""Running the signal network on the beds' next ticks, and reading its outputs.

Every array has a row for each bed. Its outputs describe the signal of `LOOK_AHEAD` samples ago.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from monitor.analysis.buffer import Indices
from monitor.analysis.filters import MAINS_NOTCH, filter_rows
from monitor.analysis.findings import SeenComplex, Tick, Wave, WaveKind
from monitor.analysis.model import Model
from monitor.analysis.signal_inputs import FRAME, LOOK_AHEAD, TICK, Envelopes, Floats, signal_inputs
from replay.recording import Signal

MIN_COMPLEX_PROBABILITY = 0.35
_PEAK_RADIUS = 3
"""A QRS complex is seen at a frame whose probability is the highest for so many frames around."""
SEEN_AFTER = LOOK_AHEAD + (_PEAK_RADIUS + 1) * FRAME
"""Every QRS complex that lies this many samples back has been reported."""

_KINDS = tuple(WaveKind)
_WAVE_STEP = 3
"""Waves are marked at every third sample."""
_WAVE_HISTORY = 72
_MIN_WAVE_WIDTHS = np.array([11, 7, 14, 0])


SignalState = NDArray[np.void]
"""What the next ticks need from those before, as one record for each bed."""


def blank_signal_state(model: Model, history: int) -> SignalState:
    """Return the state of one bed before its first sample, with a ``history`` of raw samples."""
    fields = {
        "history": np.zeros((1, history)),
        **Envelopes.blank()._asdict(),
        "network": model.blank_state(),
        "waves": np.zeros((1, len(_KINDS), _WAVE_HISTORY), np.float32),
        "complexes": np.zeros((1, 2 * _PEAK_RADIUS + 2), np.float32),
    }
    layout = np.dtype([(name, x.dtype, x.shape[1:]) for name, x in fields.items()], align=True)
    return np.array([tuple(x[0] for x in fields.values())], layout)


class Reading(NamedTuple):
    """What became known of one bed, each in the order of time."""

    ticks: list[Tick]
    waves: list[Wave]
    complexes: list[SeenComplex]


def read_signal(model: Model, raw: Signal, state: SignalState, starts: Indices) -> list[Reading]:
    """Read whole ticks, which begin at the indices `starts`, and bring `state` up to date."""
    joined = np.concatenate((state["history"], raw), axis=1)
    clean = filter_rows(joined[:, 1 - len(MAINS_NOTCH) - raw.shape[1] :], MAINS_NOTCH)
    before = Envelopes._make(state[name] for name in Envelopes._fields)
    frames, envelopes, swings = signal_inputs(raw, clean, before)
    outputs = model.step(state=state["network"], frames=frames)
    spikes = outputs["spike"].repeat(FRAME // _WAVE_STEP, axis=1)
    latest = np.concatenate((outputs["waves"][..., 1:], spikes), axis=2).transpose(0, 2, 1)
    waves = np.concatenate((state["waves"], latest), axis=2)
    complexes = np.concatenate((state["complexes"], outputs["beat"][..., 0]), axis=1)

    kinds = (outputs["kind"][:, ::2] + outputs["kind"][:, 1::2]) / 2
    by_tick = clean.reshape(len(raw), -1, TICK)
    pending = (
        outputs["beat"].reshape(len(raw), -1, TICK // FRAME)[..., -_PEAK_RADIUS - 1 :].max(axis=2)
    )
    columns = kinds[..., 1], kinds[..., 2], pending, by_tick.min(2), by_tick.max(2), swings
    readings = [
        Reading(list(map(Tick._make, rows)), [], []) for rows in np.stack(columns, axis=2).tolist()
    ]
    for bed, kind, *found in _rows(*_find_waves(waves, starts)):
        readings[bed].waves.append(Wave(_KINDS[kind], *found))
    for bed, *found in _rows(*_find_complexes(complexes, starts)):
        readings[bed].complexes.append(SeenComplex(*found))
    newest: list[NDArray[Any]] = [joined, *envelopes, outputs["next_state"], waves, complexes]
    for name, values in zip(state.dtype.names or (), newest, strict=True):
        state[name] = values[..., -state.dtype[name].shape[-1] :]
    return readings


def _rows(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)


def _find_waves(probabilities: Floats, starts: Indices) -> tuple[NDArray[Any], ...]:
    """Return the bed, kind and `Wave` fields of each run above one half that has just ended."""
    length = probabilities.shape[2]
    flat, above = probabilities.ravel(), probabilities > 0.5
    # With both ends of each row low, the edges of all rows pair up.
    unfinished = above[..., -1].flatten()
    above[..., 0] = above[..., -1] = False
    edges = np.flatnonzero(np.diff(above.ravel())) + 1
    firsts, stops = edges[::2], edges[1::2]
    peaks = np.maximum.reduceat(flat, edges)[::2]
    rows, stop_places = np.divmod(stops, length)
    new = (stop_places >= _WAVE_HISTORY) & (stops - firsts < _WAVE_HISTORY - 1)
    new &= ~(unfinished[rows] & (stop_places == length - 1))
    firsts, stops, rows, stop_places, peaks = (
        each[new] for each in (firsts, stops, rows, stop_places, peaks)
    )

    def crossing(after: Indices) -> Signal:
        places = after - rows * length - _WAVE_HISTORY
        between = (flat[after] - 0.5) / (flat[after] - flat[after - 1])
        return np.asarray(
            starts[beds] + _WAVE_STEP * places - LOOK_AHEAD + 1 - _WAVE_STEP * between.astype(float)
        )

    beds, kinds = np.divmod(rows, len(_KINDS))
    onsets, ends = crossing(firsts), crossing(stops)
    due = starts[beds] + TICK * ((stop_places - _WAVE_HISTORY) * _WAVE_STEP // TICK + 1)
    order = np.lexsort((ends, due))
    order = order[(ends - onsets >= _MIN_WAVE_WIDTHS[kinds])[order]]
    return tuple(each[order] for each in (beds, kinds, onsets, ends, peaks, due))


def _find_complexes(probabilities: Floats, starts: Indices) -> tuple[NDArray[Any], ...]:
    """Return the bed and the `SeenComplex` fields of each new peak."""
    threes = probabilities[:, :-2], probabilities[:, 1:-1], probabilities[:, 2:]
    heights = np.maximum(np.maximum(threes[0], threes[1]), threes[2])[:, _PEAK_RADIUS:-_PEAK_RADIUS]
    around = sliding_window_view(threes[0] + threes[1] + threes[2], 2 * _PEAK_RADIUS + 1, 1)
    beds, frames = (
        (around.argmax(axis=2) == _PEAK_RADIUS) & (heights > MIN_COMPLEX_PROBABILITY)
    ).nonzero()
    newest = starts[beds] + FRAME * frames
    return (
        beds,
        newest - SEEN_AFTER + FRAME // 2,
        heights[beds, frames],
        newest // TICK * TICK + TICK,
    )
