"""What Linux says of the machine and of a process."""

import os
import platform
import re
import time
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

_TITLES = {"numpy": "NumPy", "onnxruntime": "ONNX Runtime", "textual": "Textual"}


def machine(packages: Sequence[str]) -> str:
    """Name the hardware, and the versions of Python and of some packages."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    versions = ", ".join(f"{_TITLES[package]} {version(package)}" for package in packages)
    return (
        f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"Python {platform.python_version()}, {versions}"
    )


def _processor() -> str:
    """A virtual machine gives one name to processors of very different speeds, so say more."""
    text = Path("/proc/cpuinfo").read_text()
    facts: dict[str, str] = dict(re.findall(r"(.+?)\s*: (.+)", text))
    try:
        kind = f"family {facts['cpu family']}, model {facts['model']}"
        return f"{facts['model name']} ({kind}, {float(facts['cpu MHz']) / 1000:.1f} GHz)"
    except KeyError:
        return facts.get("model name", platform.machine())


def cpu_s(pid: int) -> float:
    """Return the CPU time that a process has used, without its children."""
    # This is the number that clock_getcpuclockid(3) gives. /proc counts only hundredths.
    return time.clock_gettime(~pid << 3 | 2)
