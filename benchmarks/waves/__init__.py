"""The figures of docs/waves.md."""
