import json

import numpy as np
import pytest

from replay.errors import InputError
from replay.readers import open_recording
from tests.replay.readers.exports import EXPORTS, Export, clock, comma, ecg, packets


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


@pytest.mark.parametrize(
    ("rate", "lead", "unit"),
    [
        ("Частота замеров,512 герц", "Отведение,Отведение I", "Единица,мкВ"),
        ("Frecuencia,512 hercios", "Derivación,Derivación I", "Unidad,µV"),
        ('Näytetaajuus,"512,000 hertsiä"', "Kytkentä,I-kytkentä", "Yksikkö,µV"),
        ("取樣頻率,512赫茲", "導程,第I導程", "單位,微伏"),
        ("샘플률,512헤르츠", "유도,유도 I", "단위,µV"),
        ("อัตราสุ่ม,512 เฮิรตซ์", "ลีด,ลีด I", "หน่วย,µV"),
        ("Taajuus;512 hertsiä;", "Kytkentä;Kytkentä I;", "Yksikkö;µV;"),
    ],
)
def test_a_watch_is_known_by_its_layout_in_any_language(rate, lead, unit, tmp_path):
    head = f'A,Test\nB,01.01.1980\nC,1.90\nD,"Watch6,2"\n{rate}\n\n\n{lead}\n{unit}\n\n'
    export = Export(512, head, lambda i, t, v: comma(v + 0.05), "mV")
    (path := tmp_path / "ecg.csv").write_bytes(export.text().encode())
    assert_reads_as(path, export)


def test_withings_in_another_language(tmp_path):
    export, path = EXPORTS["Withings"], tmp_path / "signal.csv"
    path.write_bytes(export.text().replace("frequency,duration", "Fréquence,Durée").encode())
    assert_reads_as(path, export)


def steps(i):
    """A walk, whose jolts are sharper than a QRS complex."""
    return 0.02 * (i * 7 % 11) + 2.0 * (i % 120 == 0)


@pytest.mark.parametrize("count", ["%Number of channels = 8\n", "%\n"])
@pytest.mark.parametrize("mark", ".,")
def test_the_accelerometer_of_an_openbci_export_is_passed_over(count, mark, tmp_path):
    def row(i, t, v):
        cells = [f"{x:.2f}".replace(".", mark) for x in (0, v, *[0] * 6, *[steps(i)] * 3)]
        return ", ".join([str(i % 256), *cells, clock(t, "%H:%M:%S.%f")])

    export = Export(250, f"%OpenBCI Raw EEG Data\n{count}%Sample Rate = 250.0 Hz\n", row, "mV")
    (path := tmp_path / "raw.txt").write_text(export.text())
    assert_reads_as(path, export)


WALK = [steps(i) for i in range(2000)]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"time,{names}\n" + "".join(f"{4 * i},{v},{-v},{v / 2}\n" for i, v in enumerate(WALK))
            for names in ("x,y,z", "ax,ay,az", "X [mg],Y [mg],Z [mg]", "roll,pitch,yaw")
        ),
        json.dumps({"accelerometer": {"values": WALK}}),
        json.dumps([{"x": v, "y": v, "z": v} for v in WALK]),
        "\n".join(json.dumps({"type": "ACC", "samples": run}) for _, run in packets(WALK, 10)),
    ],
    ids=lambda text: text[:20],
)
def test_motion_is_never_taken_for_ecg(text, tmp_path):
    (path := tmp_path / "walk.txt").write_text(text)
    with pytest.raises(InputError, match=r"not an ECG|could be ECG"):
        open_recording(path, rate=250)


@pytest.mark.parametrize("tagged", [False, True])
def test_the_ecg_is_found_among_the_packets_of_other_sensors(tagged, tmp_path):
    sensors = {"Acc": WALK * 3, "PPG": WALK, "ECG": ecg(250).tolist()}
    runs = {
        name: [{"Timestamp": 4 * i, "Samples": run} for i, run in packets(values, 8)]
        for name, values in sensors.items()
    }
    lines = [json.dumps({"type": name, **packet}) for name in runs for packet in runs[name]]
    (path := tmp_path / "a.json").write_text("\n".join(lines) if tagged else json.dumps(runs))
    assert_reads_as(path, Export(250, "", None))
