"""From beats and the waveform to the heart rate, the rhythm's name and alarms."""

from monitor.analysis.rhythm.watch import Watch

__all__ = ["Watch"]
