"""One attempt to deliver one message.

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

from monitor.outputs.hooks.isolated.host import REPLY_MARK, describe_exception
from monitor.outputs.hooks.message import HookMessage
from monitor.outputs.hooks.processes import Process, describe_exit, kill, spawn
from monitor.outputs.hooks.spec import HookSpec

_HOST = Path(__file__).with_name("isolated") / "host.py"
_REPLY = REPLY_MARK.encode()
_MAX_LOAD_S = 60.0
_EXIT_S = 1.0
_STDERR = 2
_MAX_THREADS = 8


class DeliveryError(Exception):
    """An attempt failed. The message holds no secret, and is fit for the screen."""

    def __init__(
        self, reason: str, retry: bool = True, wait: float = 0.0, gone: bool = False
    ) -> None:
        super().__init__(reason)
        self.retry = retry
        self.wait = wait
        """Seconds that the receiver asked to be left alone."""
        self.gone = gone
        """The receiver asked to be sent nothing more."""


class HookClient(ABC):
    """Delivers one message at a time. A delivery that is cancelled leaves no process behind."""

    def __init__(self, spec: HookSpec, verbose: bool) -> None:
        self._spec = spec
        self._output = _STDERR if verbose else subprocess.DEVNULL

    async def prepare(self) -> None:  # noqa: B027
        """Get ready to send, unless ready already."""

    async def send(self, message: HookMessage) -> None:
        """Deliver `message` once prepared, or raise `DeliveryError`."""
        try:
            async with asyncio.timeout(self._spec.timeout):
                await self._send(message)
        except TimeoutError:
            raise DeliveryError(f"timed out after {self._spec.timeout:g} s") from None

    async def close(self) -> None:  # noqa: B027
        """Release what `prepare` took."""

    @abstractmethod
    async def _send(self, message: HookMessage) -> None: ...

    async def _spawn(self, command: str | tuple[str, ...], stdout: int) -> Process:
        try:
            return await spawn(command, stdout, self._output)
        except OSError as error:
            raise DeliveryError(f"cannot start: {error.strerror}") from None


class _CommandClient(HookClient):
    """Runs the user's command for each message, with the event on its standard input."""

    async def _send(self, message: HookMessage) -> None:
        process = await self._spawn(self._spec.target["command"], self._output)
        try:
            await process.communicate(f"{message.line}\n".encode(errors="replace"))
        except BaseException:
            await kill(process)
            raise
        if process.returncode:
            raise DeliveryError(describe_exit(process.returncode))


class _ProcessClient(HookClient):
    """Keeps one Python process, which answers each line of JSON with another."""

    _process: Process | None = None

    async def prepare(self) -> None:
        if self._process and self._process.returncode is None:
            return
        self._process = await self._spawn((sys.executable, "-P", str(_HOST)), subprocess.PIPE)
        try:
            async with asyncio.timeout(_MAX_LOAD_S):
                await self._ask({"kind": self._spec.kind, "target": dict(self._spec.target)})
        except TimeoutError:
            raise DeliveryError(f"not loaded after {_MAX_LOAD_S:g} s") from None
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

    async def _send(self, message: HookMessage) -> None:
        await self._ask({"id": message.id, "line": message.line})

    async def _ask(self, request: object) -> None:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            process.stdin.write(f"{json.dumps(request)}\n".encode())
            # The interpreter's start-up files may print before the host process can claim the pipe.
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


class _CallableClient(HookClient):
    """Calls a function of this process. A thread cannot be killed, so it is left to finish."""

    def __init__(self, spec: HookSpec, verbose: bool) -> None:
        super().__init__(spec, verbose)
        self._function = spec.target["callable"]
        self._calls: dict[str, Future[object]] = {}

    async def _send(self, message: HookMessage) -> None:
        try:
            if inspect.iscoroutinefunction(self._function):
                result = self._function(json.loads(message.line))
            else:
                result = await self._in_thread(message)
            if inspect.isawaitable(result):
                await result
        except DeliveryError:
            raise
        except (Exception, SystemExit, asyncio.CancelledError) as error:
            task = asyncio.current_task()
            if task and task.cancelling():
                raise asyncio.CancelledError from error
            raise DeliveryError(describe_exception(error)) from None

    async def _in_thread(self, message: HookMessage) -> object:
        # A message that a high alarm interrupted waits for its first call, and starts no second.
        if message.id not in self._calls:
            if sum(not call.done() for call in self._calls.values()) >= _MAX_THREADS:
                raise DeliveryError("earlier calls have not returned")
            if len(self._calls) >= 2 * _MAX_THREADS:
                del self._calls[next(key for key, call in self._calls.items() if call.done())]
            call = self._calls[message.id] = Future[object]()
            call.set_running_or_notify_cancel()
            threading.Thread(target=self._call, args=(message, call), daemon=True).start()
        await asyncio.wait([outcome := asyncio.wrap_future(self._calls[message.id])])
        del self._calls[message.id]
        if isinstance(result := outcome.result(), DeliveryError):
            raise result
        return result

    def _call(self, message: HookMessage, call: Future[object]) -> None:
        try:
            call.set_result(self._function(json.loads(message.line)))
        except BaseException as error:
            call.set_result(DeliveryError(describe_exception(error)))


def open_client(spec: HookSpec, *, verbose: bool = False) -> HookClient:
    """Return the client of `spec`. With `verbose`, what the hook prints goes to standard error."""
    if "callable" in spec.target:
        return _CallableClient(spec, verbose)
    return (_CommandClient if spec.kind == "command" else _ProcessClient)(spec, verbose)
