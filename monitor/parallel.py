"""A map over processes that ends at once, and quietly, after an error or a signal."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import TypeVar

from replay.errors import EcgmonError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def parallel_map(
    work: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int | None = None
) -> Iterator[_Result]:
    """Yield `work` of each item in order, using `jobs` processes or else every core."""
    workers = min(jobs or _cores(), len(items))
    if workers <= 1:
        yield from map(work, items)
        return
    others = set(multiprocessing.active_children())
    # A forked child would inherit onnxruntime's locks without its threads.
    spawn = multiprocessing.get_context("spawn")
    with _unwinding_on_signals(), ProcessPoolExecutor(workers, spawn, _serve_parent) as pool:
        try:
            # Not `pool.map`: it cancels what is left, which the pool trips over once it is broken.
            with _holding_ctrl_c():
                futures = [pool.submit(work, item) for item in items]
            for future in futures:
                yield future.result()
        except BrokenProcessPool as error:
            raise EcgmonError("a worker process was killed; try fewer with --jobs") from error
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Exit through the pool's clean-up where a signal would kill at once, and leak semaphores."""
    main = threading.current_thread() is threading.main_thread()
    known = (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))
    fatal = [number for number in known if main and signal.getsignal(number) is signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """Workers inherit the mask, which covers the time until `_serve_parent` runs."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, which ends its workers, and do not outlive one that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
