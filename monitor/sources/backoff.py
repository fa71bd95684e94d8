"""How long to wait before trying a device again."""

import random

MIN_WAIT_S = 0.25
MAX_WAIT_S = 2.0


class Backoff:
    """Waits that double. They are a little uneven, so that many beds do not retry in step."""

    def __init__(self) -> None:
        self._wait = MIN_WAIT_S

    def reset(self) -> None:
        """Start again from the shortest wait, because the device worked."""
        self._wait = MIN_WAIT_S

    def next(self) -> float:
        """Return the seconds to wait now."""
        wait, self._wait = self._wait, min(2 * self._wait, MAX_WAIT_S)
        return wait * random.uniform(0.8, 1)
