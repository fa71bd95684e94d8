import pytest
import wfdb

from replay import splits
from replay.readers.wfdb_header import read_header
from trainer.data import twelve_lead
from trainer.data.catalog import FOLDERS
from trainer.data.fingerprint import fingerprint
from trainer.recordings.folds import LUDB_TEST, LUDB_TRAIN, QTDB


def listed(*names):
    return {f"{name}/{record}" for name in names for record in FOLDERS[name].records}


def test_the_lists_are_the_records_of_the_splits():
    assert listed("mitdb") == {*splits.DS1, *splits.DS2, *splits.PACED_TRAIN, *splits.PACED_TEST}
    assert listed("svdb") == {*splits.SVDB_TRAIN, *splits.SVDB_TEST}
    assert listed("nstdb") == set(splits.NSTDB_TEST)
    assert listed("ludb", "qtdb") == {*LUDB_TRAIN, *LUDB_TEST, *QTDB}


@pytest.mark.parametrize(
    "name", ["vfdb", "cudb", "afdb", "icu-alarms", "challenge-2017", "ltstdb", "chapman", "ptbxl"]
)
def test_the_lists_are_the_records_at_hand(data, name):
    records = {entry.partition(":")[0] for entry in FOLDERS[name].records}
    assert records == {path.stem for path in (data / name).glob("*.hea")}


@pytest.mark.parametrize("record", ["chapman/JS00001", "ptbxl/00001_hr"])
def test_a_twelve_lead_record_is_written_as_the_measured_copy_was(data, tmp_path, record):
    header = read_header(data / record)
    frames = wfdb.rdrecord(data / record, physical=False, return_res=16).d_signal
    twelve_lead._write(tmp_path / header.record.name, frames, header.comments)
    made = tmp_path / f"{header.record.name}.hea"
    assert made.read_text() == (data / f"{record}.hea").read_text()


def test_a_fingerprint_follows_names_and_samples_but_not_line_endings(tmp_path):
    (tmp_path / "1.hea").write_bytes(b"1 1 250\n")
    (tmp_path / "1.dat").write_bytes(b"\n\0")
    first = fingerprint(tmp_path)
    (tmp_path / "1.hea").write_bytes(b"1 1 250\r\n")
    (tmp_path / ".DS_Store").touch()
    assert fingerprint(tmp_path) == first
    (tmp_path / "1.dat").write_bytes(b"\r\n\0")
    second = fingerprint(tmp_path)
    (tmp_path / "1.dat").rename(tmp_path / "2.dat")
    assert len({first, second, fingerprint(tmp_path)}) == 3
