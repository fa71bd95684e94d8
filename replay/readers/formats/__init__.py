"""Binary formats, each a thin adapter over its usual library, which is imported only on use.

An adapter is a module with ``read(path, choices)``. Most describe the file's signals as `Trace`s
and leave the choice of lead, rate and unit to `TraceRecording`.
"""

import faulthandler
import os
import signal
import sys
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from replay.errors import InputError, install_command
from replay.readers.choices import Choices, as_input_error
from replay.readers.wfdb_header import beside
from replay.recording import Recording

_TITLES = {
    "sound": "sound",
    "matlab": "MATLAB",
    "numpy_file": "NumPy",
    "workbook": "Excel",
    "hdf5": "HDF5",
    "biopac": "BIOPAC",
    "dicom": "DICOM",
    "brainvision": "BrainVision",
}
_SIGNATURES = {
    "sound": (b"RIFF", b"RIFX", b"RF64", b"fLaC"),
    "matlab": (b"MATLAB 5", b"MATLAB 7"),
    "numpy_file": (b"\x93NUMPY",),
    "workbook": (b"\xd0\xcf\x11\xe0",),
    "hdf5": (b"\x89HDF",),
}
_SUFFIXES = {".mat": "matlab", ".acq": "biopac", ".dcm": "dicom", ".h5": "hdf5", ".hdf5": "hdf5"}
"""For binary files with no signature at their start, such as those of MATLAB 4."""
_FRAGILE = ("matlab", "hdf5", "biopac")
"""One wrong byte in these can crash or hang their libraries, as fuzzing shows."""
_TRIAL_CPU_S, _TRIAL_CPU_S_PER_MB = 8.0, 2.0


def open_format(path: Path, choices: Choices) -> Recording | None:
    """Open a file in one of these formats, or return None if it is in none of them."""
    adapter = _adapter_for(path)
    if adapter is None:
        return None
    title = _TITLES[adapter]
    with as_input_error(f"this {title} file is truncated or damaged"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            read = partial(import_module(f"{__name__}.{adapter}").read, path, choices)
            if adapter in _FRAGILE:
                _try_in_child(read, _TRIAL_CPU_S + _TRIAL_CPU_S_PER_MB * path.stat().st_size / 1e6)
            recording: Recording = read()
        except ImportError as error:
            raise InputError(
                f"reading this {title} file needs {error.name}, which is in the files extra: "
                + install_command("files")
            ) from error
    return recording


def _try_in_child(read: Callable[[], object], cpu_s: float) -> None:
    """Raise if `read` crashes or never ends. Only Linux can safely fork to find that out."""
    if sys.platform != "linux":
        return
    import resource

    if not (child := os.fork()):
        try:
            faulthandler.disable()
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_PROF, cpu_s)
            read()
        finally:
            os._exit(0)  # An ordinary error is raised again when the parent reads.
    if os.waitpid(child, 0)[1]:
        raise ValueError("it makes its format's library crash or hang")


def _adapter_for(path: Path) -> str | None:
    with path.open("rb") as file:
        head = file.read(512)
    suffix = path.suffix.lower()
    if suffix == ".vhdr" or (
        suffix in (".eeg", ".dat", ".vmrk") and beside(path.with_suffix(""), ".vhdr").is_file()
    ):
        return "brainvision"
    if head[128:132] == b"DICM":
        return "dicom"
    if head.startswith(b"PK\x03\x04"):
        with (
            as_input_error("this workbook or zip archive is truncated or damaged"),
            zipfile.ZipFile(path) as archive,
        ):
            names = archive.namelist()
        if "xl/workbook.xml" in names:
            return "workbook"
        return "numpy_file" if all(name.endswith(".npy") for name in names) else None
    signed = (adapter for adapter, starts in _SIGNATURES.items() if head.startswith(starts))
    return next(signed, _SUFFIXES.get(suffix) if b"\0" in head else None)
