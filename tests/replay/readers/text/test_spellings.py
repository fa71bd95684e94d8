"""The same samples, as different programs write them."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from replay.readers import open_recording
from tests.replay.readers.exports import ecg

FS = 250
ECG = ecg(FS, 20)
START = datetime(2024, 3, 12, 10, 59, 50, tzinfo=UTC)

ROWS = {
    "isoformat": ("time,ecg", lambda t, d, v: f"{d.isoformat()},{v}"),
    "datetime": ("time,ecg", lambda t, d, v: f"{d.replace(tzinfo=None)},{v}"),
    "date last": ("ecg,time", lambda t, d, v: f"{v},{d:%m/%d/%Y %H:%M:%S.%f}"),
    "timeval": ("sec,usec,ecg", lambda t, d, v: f"{int(d.timestamp())},{d.microsecond},{v}"),
    "ros": ("sec,nanosec,ecg", lambda t, d, v: f"{t // 1000},{d.microsecond * 1000},{v}"),
    "fields": ("hour,minute,second,ms,ecg", lambda t, d, v: f"{d:%H,%M,%S},{t % 1000},{v}"),
    "clock and ms": ("time,ms,ecg", lambda t, d, v: f"{d:%H:%M:%S},{t % 1000},{v}"),
    "channels": ("ms,channel,value", lambda t, d, v: f"{t},1,{v}\n{t},2,{-v}"),
    "padded": ("ms,ecg;;", lambda t, d, v: f"{t},{v};;"),
    "swiss": ("ms;ecg", lambda t, d, v: f"{t:,};{v:,}".replace(",", "'")),
    "formulas": ("ms,ecg", lambda t, d, v: f'="{t}",="{v}"'),
    "dots": ("aika;ekg", lambda t, d, v: f"{d:%H.%M.%S,%f};{v}"),
    "no colons": ("time,ecg", lambda t, d, v: f"{d:%H%M%S.%f},{v}"),
    "digits only": ("time,ecg", lambda t, d, v: f"{d:%Y%m%d%H%M%S}{t % 1000:03},{v}"),
    "large seconds": ("time,ecg", lambda t, d, v: f"{105950 + t / 1000:.3f},{v}"),
    "wide": ("t;ecg" + ";x" * 8, lambda t, d, v: f"{t // 1000},{t % 1000:03};{v:.0f}" + ";0" * 8),
    "dicts": ("", lambda t, d, v: str({"ms": t, "ecg": float(v)})),
    "a time each": ("t1,resp,t2,ecg", lambda t, d, v: f"{t * 2},{t % 77},{t},{v}"),
    "derived": ("ms,ECG_Rate,ECG_Raw", lambda t, d, v: f"{t},{70 + np.sin(t / 900)},{v}"),
    "numpy": ("ms,ecg", lambda t, d, v: f"{t},np.float64({v})"),
}


def table(tmp_path, header, row, lost=()):
    times = [(4 * i, v) for i, v in enumerate(ECG) if i not in lost]
    rows = [row(t, START + timedelta(milliseconds=t), v) for t, v in times]
    path = tmp_path / "capture.csv"
    path.write_text("\n".join([header, *rows, ""]))
    return path


@pytest.mark.parametrize("name", ROWS)
def test_every_spelling_gives_the_same_samples(tmp_path, name):
    recording = open_recording(table(tmp_path, *ROWS[name]))
    assert recording.info.fs == FS
    np.testing.assert_array_equal(recording.read(), ECG)


def test_a_time_in_two_columns_keeps_a_gap_of_whole_seconds(tmp_path):
    samples = open_recording(table(tmp_path, *ROWS["timeval"], lost=range(1100, 1600))).read()
    assert np.flatnonzero(np.isnan(samples)).tolist() == list(range(1100, 1600))


@pytest.mark.parametrize("name", ["isoformat", "padded"])
def test_a_table_with_its_newest_row_first(tmp_path, name):
    path = table(tmp_path, *ROWS[name])
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([header, *reversed(rows), ""]))
    recording = open_recording(path)
    assert recording.info.fs == FS
    np.testing.assert_array_equal(recording.read(), ECG)


def test_lead_chooses_among_numbered_channels(tmp_path):
    recording = open_recording(table(tmp_path, *ROWS["channels"]), lead="2")
    np.testing.assert_array_equal(recording.read(), -ECG)


@pytest.mark.parametrize("marks", [", ", ",;", ";,", "; ", "\t,", ",|"])
def test_a_packet_with_a_separator_of_its_own(tmp_path, marks):
    outer, inner = marks
    packets = [inner.join(map(str, packet)) for packet in ECG.reshape(-1, 25)]
    rows = [f"{1710000000000 + 100 * i}{outer}{packet}" for i, packet in enumerate(packets)]
    path = tmp_path / "capture.csv"
    path.write_text("\n".join([f"timestamp{outer}samples", *rows]))
    recording = open_recording(path)
    assert recording.info.fs == FS
    np.testing.assert_array_equal(recording.read(), ECG)


@pytest.mark.parametrize(
    ("preamble", "rate"),
    [
        ("EEG sampling rate: 500 Hz\nSampling rate: 100\nECG sampling rate: 250 Hz", 250),
        ("Original sampling rate: 1000 Hz\nSampling rate: 250 Hz", 250),
        ("Original sampling rate: 500 Hz", 500),
        ("Sampling rate: 1 000 Hz", 1000),
        ("Sample rate: 1 kS/s", 1000),
    ],
)
def test_the_rate_that_a_preamble_means(tmp_path, preamble, rate):
    assert open_recording(table(tmp_path, preamble, lambda t, d, v: str(v))).info.fs == rate


def test_a_unit_after_each_value(tmp_path):
    recording = open_recording(table(tmp_path, "ms,ecg", lambda t, d, v: f"{t},{v} uV"))
    assert recording.info.calibrated
    np.testing.assert_allclose(recording.read(), ECG / 1000)


def test_json_as_pandas_writes_it(tmp_path):
    columns = {"time": np.arange(len(ECG)) / FS, "ecg": ECG}
    path = tmp_path / "capture.json"
    path.write_text(json.dumps({k: dict(enumerate(v.tolist())) for k, v in columns.items()}))
    recording = open_recording(path)
    assert recording.info.fs == FS
    np.testing.assert_array_equal(recording.read(), ECG)


@pytest.mark.parametrize("form", ["// rest\n{}", "```json\n{}\n```\n"])
def test_json_that_was_edited_by_hand(tmp_path, form):
    text = json.dumps({"fs": FS, "ecg": ECG.tolist()}).replace("]", ",]")
    (path := tmp_path / "capture.json").write_text(form.format(text))
    np.testing.assert_array_equal(open_recording(path).read(), ECG)
