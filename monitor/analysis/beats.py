"""Names of earlier releases."""

from typing import Any

from monitor.analysis.classifiers import load_model

__all__ = ["BeatFinder", "load_model"]  # noqa: F822


def __getattr__(name: str) -> Any:
    if name != "BeatFinder":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from monitor.compat.names import warn_deprecated
    from monitor.compat.patient_relative.beats.finder import BeatFinder

    warn_deprecated(name, "use monitor.Analyzer")
    return BeatFinder
