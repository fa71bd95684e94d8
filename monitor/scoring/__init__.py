"""Comparison of beats with reference annotations, as ANSI/AAMI EC57 lays it down."""

from monitor.scoring.beats import pair_beats
from monitor.scoring.comparison import Comparison, Detection, compare
from monitor.scoring.reference import Annotations, read_reference

__all__ = ["Annotations", "Comparison", "Detection", "compare", "pair_beats", "read_reference"]
