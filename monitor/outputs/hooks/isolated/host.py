"""The program that serves one hook: a line of JSON sets it up, and each later one is a message."""

import json
import os
import runpy
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TextIO

REPLY_MARK = "ecgmon-reply:"

_EXIT_S = 2.0
_HERE = Path(__file__).parent


def main() -> None:
    """Answer requests until the monitor closes standard input."""
    # The pipes move out of the way of anything that the hook reads or prints.
    source, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()

    if not (setup := requests.get()):
        return
    load = runpy.run_path(str(_HERE / f"{setup['kind']}_hook.py"))["load"]
    deliver = _guarded(load, setup["target"])
    _reply(replies, None if callable(deliver) else deliver)
    while callable(deliver) and (message := requests.get()):
        _reply(replies, _guarded(deliver, message["id"], message["line"]))


def _reply(replies: TextIO, failure: object) -> None:
    print(REPLY_MARK, json.dumps(failure), file=replies, flush=True)


def _listen(source: TextIO, requests: SimpleQueue[Any]) -> None:
    """Read requests, and see that the process ends with the monitor even if the hook hangs."""
    try:
        for line in source:
            requests.put(json.loads(line))
    finally:
        requests.put(None)
        time.sleep(_EXIT_S)
        os._exit(1)


def _guarded(function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except BaseException as error:
        traceback.print_exc()
        return {"reason": describe_exception(error)}


def describe_exception(error: BaseException) -> str:
    """Say what was raised and where, but leave out its message, which may quote a secret."""
    if isinstance(error, ModuleNotFoundError):
        return f"no module named {error.name}"
    if isinstance(error, SyntaxError):
        file, line = error.filename or "", error.lineno
    else:
        file, line, *_ = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} at {Path(file).name} line {line}"


if __name__ == "__main__":
    main()
