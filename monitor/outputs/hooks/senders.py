"""One attempt to deliver one alert.

Every hook that options or a file can name runs outside the monitor's process. So no import,
blocking call, crash or ``print`` in it can touch the beds or the event stream, and one that hangs
can be killed. Only a callable that an embedding program hands over runs inside.
"""

import asyncio
import inspect
import json
import subprocess
import sys
import threading
from abc import ABC, abstractmethod
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from monitor.outputs.hooks.alert import Alert
from monitor.outputs.hooks.isolated.worker import REPLY_MARK, describe_exception
from monitor.outputs.hooks.processes import Process, describe_exit, kill, spawn
from monitor.outputs.hooks.spec import HookSpec

_WORKER = Path(__file__).with_name("isolated") / "worker.py"
_REPLY = REPLY_MARK.encode()
_LOAD_S = 60.0
_EXIT_S = 1.0
_STDERR = 2
_MOST_THREADS = 8


class DeliveryError(Exception):
    """An attempt failed. The message holds no secret, and is fit for the screen."""

    def __init__(self, reason: str, retry: bool = True, wait: float = 0.0) -> None:
        super().__init__(reason)
        self.retry = retry
        self.wait = wait
        """Seconds that the receiver asked to be left alone."""


class Sender(ABC):
    """Delivers one alert at a time. A delivery that is cancelled leaves no process behind."""

    def __init__(self, spec: HookSpec, verbose: bool) -> None:
        self._spec = spec
        self._output = _STDERR if verbose else subprocess.DEVNULL

    async def prepare(self) -> None:  # noqa: B027
        """Get ready to send, unless ready already."""

    async def send(self, alert: Alert) -> None:
        """Deliver `alert` once prepared, or raise `DeliveryError`."""
        try:
            async with asyncio.timeout(self._spec.timeout):
                await self._send(alert)
        except TimeoutError:
            raise DeliveryError(f"timed out after {self._spec.timeout:g} s") from None

    async def close(self) -> None:  # noqa: B027
        """Release what `prepare` took."""

    @abstractmethod
    async def _send(self, alert: Alert) -> None: ...

    async def _spawn(self, command: str | tuple[str, ...], stdout: int) -> Process:
        try:
            return await spawn(command, stdout, self._output)
        except OSError as error:
            raise DeliveryError(f"cannot start: {error.strerror}") from None


class _Command(Sender):
    """Runs the user's command for each alert, with the event on its standard input."""

    async def _send(self, alert: Alert) -> None:
        process = await self._spawn(self._spec.target["command"], self._output)
        try:
            await process.communicate(f"{alert.line}\n".encode(errors="replace"))
        except BaseException:
            await kill(process)
            raise
        if process.returncode:
            raise DeliveryError(describe_exit(process.returncode))


class _Worker(Sender):
    """Keeps one Python process, which answers each line of JSON with another."""

    _process: Process | None = None

    async def prepare(self) -> None:
        if self._process and self._process.returncode is None:
            return
        self._process = await self._spawn((sys.executable, "-P", str(_WORKER)), subprocess.PIPE)
        try:
            async with asyncio.timeout(_LOAD_S):
                await self._ask({"kind": self._spec.kind, "target": dict(self._spec.target)})
        except TimeoutError:
            raise DeliveryError(f"not loaded after {_LOAD_S:g} s") from None
        except DeliveryError:
            await self._stop()
            raise

    async def close(self) -> None:
        try:
            if self._process and self._process.stdin:
                self._process.stdin.close()
                with suppress(TimeoutError):
                    async with asyncio.timeout(_EXIT_S):
                        await self._process.wait()
                        self._process = None
        finally:
            await self._stop()

    async def _send(self, alert: Alert) -> None:
        await self._ask({"id": alert.id, "line": alert.line})

    async def _ask(self, request: object) -> None:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            process.stdin.write(f"{json.dumps(request)}\n".encode())
            # The interpreter's start-up files may print before the worker can claim the pipe.
            while not (reply := (await process.stdout.readline()).partition(_REPLY))[1]:
                if not reply[0]:
                    raise DeliveryError(f"crashed: {describe_exit(await process.wait())}")
        except BaseException:
            await self._stop()
            raise
        if failure := json.loads(reply[2]):
            raise DeliveryError(**failure)

    async def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            await kill(process)


class _Callable(Sender):
    """Calls a function of this process. A thread cannot be killed, so it is left to finish."""

    def __init__(self, spec: HookSpec, verbose: bool) -> None:
        super().__init__(spec, verbose)
        self._function = spec.target["callable"]
        self._calls: dict[str, Future[object]] = {}

    async def _send(self, alert: Alert) -> None:
        try:
            if inspect.iscoroutinefunction(self._function):
                result = self._function(json.loads(alert.line))
            else:
                result = await self._in_thread(alert)
            if inspect.isawaitable(result):
                await result
        except DeliveryError:
            raise
        except (Exception, SystemExit, asyncio.CancelledError) as error:
            task = asyncio.current_task()
            if task and task.cancelling():
                raise asyncio.CancelledError from error
            raise DeliveryError(describe_exception(error)) from None

    async def _in_thread(self, alert: Alert) -> object:
        # An alert that gave way to a high alarm comes back to the call that it began.
        if alert.id not in self._calls:
            if sum(not call.done() for call in self._calls.values()) >= _MOST_THREADS:
                raise DeliveryError("earlier calls have not returned")
            if len(self._calls) >= 2 * _MOST_THREADS:
                del self._calls[next(key for key, call in self._calls.items() if call.done())]
            call = self._calls[alert.id] = Future[object]()
            call.set_running_or_notify_cancel()
            threading.Thread(target=self._call, args=(alert, call), daemon=True).start()
        await asyncio.wait([outcome := asyncio.wrap_future(self._calls[alert.id])])
        del self._calls[alert.id]
        if isinstance(result := outcome.result(), DeliveryError):
            raise result
        return result

    def _call(self, alert: Alert, call: Future[object]) -> None:
        try:
            call.set_result(self._function(json.loads(alert.line)))
        except BaseException as error:
            call.set_result(DeliveryError(describe_exception(error)))


def open_sender(spec: HookSpec, *, verbose: bool = False) -> Sender:
    """Return the sender of `spec`. With `verbose`, what the hook prints goes to standard error."""
    if "callable" in spec.target:
        return _Callable(spec, verbose)
    return (_Command if spec.kind == "command" else _Worker)(spec, verbose)
