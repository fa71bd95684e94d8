"""From beats and the waveform to the heart rate, the rhythm's name and alarms."""

from monitor.analysis.rhythm.analyzer import RhythmAnalyzer

__all__ = ["RhythmAnalyzer", "Watch"]

Watch = RhythmAnalyzer  # Its name in the first release.
