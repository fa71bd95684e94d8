"""Running a ward as a process without a dashboard."""

import asyncio
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from monitor.notices import notices_to
from monitor.outputs.console import AlarmLines, SourceNotes
from monitor.runtime.ward import Ward
from monitor.text import printable

__all__ = ["run_headless"]

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


async def run_headless(ward: Ward, *, print_alarms: bool) -> None:
    """Run `ward` until it ends or a signal stops it. Call it in the main thread."""
    if print_alarms:
        # As in any pipeline, the run ends with its reader, unless another output depends on it.
        ward.add_observer(AlarmLines(sys.stdout.fileno(), None if ward.observers else ward.stop))
    notes = SourceNotes(sys.stderr.fileno())
    ward.add_observer(notes)
    with notices_to(notes.say), _stopped_by_signals(ward):
        for listener in ward.listeners:
            notes.say(printable(f"waiting for senders at {listener.name}"))
        await ward.run()


@contextmanager
def _stopped_by_signals(ward: Ward) -> Iterator[None]:
    """Let a first signal stop the ward in good order, and a second stop it at once."""
    loop = asyncio.get_running_loop()
    received = 0

    def on_signal(*_: object) -> None:
        nonlocal received
        received += 1
        loop.call_soon_threadsafe(ward.stop if received == 1 else lambda: ward.stop(grace=0))

    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # Under nohup, SIGHUP is ignored and must stay so.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)
    before = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
