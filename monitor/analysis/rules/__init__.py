"""From beats and ticks to the heart rate, the rhythm's name and alarms: one short rule for each."""

from monitor.analysis.rules.timeline import Rules

__all__ = ["Rules"]
