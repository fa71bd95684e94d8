"""Opening recorded ECG, whatever it is stored in."""

import shutil
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

from replay.errors import InputError
from replay.readers.choices import Choices, check_rate
from replay.readers.decoding import BinaryDataError
from replay.readers.locate import locate_record, record_at, search_paths
from replay.readers.wfdb_record import WfdbRecording
from replay.recording import Recording
from replay.units import require_unit

__all__ = ["locate_record", "open_recording"]


def open_recording(
    spec: str, *, lead: str | None = None, rate: float | None = None, units: str | None = None
) -> Recording:
    """Open one ECG lead of a file, of a PhysioNet record or of a simulated scenario."""
    spec = str(spec)
    if spec.startswith("sim:"):
        from replay.simulator import open_scenario

        return open_scenario(spec.removeprefix("sim:"))
    choices = Choices(
        lead,
        None if rate is None else check_rate(float(rate), "from --rate"),
        None if units is None else require_unit(units),
    )
    try:
        path = None if spec == "-" else _find_file(spec)
    except OSError as error:
        raise InputError(f"{spec}: {error.strerror}") from error
    record = locate_record(spec) if path is None and spec != "-" else None
    try:
        return WfdbRecording(record, choices) if record else _open_file(path, choices)
    except InputError as error:
        if isinstance(error, BinaryDataError) and path and path.suffix == ".dat":
            raise InputError(f"{spec}: the header {path.stem}.hea is missing") from error
        raise InputError(f"{spec}: {error}") from error
    except OSError as error:
        raise InputError(f"{spec}: {error.strerror or error}") from error


def _find_file(spec: str) -> Path | None:
    """Return the file that `spec` names, unless it names a WFDB record or nothing."""
    for path in search_paths(spec):
        if record_at(path):
            break
        if path.exists() and not path.is_dir():
            return path
    return None


def _open_file(path: Path | None, choices: Choices) -> Recording:
    """Open any file but a WFDB record. None is standard input."""
    from replay.readers.edf import EdfRecording, is_edf
    from replay.readers.formats import open_format
    from replay.readers.text import TextRecording

    if path and path.is_file():
        if is_edf(path):
            return EdfRecording(path, choices)
        if recording := open_format(path, choices):
            return recording
        with path.open("rb") as file:
            return TextRecording(file, Path(path.name.removesuffix(".gz")).stem, choices)
    if path and not path.is_fifo():
        raise InputError("this is a device, not a file; a serial port is opened as serial:PATH")
    with (
        path.open("rb") if path else nullcontext(sys.stdin.buffer) as pipe,
        tempfile.TemporaryFile() as copy,
    ):
        shutil.copyfileobj(pipe, copy)
        copy.seek(0)
        return TextRecording(copy, path.stem if path else "stdin", choices)
