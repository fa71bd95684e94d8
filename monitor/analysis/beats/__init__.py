"""From 360 Hz signal to labelled beats: candidates, the gate, context and the classifier."""

from monitor.analysis.beats.finder import BeatFinder
from monitor.analysis.beats.labellers import load_model

__all__ = ["BeatFinder", "load_model"]
