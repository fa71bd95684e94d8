"""What ``ecgmon run --record`` adds to a WFDB record. Its writer and its reader share this."""

import re
from collections.abc import Iterable
from pathlib import Path

from replay.errors import InputError
from replay.recording import Mark

RECORDING_FORMAT = 1

FORMAT_COMMENT = "ecgmon recording format"
"""The header comment, followed by a colon and `RECORDING_FORMAT`."""

SIMULATED_COMMENT = "simulated: not a real patient"

MARKS_SUFFIX = ".marks"
"""A file of lines such as ``7200 lead_off``: a sample's index, and the `Mark` from there on."""

_MARK = re.compile(rf"(\d{{1,15}}) ({'|'.join(Mark)})\s*", re.ASCII)


def is_recorded(comments: Iterable[str]) -> bool:
    """Tell by a header's comments whether ecgmon wrote it. Refuses a format from the future."""
    for comment in comments:
        if match := re.fullmatch(rf"{FORMAT_COMMENT}: (\d{{1,9}})", comment, re.ASCII):
            if int(match[1]) > RECORDING_FORMAT:
                raise InputError(
                    f"it has recording format {match[1]}, and this ecgmon reads up to "
                    f"{RECORDING_FORMAT}; upgrade ecgmon"
                )
            return True
    return False


def read_marks(path: Path) -> list[tuple[int, Mark]]:
    """Return a recording's marks. A line that was cut short, or is not understood, is left out."""
    if not path.is_file():
        return []
    with path.open(encoding="ascii", errors="replace") as file:
        marks = [(int(match[1]), Mark(match[2])) for match in map(_MARK.fullmatch, file) if match]
    return sorted(marks, key=lambda mark: mark[0])
