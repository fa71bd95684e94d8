"""The waves of each beat, and the intervals between them."""

from monitor.analysis.waves.beats import BeatWaves
from monitor.analysis.waves.intervals import IntervalMeter, MedianBeat

__all__ = ["BeatWaves", "IntervalMeter", "MedianBeat"]
