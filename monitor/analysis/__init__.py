"""The synchronous, causal core: samples in, events out."""
