"""Alarm names, priorities, limits, latching and acknowledgement."""

__all__: list[str] = []
