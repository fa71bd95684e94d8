"""The wave network, some of whose outputs the features read."""
