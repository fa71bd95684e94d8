"""Recorded and simulated ECG: readers, the simulated patient, pacing and device emulators."""

__all__: list[str] = []
