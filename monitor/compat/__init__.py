"""Frozen code that only released models and names need. It is imported only for them."""
