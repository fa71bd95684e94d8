"""What is stored does not depend on how much the writer thread takes from its queue at a time."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.events import Beat, Label
from monitor.outputs.recorder import record
from monitor.outputs.recorder.archive import Archive, EventsEntry, GapEntry, SamplesEntry
from replay.readers import open_recording
from replay.recording import StreamInfo
from tests.replay.readers.exports import ecg

FS = 100
ECG = ecg(FS, 4).astype(float)
CLOCK = 1.8e9

STEPS = st.lists(
    st.tuples(
        st.sampled_from(["signal"] * 5 + ["glitch", "lead_off", "gap", "skip", "jump", "format"]),
        st.integers(1, len(ECG)),
        st.sampled_from([1, 1, 1, 0, np.nan, 1e-9, np.pi * 1e-3, 1e3, 1e9]),
    ),
    max_size=8,
)


def entries_of(steps, chunk):
    """Return what a bed would queue, with its samples in chunks of `chunk`."""
    t, info = 0.0, StreamInfo(FS)
    entries = [info]
    for kind, count, scale in steps:
        values = ECG[:count] * scale
        if kind == "format":
            entries.append(info := StreamInfo(FS, calibrated=not info.calibrated))
        elif kind == "glitch":
            values[count // 2] = 1e14
        t += {"gap": count / FS, "skip": 0.7 / FS, "jump": 5000}.get(kind, 0)
        if kind == "gap":
            entries.append(GapEntry(t))
        for first in range(0, count, chunk):
            at, part = t + first / FS, values[first : first + chunk]
            entries.append(SamplesEntry(at, part, kind == "lead_off", CLOCK + at))
        t += count / FS
        beat = Beat("bed", t - 1 / FS, t, Label.N, 1, None)
        entries.append(EventsEntry([beat], f"{t}\n", CLOCK + t))
    return entries


def store(folder, entries, cuts=()):
    """Write entries in batches that end at `cuts`, and return every file's bytes."""
    archive = Archive(folder, "bed")
    for first, end in pairwise([0, *cuts, len(entries)]):
        archive.write(entries[first:end])
    archive.close()
    assert archive.loss is None
    return {file.name: file.read_bytes() for file in folder.glob("*")}


@pytest.fixture(autouse=True)
def short_segments(monkeypatch):
    monkeypatch.setattr(record, "MAX_SEGMENT_S", 3.0)
    monkeypatch.setattr(record, "sync", lambda path: None)


@given(STEPS, st.integers(7, 150), st.data())
def test_every_byte_is_the_same_however_the_writes_are_batched(
    tmp_path_factory, steps, chunk, data
):
    entries = entries_of(steps, chunk)
    some = sorted(data.draw(st.lists(st.integers(0, len(entries)), max_size=12)))
    whole = store(tmp_path_factory.mktemp("whole"), entries)
    assert store(tmp_path_factory.mktemp("some"), entries, some) == whole
    assert store(tmp_path_factory.mktemp("each"), entries, range(len(entries))) == whole


@given(STEPS, st.integers(1, 150))
def test_nor_does_the_size_of_the_sources_chunks_matter(tmp_path_factory, steps, chunk):
    steps = [step for step in steps if step[0] != "skip"]
    whole = store(tmp_path_factory.mktemp("whole"), entries_of(steps, len(ECG)))
    assert store(tmp_path_factory.mktemp("cut"), entries_of(steps, chunk)) == whole


@pytest.mark.parametrize("count", [50, 73, 120, 299])
def test_the_gain_changes_at_the_very_sample_that_overflows(tmp_path, count):
    store(tmp_path, entries_of([("signal", count, 1e-6), ("signal", 200, 1e3)], 20))
    stored = open_recording(next(tmp_path.glob("*.jsonl")).with_suffix("")).read()
    np.testing.assert_allclose(stored, np.append(ECG[:count] * 1e-6, ECG[:200] * 1e3), rtol=1e-12)


def test_garbage_does_not_fill_the_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "MAX_SEGMENT_S", 3600.0)
    files = store(tmp_path, entries_of([("signal", 100, 1e-9), ("signal", 100, 1e9)] * 30, 100))
    assert sum(name.endswith(".dat") for name in files) == 20
