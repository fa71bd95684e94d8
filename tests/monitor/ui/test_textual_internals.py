"""The private names of Textual that the dashboard relies on. Run these before moving the pin.

test_terminal.py checks, on a real terminal, the behaviour that each of them is needed for.
"""

import inspect
import sys
import tomllib
from importlib.metadata import version
from io import StringIO
from queue import Queue

import pytest
from textual.app import App
from textual.drivers._writer_thread import WriterThread

from benchmarks.tables import ROOT


def test_the_version_under_test_is_the_only_one_that_users_can_get():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert f"textual=={version('textual')}" in project["dependencies"]


async def test_a_crash_goes_through_handle_exception_and_is_printed_from_exit_renderables():
    printed = []

    class Crashing(App):
        def on_key(self):
            raise ZeroDivisionError

        def _handle_exception(self, error):
            super()._handle_exception(error)
            printed.extend(self._exit_renderables)
            self._exit_renderables.clear()

    with pytest.raises(ZeroDivisionError):
        async with Crashing().run_test() as pilot:
            assert pilot.app._driver is not None
            await pilot.press("x")
    assert len(printed) == 1


def test_the_writer_thread_drains_a_bounded_queue_until_it_finds_none():
    writer = WriterThread(file := StringIO())
    assert isinstance(writer._queue, Queue) and writer._queue.maxsize > 0
    writer.write("frame")
    writer._queue.put(None)
    writer.run()
    assert file.getvalue() == "frame"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows uses Textual's own driver")
def test_the_linux_driver_has_what_ours_reads_and_replaces():
    from textual._xterm_parser import XTermParser
    from textual.drivers.linux_driver import LinuxDriver

    source = inspect.getsource(LinuxDriver)
    for use in (
        "WriterThread(self._file)",
        "self._writer_thread = WriterThread",
        "signal.SIGCONT, self._sigcont_application",
        "self._must_signal_resume = True",
        "XTermParser(self._debug)",
    ):
        assert use in source
    assert "constants.ESCAPE_DELAY" in inspect.getsource(XTermParser)
