"""What a bed has taken from its source and not yet analysed. Does no I/O and is told the time."""

from collections import deque

import numpy as np

from monitor.sources.base import Gap, Item, Samples
from replay.recording import StreamInfo

MAX_BACKLOG_S = 2.0
"""Signal that may wait. Overflow rule: the source is not read until the backlog is gone."""

_MAX_ITEMS = 1000


class Backlog:
    """Items in order, each with the moment at which it was due."""

    def __init__(self) -> None:
        self.seconds = 0.0
        """Signal and gaps that have been put since the backlog was last empty."""
        self.items: deque[tuple[Item, float]] = deque()
        self._fs = 1.0

    @property
    def full(self) -> bool:
        return self.seconds >= MAX_BACKLOG_S or len(self.items) >= _MAX_ITEMS

    def waited(self, now: float) -> float:
        """Return how long the oldest item has been due."""
        return now - self.items[0][1] if self.items else 0.0

    def put(self, item: Item, due: float) -> float:
        """Add an item, and return the seconds that it adds to the bed's time."""
        seconds = 0.0
        if isinstance(item, Samples):
            seconds = len(item.values) / self._fs
        elif isinstance(item, Gap):
            seconds = item.seconds
        elif isinstance(item, StreamInfo):
            self._fs = item.fs or 1.0
        self.seconds += seconds
        self.items.append((item, due))
        return seconds

    def take(self, *, joined: bool) -> Item:
        """Remove the oldest item. With `joined`, the samples that directly follow come with it."""
        items = self.items
        item = items.popleft()[0]
        if joined and isinstance(item, Samples):
            run = [item.values]
            while items and isinstance(more := items[0][0], Samples):
                if more.lead_off != item.lead_off:
                    break
                run.append(more.values)
                items.popleft()
            item = Samples(np.concatenate(run), item.lead_off)
        if not items:
            self.seconds = 0.0
        return item
