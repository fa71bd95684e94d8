"""Running the ward and the app side by side."""

import asyncio
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from monitor.runtime.ward import Ward
from monitor.ui.app import Dashboard
from monitor.ui.state.desk import Desk
from monitor.ui.terminal import on_standard_output

_STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


async def run_dashboard(ward: Ward) -> None:
    """Run `ward` with the dashboard, until the user quits, a signal comes or something fails.

    When the sources end, the screen stays for review, unless the ward was given a duration.
    Errors are raised once the terminal is restored and the ward's outputs are closed.
    """
    app = Dashboard(Desk(ward))
    stopping = False

    def stop() -> None:
        nonlocal stopping
        ward.stop(grace=0) if stopping else ward.stop()
        stopping = True
        # Leaving waits for the terminal, so with a stalled one the outputs are closed first.
        if monitoring.done() or not app.output.behind:
            app.exit()

    def ward_ended(task: asyncio.Task[None]) -> None:
        if stopping or ward.duration is not None or task.cancelled() or task.exception():
            app.exit()

    monitoring = asyncio.create_task(ward.run())
    monitoring.add_done_callback(ward_ended)
    with _on_stop_signals(stop):
        try:
            await asyncio.sleep(0)
            with on_standard_output():
                await app.run_async()
        finally:
            stopping = True
            ward.stop()
            await asyncio.wait([monitoring])
    monitoring.result()
    if app.failure is not None:
        raise app.failure


@contextmanager
def _on_stop_signals(stop: Callable[[], None]) -> Iterator[None]:
    loop = asyncio.get_running_loop()
    before = {
        number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))
        for number in _STOP_SIGNALS
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
