import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

from monitor.cli import progress
from replay.readers import open_recording
from replay.splits import SVDB_TEST
from tests.replay.readers.exports import ecg
from trainer.cli import main
from trainer.data.catalog import FOLDERS
from trainer.data.fingerprint import fingerprint
from trainer.databases import hand_held_records, records_in
from trainer.recordings.beat_times import read_beat_times
from trainer.recordings.intensive_care import bedside_alarms
from trainer.recordings.library import noise_records
from trainer.recordings.marked import ludb, read_marks
from trainer.strip import AF

SIGNAL = "/files/mitdb/1.0.0/101.dat"
ARCHIVE = "/files/challenge-2017/1.0.0/training2017.zip"


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_full_run_makes_every_folder_as_its_readers_expect(server, capsys, monkeypatch):
    monkeypatch.setattr(progress, "LOG_INTERVAL_S", 0)
    assert main(["data"]) == 0
    data, err = server.data, capsys.readouterr().err
    assert "mitdb: 6 of 6 files (100%)" in err and "MB of training2017.zip" in err
    assert names(data) == sorted(FOLDERS)

    assert (data / "mitdb/101.dat").read_bytes() == server.files[SIGNAL]
    assert (data / "mitdb/RECORDS").read_text() == "100\n101\n"
    assert records_in(data / "mitdb") == ["mitdb/100", "mitdb/101"]
    for record in "mitdb/100", "svdb/800", "nstdb/118e00", "vfdb/418", "cudb/cu01":
        assert [label for _, label in open_recording(record).reference_beats()] == list("NNVN")
    assert [f"svdb/{name}" for name in (data / "svdb/TEST").read_text().split()] == list(SVDB_TEST)
    assert sum(len(each.leads) for each in noise_records()) == 5

    for record in "afdb/00735", "ltafdb/00", "ltstdb/s20011", "incartdb/I01", "nsrdb/16265":
        beats = read_beat_times(record)
        assert np.diff(beats["at"]) == pytest.approx([144] * 3) and all(beats["rhythm"] == AF)
        assert not (data / f"{record}.dat").exists()

    assert len(list(ludb("ludb/1"))) == 12
    assert [mark.kind for mark in read_marks(data / "qtdb/sel30", "q1c")] == ["P", "QRS", "T"]
    assert (data / "aami-ec13/aami3a.csv").read_text() == "0.185\n0\n-0.531\n0.2\n"
    assert names(data / "vitaldb-arrhythmia") == ["Annotation_file_12.csv", "metadata.csv"]
    assert "041s01.dat" in names(data / "wfdb-formats")

    assert list(hand_held_records().values()) == ["N", "~", "A"]
    assert hand_held_records(test=True) == {"challenge-2017/A00002": "N"}
    assert open_recording("challenge-2017/A00002").length == 2700
    assert not (data / "challenge-2017/A00004.hea").exists()


def test_an_alarm_record_is_one_lead_of_the_two_minutes_before_the_alarm(server):
    assert main(["data", "icu-alarms"]) == 0
    assert bedside_alarms() == {
        "icu-alarms/a103l": ("Asystole", False),
        "icu-alarms/b349l": ("Bradycardia", True),
    }
    ramp = np.arange(45_000, 75_000) // 3
    with_loss = np.where(ramp == 20_000, np.nan, ramp / 10_520)
    for name, lead, expected in ("a103l", "II", with_loss), ("b349l", "I", -ramp / 50):
        recording = open_recording(f"icu-alarms/{name}")
        assert (recording.info.lead, recording.info.fs) == (lead, 250)
        np.testing.assert_array_equal(recording.read(), expected)
        by_wfdb = wfdb.rdrecord(server.data / "icu-alarms" / name).p_signal[:, 0]
        np.testing.assert_array_equal(by_wfdb, expected)


@pytest.mark.parametrize(
    ("record", "comments", "table"),
    [
        ("chapman/JS45551", ["Dx: 164889003,59118001"], "ConditionNames_SNOMED-CT.csv"),
        ("ptbxl/00001_hr", ["Dx: NORM,SR", "Patient: 15709"], "scp_statements.csv"),
    ],
)
def test_a_twelve_lead_record_keeps_eight_leads_at_half_the_rate(server, record, comments, table):
    folder = record.partition("/")[0]
    assert main(["data", folder]) == 0
    made = wfdb.rdrecord(server.data / record)
    assert (made.fs, made.adc_gain) == (250, [200] * 8)
    assert [comment.strip() for comment in made.comments] == comments
    assert made.sig_name == ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
    served = np.outer(ecg(500, 10), [1, 2, 7, 8, 9, 10, 11, 12]) // 2 / 1000
    expected = resample_poly(served, 1, 2, padtype="line")
    np.testing.assert_allclose(made.p_signal, expected, atol=0.00251)
    assert [name for name in names(server.data / folder) if name.endswith(".csv")] == [table]


def test_chapman_needs_the_servers_list_of_files(server, capsys):
    del server.files["/files/ecg-arrhythmia/1.0.0/SHA256SUMS.txt"]
    assert main(["data", "chapman"]) == 1
    assert "SHA256SUMS.txt is missing" in capsys.readouterr().err


def test_a_real_alarm_record_gives_the_excerpt_that_was_measured(data, server, monkeypatch):
    del server.files["/files/challenge-2015/1.0.0/SHA256SUMS.txt"]
    for path in (data / "wfdb-formats").glob("a103l.*"):
        server.files[f"/files/challenge-2015/1.0.0/training/{path.name}"] = path.read_bytes()
    assert main(["data", "icu-alarms"]) == 0
    made, measured = (folder / "icu-alarms/a103l.hea" for folder in (server.data, data))
    assert made.read_text() == measured.read_text()
    np.testing.assert_array_equal(open_recording(made).read(), open_recording(measured).read())


def test_a_folder_that_is_there_is_compared_and_left_alone(server, capsys, monkeypatch):
    main(["data", "mitdb"])
    known = replace(FOLDERS["mitdb"], fingerprint=fingerprint(server.data / "mitdb"))
    monkeypatch.setitem(FOLDERS, "mitdb", known)
    server.asked.clear()
    capsys.readouterr()
    assert main(["data", "mitdb"]) == 0
    assert capsys.readouterr() == ("mitdb: ready\n", "")

    (server.data / "mitdb/101.dat").write_bytes(b"mine")
    assert main(["data", "mitdb"]) == 0
    assert "mitdb: differs" in capsys.readouterr().err
    assert (server.data / "mitdb/101.dat").read_bytes() == b"mine"
    assert not server.asked


@pytest.mark.parametrize("ranges", [True, False])
def test_a_broken_download_is_resumed(server, capsys, ranges):
    server.cut, server.ranges = {SIGNAL}, ranges
    assert main(["data", "mitdb"]) == 1
    assert "run the command again" in capsys.readouterr().err
    assert not (server.data / "mitdb").exists()

    server.cut, server.asked = set(), []
    assert main(["data", "mitdb"]) == 0
    assert dict(server.asked)[SIGNAL] == ("bytes=3000-" if ranges else "bytes=2000-")
    assert not [path for path, _ in server.asked if "/100." in path]
    assert (server.data / "mitdb/101.dat").read_bytes() == server.files[SIGNAL]
    assert names(server.data) == ["mitdb"]


@pytest.mark.parametrize("part", [b"wrong", bytes(4000)], ids=["wrong", "as long as the file"])
def test_a_bad_part_is_not_built_on(server, part):
    (server.data / ".mitdb.partial/downloads").mkdir(parents=True)
    (server.data / ".mitdb.partial/downloads/101.dat.part").write_bytes(part)
    assert main(["data", "mitdb"]) == 0
    assert (server.data / "mitdb/101.dat").read_bytes() == server.files[SIGNAL]


def test_a_busy_server_is_asked_again(server):
    server.busy = {SIGNAL}
    assert main(["data", "mitdb"]) == 0
    assert server.asked.count((SIGNAL, None)) == 2


@pytest.mark.parametrize("checksums", [True, False])
@pytest.mark.parametrize(
    ("folder", "path"),
    [
        ("challenge-2017", ARCHIVE),
        ("icu-alarms", "/files/challenge-2015/1.0.0/training/a103l.hea"),
        ("icu-alarms", "/files/challenge-2015/1.0.0/training/a103l.mat"),
        ("aami-ec13", "/files/aami-ec13/1.0.0/aami3a.hea"),
        ("ptbxl", "/files/ptb-xl/1.0.1/ptbxl_database.csv"),
        ("ptbxl", "/files/ptb-xl/1.0.1/records500/00000/00001_hr.dat"),
    ],
)
def test_a_damaged_file_is_named_and_not_kept(server, capsys, folder, path, checksums):
    if not checksums:
        server.files = {at: body for at, body in server.files.items() if "SHA256" not in at}
    good, server.files[path] = server.files[path], b"<html>Sign in to the network</html>"
    assert main(["data", folder]) == 1
    err = capsys.readouterr().err
    assert Path(path).name in err and "damaged" in err
    assert not (server.data / folder).exists()
    server.files[path] = good
    assert main(["data", folder]) == 0


def test_a_missing_file_fails_only_its_folder(server, capsys):
    del server.files[SIGNAL]
    assert main(["data", "mitdb", "svdb"]) == 1
    err = capsys.readouterr().err
    assert "mitdb: failed: 101.dat: 404" in err and "could not download mitdb;" in err
    assert server.asked.count((SIGNAL, None)) == 1
    assert names(server.data) == [".mitdb.partial", "svdb"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("file", ["downloads/a103l.mat.part", "out/a103l.dat", "out/ALARMS.csv"])
def test_a_full_disk_stops_the_run_and_loses_nothing(server, capsys, file):
    full = server.data / ".icu-alarms.partial" / file
    full.parent.mkdir(parents=True)
    full.symlink_to("/dev/full")
    assert main(["data", "icu-alarms", "mitdb"]) == 1
    assert "No space left on device" in capsys.readouterr().err
    assert names(server.data) == [".icu-alarms.partial"]
    full.unlink()
    assert main(["data", "icu-alarms"]) == 0
    assert len([path for path, _ in server.asked if path.endswith("a103l.hea")]) == 1


def test_a_folder_that_cannot_be_made(server, capsys):
    server.data.touch()
    assert main(["data"]) == 2
    assert f"{server.data} is a file" in capsys.readouterr().err
    assert not server.asked


@pytest.mark.parametrize(
    ("name", "cause"), [("mit", "choose from mitdb, svdb"), ("cases", "cannot be downloaded")]
)
def test_a_wrong_name_is_refused_before_any_download(server, capsys, name, cause):
    assert main(["data", "mitdb", name]) == 2
    assert cause in capsys.readouterr().err
    assert not server.asked


def test_it_needs_no_training_library_and_says_where_the_folders_are(server, tmp_path):
    program = """
import sys
sys.modules.update(dict.fromkeys(["tensorflow", "keras", "sklearn", "onnx"]))
from trainer.cli import main
from trainer.data.catalog import FOLDERS
del FOLDERS["mitdb"].records[2:]
sys.exit(main(["data", "mitdb"]))
"""
    env = os.environ | {"ECGMON_DATA": "", "PYTHONPATH": str(Path(__file__).parents[3])}
    command = [sys.executable, "-c", program]
    out = subprocess.check_output(command, cwd=tmp_path, env=env, text=True)
    assert f"set ECGMON_DATA to {tmp_path.resolve() / 'data'}" in out
    assert (tmp_path / "data/mitdb/101.atr").is_file()
