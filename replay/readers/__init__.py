"""Opening recorded ECG, whatever it is stored in."""

from replay.errors import InputError
from replay.readers.choices import Choices, check_rate
from replay.readers.locate import locate_record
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
    record = locate_record(spec)
    try:
        return WfdbRecording(record, choices)
    except InputError as error:
        raise InputError(f"{spec}: {error}") from error
    except OSError as error:
        raise InputError(f"{spec}: {error.strerror}") from error
