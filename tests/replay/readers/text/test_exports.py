import numpy as np
import pytest

from replay.errors import InputError
from replay.readers import open_recording
from tests.replay.readers.exports import EXPORTS, ecg


def assert_reads_as(path, export):
    recording = open_recording(path, rate=export.rate)
    samples, truth = recording.read(), ecg(export.fs)
    assert recording.info.fs == pytest.approx(export.fs, rel=0.004)
    assert recording.info.calibrated == (export.gives == "mV")
    assert len(samples) == recording.length == len(truth)
    if export.gives == "mV":
        np.testing.assert_allclose(samples, truth / 1000, atol=3e-4)
    else:
        assert np.corrcoef(samples, truth)[0, 1] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_samples_rate_and_unit(name, tmp_path):
    path = tmp_path / "export.csv"
    path.write_bytes(EXPORTS[name].text().encode())
    assert_reads_as(path, EXPORTS[name])


@pytest.mark.parametrize("name", [name for name in EXPORTS if EXPORTS[name].rate])
def test_a_rate_is_never_assumed(name, tmp_path):
    path = tmp_path / "export.csv"
    path.write_bytes(EXPORTS[name].text().encode())
    with pytest.raises(InputError, match="--rate"):
        open_recording(path)


@pytest.mark.parametrize("end", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_change_nothing(encoding, end, tmp_path):
    export, path = EXPORTS["Apple Watch in German"], tmp_path / "export.csv"
    path.write_bytes(export.text().replace("\n", end).encode(encoding))
    assert_reads_as(path, export)
