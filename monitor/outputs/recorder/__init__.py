"""``--record``: each bed as a WFDB record, with its beats and its events.

`observer` queues what happens, and its thread hands that to each bed's `archive`, which fills one
`record` after another. A record's samples lie in `segment` files. What is stored depends only on
what was queued, and not on how much of it the thread takes at a time.
"""

from monitor.outputs.recorder.observer import Recorder

__all__ = ["Recorder"]
