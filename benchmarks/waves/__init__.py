"""The figures of docs/wave-accuracy.md."""
