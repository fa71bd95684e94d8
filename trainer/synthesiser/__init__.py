"""The training signals of both networks: real people's waves, laid on real or drawn rhythms.

When a network is wrong, plot the error, find what kind of signal is missing here, and add it.
Teach both sides of every boundary, and label only what the signal can show.
"""
