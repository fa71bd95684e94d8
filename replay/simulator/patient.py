"""The simulated patient as a recording."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate, count
from typing import NamedTuple
from urllib.parse import parse_qsl

import numpy as np

from replay.errors import InputError
from replay.recording import Recording, Signal, StreamInfo
from replay.simulator import morphology
from replay.simulator.background import RAIL_MV, BaselineWander, disturbance
from replay.simulator.episode import EpisodeKind
from replay.simulator.heart import SimulatedBeat, beat_waves, plan_beats
from replay.simulator.scenarios import SCENARIOS, Scenario

_BLOCK_S = 4
_BASELINE, _NOISE, _BEATS, _SHAPE, _DISTURBANCE = range(5)
"""Independent random streams of one seed."""

_OPTIONS = {"seed": (0, 2**32 - 1), "hr": (25, 200), "fs": (50, 2000), "duration": (1, 604_800)}


class _PlacedEpisode(NamedTuple):
    """One episode, placed in time."""

    first_sample: int
    kind: EpisodeKind
    beats: list[SimulatedBeat]
    disturbance: Signal | None


class SimulatedPatient(Recording):
    """Lead II of a scenario, in millivolts. The same arguments always give the same samples.

    `hr` is the resting heart rate. `duration`, in seconds, cuts the scenario short or repeats it.
    """

    def __init__(
        self,
        name: str,
        scenario: Scenario,
        *,
        seed: int = 0,
        hr: float = 72.0,
        fs: float = 360.0,
        duration: float | None = None,
    ) -> None:
        self.name = name
        self.scenario = scenario
        self.info = StreamInfo(fs, calibrated=True, lead="II", simulated=True)
        if duration is None and not scenario.endless:
            duration = scenario.seconds
        self.length = None if duration is None else round(duration * fs)
        self._seed, self._hr = seed, hr
        self._starts = [0.0, *accumulate(episode.seconds for episode in scenario.episodes)]
        self._baseline = BaselineWander(self._rng(_BASELINE))
        self._plan = lru_cache(maxsize=4)(self._make_plan)

    def blocks(self, start: int = 0) -> Iterator[Signal]:
        size = round(_BLOCK_S * self.info.fs)
        for number in count(start // size):
            first = number * size
            stop = size if self.length is None else min(size, self.length - first)
            skip = max(start - first, 0)
            if stop <= skip:
                return
            yield self._render(first, size)[skip:stop]

    def read(self) -> Signal:
        if self.length is None:
            raise InputError(f"{self.name} never ends; give it a length: {self.name}?duration=600")
        return super().read()

    def reference_beats(self) -> list[tuple[float, str]]:
        """Return the beats that were generated, or none if the scenario never ends."""
        end = (self.length or 0) / self.info.fs
        plans = map(self._plan, range(self._episode_at(end) + 1))
        return [(b.t, b.label) for plan in plans for b in plan.beats if b.t < end - 1e-6]

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng((self._seed, *stream))

    def _episode_at(self, t: float) -> int:
        passes, into = divmod(max(t, 0), self._starts[-1])
        return int(passes) * len(self.scenario.episodes) + bisect_right(self._starts, into) - 1

    def _make_plan(self, number: int) -> _PlacedEpisode:
        passes, index = divmod(number, len(self.scenario.episodes))
        episode, fs = self.scenario.episodes[index], self.info.fs
        start = passes * self._starts[-1] + self._starts[index]
        first, stop = round(start * fs), round((start + episode.seconds) * fs)
        return _PlacedEpisode(
            first,
            episode.kind,
            plan_beats(episode, start, self._hr, self._rng(_BEATS, number)),
            disturbance(episode.kind, stop - first, fs, self._rng(_DISTURBANCE, number)),
        )

    def _render(self, first: int, size: int) -> Signal:
        t = np.arange(first, first + size) / self.info.fs
        signal = self._baseline.at(t, self._rng(_NOISE, first // size))
        earliest, latest = t[0] - morphology.REACH_S, t[-1] + morphology.REACH_S
        for number in range(self._episode_at(earliest), self._episode_at(latest) + 1):
            plan = self._plan(number)
            for index, beat in enumerate(plan.beats):
                if earliest < beat.t < latest:
                    waves = beat_waves(beat, plan.kind, self._rng(_SHAPE, number, index))
                    near = slice(*t.searchsorted((beat.t - 0.3, beat.t + morphology.REACH_S)))
                    signal[near] += morphology.draw(waves, t[near] - beat.t)
            if plan.disturbance is not None:
                offset = plan.first_sample - first
                part = plan.disturbance[max(-offset, 0) : max(size - offset, 0)]
                signal[max(offset, 0) :][: len(part)] += part
        return signal.clip(-RAIL_MV, RAIL_MV).round(3)


def open_scenario(name: str) -> SimulatedPatient:
    """Open a scenario such as ``vt`` or ``demo?seed=3&hr=60``, with or without ``sim:``."""
    name, _, query = name.removeprefix("sim:").partition("?")
    if name not in SCENARIOS:
        raise InputError(
            f"no simulated scenario {name!r}; the choices are {', '.join(SCENARIOS)}. "
            "To rehearse any other alarm, use: ecgmon test-alarm --name NAME"
        )
    given = {key: _option(key, text) for key, text in parse_qsl(query, keep_blank_values=True)}
    seed = int(given.pop("seed", 0))
    return SimulatedPatient(f"sim:{name}", SCENARIOS[name], seed=seed, **given)


def _option(key: str, text: str) -> float:
    if key not in _OPTIONS:
        raise InputError(f"sim: has no option {key!r}; the choices are {', '.join(_OPTIONS)}")
    low, high = _OPTIONS[key]
    try:
        value = int(text) if key == "seed" else float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        kind = "a whole number" if key == "seed" else "a number"
        raise InputError(f"sim: option {key} must be {kind} from {low} to {high}, not {text!r}")
    return value
