"""Beat detection and labels: ``python -m benchmarks.accuracy``."""
