"""A real-time arrhythmia monitor for live ECG."""
