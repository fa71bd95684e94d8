"""Progress of long commands, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOG_INTERVAL_S = 5.0
"""Time between lines where there is no terminal to redraw."""


@contextmanager
def progress(
    title: str, total: float | None, describe: Callable[[float], str], *, bar: bool = True
) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes how much is done, of `total` if that is known.

    A terminal gets a bar that vanishes at the end, unless `bar` is false.
    """
    if not (bar and sys.stderr.isatty()):
        last = time.monotonic()

        def log(done: float) -> None:
            nonlocal last
            if time.monotonic() - last >= LOG_INTERVAL_S:
                last = time.monotonic()
                share = f" ({done / total:.0%})" if total else ""
                print(f"{title}: {describe(done)}{share}", file=sys.stderr, flush=True)

        yield log
        return

    from rich.console import Console
    from rich.progress import Progress, TextColumn

    with Progress(
        *Progress.get_default_columns(),
        TextColumn("{task.fields[done]}"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as display:
        task = display.add_task(title, total=total, done="")
        yield lambda done: display.update(task, completed=done, done=describe(done))
