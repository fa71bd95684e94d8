"""Wave delineation: P, QRS, T and pacing spikes, and the intervals between them."""

from monitor.analysis.findings import Wave, WaveKind
from monitor.analysis.waves.beats import BeatWaves
from monitor.analysis.waves.delineator import Delineator
from monitor.analysis.waves.intervals import IntervalMeter, MedianBeat

__all__ = ["BeatWaves", "Delineator", "IntervalMeter", "MedianBeat", "Wave", "WaveKind"]
