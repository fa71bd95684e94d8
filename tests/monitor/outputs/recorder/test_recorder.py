import asyncio
import errno
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from datetime import UTC, datetime

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from monitor import Analyzer
from monitor.cli import main
from monitor.events import Beat, Label
from monitor.outputs.recorder import Recorder, archive, files, observer, record
from monitor.runtime.ward import Ward
from monitor.sources.base import Gap, Samples, Source
from replay.errors import EcgmonError, InputError
from replay.readers import open_recording
from replay.recording import Mark, StreamInfo
from tests.monitor.parts import until
from tests.replay.readers.exports import ecg

FS = 250
ECG = ecg(FS, 24).astype(float)
INFO = StreamInfo(FS)


class Scripted(Source, observer.Observer):
    """Plays items. A function among them is awaited, once the samples before it are analysed."""

    live = False

    def __init__(self, items, name="bed"):
        self.items, self.name, self.underway = items, name, 0

    async def stream(self):
        for item in self.items:
            if callable(item):
                await until(lambda: not self.underway)
                await item()
            else:
                self.underway += len(getattr(item, "values", ()))
                yield item

    def on_samples(self, bed, t, samples):
        self.underway -= len(samples.values)


def chunks(values, size=50, lead_off=False):
    return [Samples(values[i : i + size], lead_off) for i in range(0, len(values), size)]


def make_ward(folder, *sources, **options):
    ward = Ward(sources, lambda bed, fs, start: Analyzer(fs, bed=bed, start=start))
    ward.add_observer(Recorder(folder, ward.report_fault, **options))
    ward.add_observer(sources[0])
    return ward


def records(folder):
    """Return the records in a folder, oldest first."""
    logs = sorted(folder.glob("*.jsonl"), key=lambda log: (log.stem[:19], len(log.stem), log.stem))
    return [log.with_suffix("") for log in logs]


def logged(path, kind):
    events = map(json.loads, path.with_suffix(".jsonl").read_text().splitlines())
    return [event for event in events if event["type"] == kind]


def replayed(path, capfd):
    assert main(["analyze", str(path), "--events", "-"]) == 0
    return [json.loads(line) for line in capfd.readouterr().out.splitlines()]


def beats(events):
    return [(e["t"], e["label"], e["rr"]) for e in events if e["type"] == "beat"]


@pytest.fixture(autouse=True)
def quick(monkeypatch, untimed):
    monkeypatch.setattr(observer, "_STALLED_S", 600)
    monkeypatch.setattr(observer, "_WRITE_S", 0.01)


@pytest.mark.parametrize(
    ("values", "calibrated"),
    [
        (ECG / 1000, True),
        (ECG / 1000 + 1650, True),
        (ECG + 2048, False),
        (ECG * 40 + 8e6, False),
        (ECG / 1e6, False),
        (ECG * 1e9, False),
    ],
)
def test_wfdb_opens_a_recording_and_it_replays_to_the_same_beats(
    tmp_path, capfd, values, calibrated
):
    info = StreamInfo(FS, calibrated, "II")
    asyncio.run(make_ward(tmp_path, Scripted([info, *chunks(values)])).run())
    (path,) = records(tmp_path)
    stored = wfdb.rdrecord(path)
    assert (stored.fs, stored.sig_name, stored.units) == (
        FS,
        ["II"],
        ["mV" if calibrated else "NU"],
    )
    assert "ecgmon recording format: 1" in map(str.strip, stored.comments)
    np.testing.assert_allclose(stored.p_signal[:, 0], values, rtol=0, atol=np.ptp(values) * 1e-9)
    digital = wfdb.rdrecord(path, physical=False)
    assert digital.checksum[0] % 65536 == digital.calc_checksum()[0] % 65536
    live = beats(logged(path, "beat"))
    assert len(live) >= 28
    notes = wfdb.rdann(str(path), "ecgmon")
    assert list(zip(notes.sample, notes.symbol, strict=True)) == [
        (round(t * FS), label) for t, label, _ in live
    ]
    assert beats(replayed(path, capfd)) == live
    assert open_recording(path).info.calibrated == calibrated


def test_gaps_and_leads_off_are_kept_across_files(tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(record, "MAX_SEGMENT_S", 7.0)
    holed = np.where(np.arange(6000) // 3 == 900, np.nan, ECG + 2048)
    items = [INFO, *chunks(ECG[:500], lead_off=True), *chunks(holed[:2000]), Gap(3.0)]
    items += [*chunks(holed[2000:4000]), Gap(0.0), *chunks(holed[4000:])]
    asyncio.run(make_ward(tmp_path, Scripted(items)).run())
    (path,) = records(tmp_path)
    expected = np.concatenate([[np.nan] * 500, holed[:2000], [np.nan] * 750, holed[2000:]])
    assert len(list(tmp_path.glob("*.dat"))) == 5
    np.testing.assert_array_equal(wfdb.rdrecord(path).p_signal[:, 0], expected)
    np.testing.assert_array_equal(wfdb.rdrecord(f"{path}_0003").p_signal[:, 0], expected[3500:5250])
    recording = open_recording(path)
    np.testing.assert_array_equal(recording.read(), expected)
    assert [at for at, mark in recording.marks if mark is Mark.GAP] == [2500, 5250]
    again = replayed(path, capfd)
    assert beats(again) == beats(logged(path, "beat"))
    assert "lead_off" in {event.get("name") for event in again}


def test_a_new_rate_starts_a_new_record(tmp_path, capfd):
    items = [INFO, *chunks(ECG[:3000]), StreamInfo(192.5), *chunks(ecg(192.5, 12).astype(float))]
    asyncio.run(make_ward(tmp_path, Scripted(items)).run())
    for path, fs, start in zip(records(tmp_path), (FS, 192.5), (0, 12), strict=True):
        stored = wfdb.rdrecord(path)
        assert (stored.fs, stored.sig_len) == (fs, 12 * fs)
        assert f"t of the first sample: {start:.6f}" in map(str.strip, stored.comments)
        live = [beat["t"] - start for beat in logged(path, "beat")]
        assert len(live) >= 13
        np.testing.assert_allclose(wfdb.rdann(str(path), "ecgmon").sample / fs, live, atol=1 / fs)
        assert [t for t, _, _ in beats(replayed(path, capfd))] == pytest.approx(live, abs=0.01)


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=4), st.integers(3, 400))
def test_the_scale_may_change_at_any_time(tmp_path_factory, powers, size):
    folder = tmp_path_factory.mktemp("scale")
    stored = record.Record(folder, "bed", datetime.now(UTC))
    stored.begin(INFO, 0.0, datetime.now(UTC))
    stretches = [ECG[:750] * np.pi * 10.0**power for power in powers]
    for stretch in stretches:
        for samples in chunks(stretch, size):
            stored.add_samples(samples.values, False)
    stored.flush(final=True)
    read = open_recording(records(folder)[0]).read().reshape(len(powers), -1)
    for got, stretch in zip(read, stretches, strict=True):
        assert np.mean(np.abs(got - stretch) < 0.01 * np.ptp(stretch)) > 0.99


async def test_wfdb_reads_across_a_change_of_gain(tmp_path):
    values = np.concatenate([ECG[:500] / 1e6, ECG[:500] * 1e3])
    await make_ward(tmp_path, Scripted([INFO, *chunks(values)])).run()
    assert len(list(tmp_path.glob("*.dat"))) == 2
    np.testing.assert_array_equal(wfdb.rdrecord(records(tmp_path)[0]).p_signal[:, 0], values)


async def test_a_change_of_gain_is_declared_by_a_layout_segment(tmp_path):
    values = np.concatenate([ECG[:500] / 1e6, ECG[:500] * 1e3])
    await make_ward(tmp_path, Scripted([StreamInfo(FS, lead="lead II"), *chunks(values)])).run()
    (path,) = records(tmp_path)
    header = wfdb.rdheader(path, rd_segments=True)
    layout, *segments = header.segments
    assert (header.layout, list(header.seg_len)) == ("variable", [0, 500, 500])
    assert (layout.sig_len, layout.file_name, layout.fmt) == (0, ["~"], ["0"])
    assert layout.adc_gain == min(segment.adc_gain for segment in segments)
    assert all(segment.sig_name == ["lead II"] for segment in header.segments)
    np.testing.assert_allclose(open_recording(path).read(), values, rtol=1e-12)


def test_names_and_header_lines_are_within_the_limits_of_the_c_library(tmp_path):
    now, bed = datetime.now(UTC), "ward-" + "\N{SNOWMAN}x" * 99 + "-bed7"
    first = files.claim_name(tmp_path, bed, now, ".x")
    assert first.startswith("ward-") and "-bed7_" in first
    for number in range(2, 999):
        (tmp_path / f"{first}-{number}.x").touch()
    stored = record.Record(tmp_path, bed, now)
    stored.begin(StreamInfo(FS, lead="x" * 999), 0.0, now)
    stored.add_samples(np.concatenate([ECG[:500] / 1e6, ECG[:500] * 1e3]), False)
    stored.flush(final=True)
    headers = list(tmp_path.glob("*.hea"))
    assert len(headers) == 4
    assert max(len(header.stem) for header in headers) == 50
    assert all(len(line) < 255 for file in headers for line in file.read_text().splitlines())


async def test_a_glitch_costs_the_other_samples_nothing(tmp_path):
    values = ECG[:1000].copy()
    values[[7, 600, 800, 900]] = 1e12, -1e12, np.inf, 1e300
    await make_ward(tmp_path, Scripted([INFO, *chunks(values)])).run()
    ordinary = np.abs(values) < 1e4
    stored = open_recording(records(tmp_path)[0]).read()
    np.testing.assert_array_equal(stored[ordinary], values[ordinary])


@pytest.mark.parametrize(
    "name",
    ["../../up", "/etc/x", "a\\b:c", "..", "CON", "-rf", "pulse", "\x1b[2J\n# x", "床", "é" * 999],
)
async def test_a_beds_name_stays_text(tmp_path, name):
    folder = tmp_path / "a/b/c"
    info = StreamInfo(FS, lead=name)
    await make_ward(folder, Scripted([info, *chunks(ECG[:500])], name)).run()
    assert {file.parent for file in tmp_path.rglob("*") if file.is_file()} == {folder}
    (path,) = records(folder)
    assert path.name[0].isalnum()
    assert wfdb.rdrecord(path).sig_len == open_recording(path).length == 500
    assert {event["bed"] for event in logged(path, "vitals")} == {name}


async def test_nothing_is_overwritten(tmp_path):
    now = datetime.now(UTC)
    theirs = tmp_path / f"bed_{now:%Y%m%d-%H%M%S}_0001.dat"
    theirs.write_text("theirs")
    names = [files.claim_name(tmp_path, bed, now, ".x") for bed in ("bed", "bed?", "BED")]
    assert [name[-2:] for name in names] == ["-2", "-3", "-4"]
    for run in range(2):
        sources = [Scripted([INFO, *chunks(ECG[:100] + run)], name) for name in ("a/b", "a:b")]
        await make_ward(tmp_path, *sources).run()
    firsts = sorted(open_recording(path).read()[0] - ECG[0] for path in records(tmp_path))
    assert firsts == [0, 0, 1, 1]
    assert theirs.read_text() == "theirs"


def test_a_folder_that_cannot_be_used_is_refused_at_once(tmp_path):
    (tmp_path / "file").touch()
    for folder in tmp_path / "file", tmp_path / "file/below":
        with pytest.raises(InputError, match="cannot record in"):
            Recorder(folder, print)


class Disk:
    """Stands in for the system call that writes, to run out of room or to hang."""

    def __init__(self, monkeypatch):
        self.room, self.free, self.after_write = 1 << 40, threading.Event(), lambda: None
        self.free.set()
        self._write_at = files._write_at
        monkeypatch.setattr(files, "_write_at", self.write_at)

    def write_at(self, descriptor, offset, data):
        self.free.wait()
        size = os.fstat(descriptor).st_size
        data = data[: size - offset + self.room]
        if not data:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        self.room -= max(0, offset + len(data) - size)
        written = self._write_at(descriptor, offset, data)
        self.after_write()
        return written


class Alarms(observer.Observer):
    def __init__(self):
        self.states, self.beats = [], 0

    def on_events(self, bed, events):
        self.beats += sum(isinstance(event, Beat) for event in events)
        self.states += [e.state for e in events if getattr(e, "name", "") == "record_failed"]


def start(folder, items, **options):
    ward, alarms = make_ward(folder, Scripted(items), **options), Alarms()
    ward.add_observer(alarms)
    return ward, ward.observers[0], alarms


def written(recorder):
    return until(lambda: recorder._done == recorder._queued)


@pytest.mark.parametrize("kept", [1 << 20, 100])
async def test_a_full_disk_raises_an_alarm_and_recording_resumes(tmp_path, monkeypatch, kept):
    disk = Disk(monkeypatch)
    monkeypatch.setattr(archive, "MAX_PENDING_BYTES", kept)

    def leave(room):
        async def step():
            await written(recorder)
            assert wfdb.rdrecord(records(tmp_path)[0]).sig_len >= 1500
            assert len(logged(records(tmp_path)[0], "beat")) >= 5
            disk.room = room

        return step

    items = [INFO, *chunks(ECG[:1500]), leave(1001), *chunks(ECG[1500:2500]), leave(0)]
    items += [*chunks(ECG[2500:3500]), leave(1 << 30), *chunks(ECG[3500:4500]), leave(1 << 30)]
    ward, recorder, alarms = start(tmp_path, items + chunks(ECG[4500:]))
    if kept == 100:
        with pytest.raises(EcgmonError, match="incomplete: No space left"):
            await ward.run()
    else:
        await ward.run()
    assert (alarms.states[0], alarms.states[-1]) == ("start", "end")
    assert alarms.beats >= 28
    paths = [path for path in records(tmp_path) if path.with_suffix(".hea").exists()]
    stored = [wfdb.rdrecord(path).p_signal[:, 0] for path in paths]
    np.testing.assert_array_equal(stored[0], ECG if kept > 100 else ECG[: len(stored[0])])
    np.testing.assert_array_equal(stored[-1][-2500:], ECG[-2500:])


async def test_a_disk_that_hangs_delays_no_beat(tmp_path, monkeypatch):
    disk = Disk(monkeypatch)

    async def hang():
        await written(recorder)
        monkeypatch.setattr(observer, "_STALLED_S", 0.05)
        disk.free.clear()

    async def recover():
        assert alarms.beats >= 20
        assert alarms.states == ["start"]
        disk.free.set()
        await written(recorder)

    items = [INFO, *chunks(ECG[:500]), hang, *chunks(ECG[500:5000]), recover, *chunks(ECG[5000:])]
    ward, recorder, alarms = start(tmp_path, items, capacity=40_000)
    with pytest.raises(EcgmonError, match="too slow"):
        await ward.run()
    stored = open_recording(records(tmp_path)[0]).read()
    lost = np.isnan(stored)
    assert 0 < lost.sum() < 4500
    np.testing.assert_array_equal(stored[~lost], ECG[~lost])


async def test_a_folder_that_is_deleted_is_made_again(tmp_path):
    async def delete():
        await written(recorder)
        shutil.rmtree(tmp_path / "r")

    items = [INFO, *chunks(ECG[:500]), delete, *chunks(ECG[500:1000]), lambda: written(recorder)]
    ward, recorder, _ = start(tmp_path / "r", items + chunks(ECG[1000:2000]))
    with pytest.raises(EcgmonError, match="incomplete"):
        await ward.run()
    stored = open_recording(records(tmp_path / "r")[-1]).read()
    np.testing.assert_array_equal(stored[-1000:], ECG[1000:2000])


def test_the_files_are_valid_after_every_single_write(tmp_path, monkeypatch):
    monkeypatch.setattr(record, "MAX_SEGMENT_S", 2.0)
    monkeypatch.setattr(files, "_PAGE_BYTES", 200)
    stored, lengths = record.Record(tmp_path, "bed", datetime.now(UTC)), []
    (path,) = records(tmp_path)

    def check():
        if path.with_suffix(".hea").exists():
            samples = wfdb.rdrecord(path).p_signal[:, 0]
            np.testing.assert_array_equal(samples, ECG[: len(samples)])
            assert len(wfdb.rdann(str(path), "ecgmon").sample) == pytest.approx(step, abs=1)
            lengths.append(len(samples))

    Disk(monkeypatch).after_write = check
    stored.begin(INFO, 0.0, datetime.now(UTC))
    for step, samples in enumerate(chunks(ECG[:1600], 200)):
        stored.add_samples(samples.values, False)
        stored.add_events([Beat("bed", step * 0.8 + 0.1, 0, Label.N, 1, None)], "{}\n")
        stored.flush()
    check()
    assert lengths == sorted(lengths)
    assert lengths[-1] == 1600


def test_a_header_that_outlived_its_samples_in_a_power_cut_still_opens(tmp_path):
    asyncio.run(make_ward(tmp_path, Scripted([INFO, *chunks(ECG[:1000])])).run())
    os.truncate(next(tmp_path.glob("*.dat")), 3001)
    recording = open_recording(records(tmp_path)[0])
    np.testing.assert_array_equal(recording.read(), np.append(ECG[:750], [np.nan] * 250))
    assert "250" in recording.info.notes[0]


def test_a_killed_monitor_leaves_a_record_that_opens(tmp_path):
    command = [sys.executable, "-m", "monitor", "demo", "--headless", "--speed", "20"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, "--record", tmp_path], **quiet) as monitor:
        try:
            while not any(log.stat().st_size > 8000 for log in tmp_path.glob("*.jsonl")):
                assert monitor.poll() is None
                time.sleep(0.02)
        finally:
            monitor.kill()
    (path,) = records(tmp_path)
    stored, live = wfdb.rdrecord(path), logged(path, "beat")
    assert stored.sig_len / stored.fs >= live[-1]["at"] - 1e-3
    assert len(wfdb.rdann(str(path), "ecgmon").sample) >= len(live) > 10
    assert open_recording(path).info.simulated
