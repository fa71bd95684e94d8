"""What stands behind the names that earlier releases offered and this one no longer needs."""

import warnings
from collections.abc import Callable, Generator
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def warn_deprecated(name: str, advice: str) -> None:
    """Tell the author of the code that used a name, two calls up, what to use instead."""
    warnings.warn(f"{name} is deprecated; {advice}", DeprecationWarning, stacklevel=3)


def as_steps(name: str, action: Callable[[], _Result]) -> Generator[Any, Any, _Result]:
    """Return a generator that does all its work at once, when it is first resumed."""
    warn_deprecated(name, "use feed and flush")

    def steps() -> Generator[Any, Any, _Result]:
        yield from ()
        return action()

    return steps()
