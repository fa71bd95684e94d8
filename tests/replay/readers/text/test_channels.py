"""Exports that list their channels above the table, with the columns in any order."""

from itertools import permutations

import pytest

from tests.replay.readers.exports import Export, other
from tests.replay.readers.text.test_exports import assert_reads_as

FS = 500
CHANNELS = {
    "ECG": ("mV", lambda i, t, v: f"{v / 1000}"),
    "Resp": ("V", lambda i, t, v: other(i)),
    "Heart Rate": ("BPM", lambda i, t, v: f"{70 + i // 400}"),
    "Temp": ("degC", lambda i, t, v: "" if i % 4 else f"{36 + i % 3 / 10}"),
}
OTHERS = {
    "sec": lambda i, t, v: f"{t:.3f}",
    "date": lambda i, t, v: "3/9/2024",
    "year": lambda i, t, v: "2024",
    "marker": lambda i, t, v: f"{int(i == 700)}",
}


def labchart(columns):
    names = [name for name in columns if name in CHANNELS]
    ranges = [f"2.000 {CHANNELS[name][0]}" for name in names]
    lines = ["Interval=", "0.002 s"], ["ChannelTitle=", *names], ["Range=", *ranges]
    return "".join("\t".join(line) + "\n" for line in lines)


def biopac(columns):
    names = [name for name in columns if name in CHANNELS]
    listed = "".join(f"{name}\n{CHANNELS[name][0]}\n" for name in names)
    heading = [f"CH{40 - i}" if name in CHANNELS else name for i, name in enumerate(columns)]
    return f"rest.acq\n2 msec/sample\n{len(names)} channels\n{listed}" + "\t".join(heading) + "\n"


@pytest.mark.parametrize("head", [labchart, biopac])
@pytest.mark.parametrize(
    "columns",
    [
        *permutations(["sec", "Resp", "ECG"]),
        ("sec", "ECG", "Resp", "marker"),
        ("Resp", "ECG", "marker"),
        ("sec", "date", "ECG", "Resp", "marker"),
        ("sec", "year", "ECG", "Resp"),
        ("sec", "Resp", "ECG", "Temp"),
        ("ECG", "Resp", "Temp"),
        ("Heart Rate", "ECG"),
        ("Heart Rate", "ECG", "sec"),
    ],
    ids=",".join,
)
def test_the_order_of_the_columns_changes_nothing(head, columns, tmp_path):
    cells = [CHANNELS[name][1] if name in CHANNELS else OTHERS[name] for name in columns]
    export = Export(FS, head(columns), lambda *row: "\t".join(cell(*row) for cell in cells), "mV")
    path = tmp_path / "export.txt"
    path.write_bytes(export.text().encode())
    assert_reads_as(path, export)
