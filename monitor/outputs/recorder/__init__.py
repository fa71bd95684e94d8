"""``--record``: each bed as a WFDB record, with its beats and its events.

`observer` queues what happens, and its thread hands that to each bed's `archive`, which fills one
`record` after another. A record's samples lie in hour-long `part` files.
"""

from monitor.outputs.recorder.observer import Recorder

__all__ = ["Recorder"]
