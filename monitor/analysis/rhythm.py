"""Names of earlier releases."""

from typing import Any

__all__ = ["RhythmAnalyzer", "Watch"]  # noqa: F822


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from monitor.analysis.rules import Rules
    from monitor.compat.names import warn_deprecated

    warn_deprecated(name, "use monitor.Analyzer")
    return Rules
