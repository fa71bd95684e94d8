"""Comparison of beats with reference annotations, as ANSI/AAMI EC57 lays it down."""

from monitor.scoring.beats import pair_beats
from monitor.scoring.comparison import Comparison, compare
from monitor.scoring.comparison import DetectionCounts as Detection  # The first release's name.
from monitor.scoring.reference import Annotations, read_reference

__all__ = ["Annotations", "Comparison", "Detection", "compare", "pair_beats", "read_reference"]
