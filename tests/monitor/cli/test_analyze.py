import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb

from monitor import Analyzer
from monitor.cli import main, progress
from replay.readers import open_recording

SHORT = ["sim:demo", "--duration", "20"]


def analyze(*arguments):
    return main(["analyze", *map(str, arguments)])


def beats_in(lines):
    events = [json.loads(line) for line in lines.splitlines()]
    return [(event["t"], event["label"]) for event in events if event["type"] == "beat"]


def test_every_output_holds_the_beats_of_the_core(data, tmp_path, capsys):
    for file in (data / "svdb").glob("800.*"):
        shutil.copy(file, tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    record, log, page = tmp_path / "800", tmp_path / "events.jsonl", tmp_path / "new" / "r.html"

    options = ["--events", log, "--report", page, "--annotations", tmp_path, "--duration", 300]
    assert analyze(record, *options) == 0

    core = Analyzer(128)
    events = core.feed(open_recording(str(record)).read()[: 300 * 128]) + core.flush()
    beats = [(event.t, event.label) for event in events if event.type == "beat"]
    assert len(beats) > 250
    assert beats_in(log.read_text()) == beats
    written = wfdb.rdann(str(record), "ecgmon")
    assert written.fs == 128
    assert list(zip(written.sample, written.symbol, strict=True)) == [
        (round(t * 128), label) for t, label in beats
    ]
    assert f"of {len(beats)} beats" in page.read_text("utf-8")
    out = capsys.readouterr().out
    assert f"Beats             {len(beats)}: " in out and "lead ECG1, 128 Hz" in out
    assert "only the first 5 min of 30 min" in out
    assert all(file.read_bytes() == content for file, content in before.items())


def test_text_on_standard_input_and_only_events_on_standard_output():
    samples = next(open_recording("sim:demo").blocks())[: 360 * 10]
    text = "\n".join(f"{value:.3f}" for value in samples)
    code = "import sys; from monitor.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", code, "analyze", "-", "--rate", "360", "--events", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    core = Analyzer(360)
    events = core.feed(np.round(samples, 3)) + core.flush()
    expected = [event.t for event in events if event.type == "beat"]
    assert expected and [t for t, _ in beats_in(done.stdout)] == expected
    assert "Heart rate" in done.stderr


@pytest.mark.parametrize("source", ["sim:vt", "sim:no_data", "sim:normal?duration=1"])
def test_the_table_of_beats_has_a_row_for_each_with_its_own_waves(source, tmp_path):
    path, log = tmp_path / "beats.csv", tmp_path / "events.jsonl"
    assert analyze(source, "--beats", path, "--events", log) == 0
    table = pd.read_csv(path)
    events = map(json.loads, log.read_text().splitlines())
    beats = [[e["t"], e["label"], e["p"], e["rr"] or 0] for e in events if e["type"] == "beat"]
    assert table.iloc[:, :4].fillna(0).to_numpy().tolist() == beats
    if len(table) > 10:
        assert set(map(str, table.drop(columns="label").dtypes)) == {"float64"}
        whole = table.dropna()
        assert len(whole) > len(table) / 3
        order = ["p_onset_s", "p_end_s", "time_s", "t_end_s"]
        assert (np.diff(whole[order], axis=1) > 0).all()
        np.testing.assert_allclose(
            whole.qt_ms, 1000 * (whole.t_end_s - whole.qrs_onset_s), atol=0.2
        )


@pytest.mark.parametrize(("source", "has_waves"), [("sim:noise", False), ("sim:paced", True)])
def test_a_beat_has_waves_unless_it_is_in_noise(source, has_waves, tmp_path):
    assert analyze(source, "--beats", tmp_path / "beats.csv") == 0
    table = pd.read_csv(tmp_path / "beats.csv")
    waves = table[table.iloc[:, 0].between(28, 49)].loc[:, "p_onset_s":]
    assert len(waves) > 5
    assert waves.notna().any(axis=None) == has_waves


@pytest.mark.parametrize(
    ("options", "text", "named"),
    [
        ([], "", []),
        (["--profile", "sleep"], 'profile = "exercise"', ["sleep"]),
        ([], 'profile = "exercise"', ["exercise"]),
        (
            ["--profile", "sleep"],
            'beds."sim:normal".profile = "exercise"',
            ["sleep, then exercise"],
        ),
    ],
)
def test_the_summary_names_the_profile(options, text, named, tmp_path, capsys):
    config = tmp_path / "limits.toml"
    config.write_text(text)
    assert analyze("sim:normal", "--duration", 5, "--config", config, *options) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line[18:] for line in lines if line.startswith("Profile")] == named


def test_the_report_changes_no_finding_and_has_a_median_beat_despite_a_bad_end(tmp_path, capsys):
    source, page = ["sim:lead_off", "--duration", 36], tmp_path / "r.html"
    assert analyze(*source) == 0
    plain = capsys.readouterr().out
    assert "lead off" in plain and "QTc" in plain and "SDNN" in plain
    assert analyze(*source, "--report", page) == 0
    assert capsys.readouterr().out.startswith(plain)
    assert "The median beat" in page.read_text("utf-8")


def test_limits_come_from_the_config(tmp_path, capsys):
    config = tmp_path / "limits.toml"
    config.write_text("[limits]\nbrady_bpm = 100\n")
    assert analyze(*SHORT, "--config", config) == 0
    out = capsys.readouterr().out
    assert "**  Bradycardia" in out and "brady_bpm = 100" in out


def test_progress_goes_to_standard_error(monkeypatch, capsys):
    monkeypatch.setattr(progress, "LOG_INTERVAL_S", 0)
    assert analyze(*SHORT) == 0
    out, err = capsys.readouterr()
    assert "Analysing: 20 s (100%)" in err and "Analysing" not in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nothing.csv"], "nothing.csv"),
        (["sim:demo"], "--duration"),
        (["serial:/dev/ttyUSB0"], "not a live source"),
        ([*SHORT, "--model", "kept.atr"], "kept.atr"),
        ([*SHORT, "--report", "kept.atr"], "not an HTML page"),
        ([*SHORT, "--beats", "kept.atr"], "not a table from --beats"),
        ([*SHORT, "--beats", "x.csv", "--summary", "x.csv"], "already in use"),
        ([*SHORT, "--report", "-"], "takes a file"),
        ([*SHORT, "--report", "."], "folder"),
        ([*SHORT, "--report", "both", "--events", "both"], "already in use"),
        ([*SHORT, "--report", "new.html", "--annotations", "kept.atr"], "is a file"),
        ([*SHORT, "--report", "new.html", "--events", "kept.atr"], "not an event log"),
    ],
)
def test_bad_input_is_named_and_changes_no_file(arguments, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    kept = tmp_path / "kept.atr"
    kept.write_text("reference")
    assert analyze(*arguments) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1
    assert list(tmp_path.iterdir()) == [kept] and kept.read_text() == "reference"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_a_failure(capsys):
    assert analyze(*SHORT, "--events", "/dev/full") == 1
    assert "the results are incomplete: No space" in capsys.readouterr().err


def test_an_interrupted_analysis_keeps_the_earlier_report(tmp_path, monkeypatch):
    def interrupt(self):
        assert list(tmp_path.iterdir()) == [page], "a kill would leave a draft behind"
        raise KeyboardInterrupt

    page = tmp_path / "r.html"
    page.write_text("earlier")
    monkeypatch.setattr(Analyzer, "flush", interrupt)
    assert analyze(*SHORT, "--report", page, "--annotations", tmp_path) == 130
    assert list(tmp_path.iterdir()) == [page] and page.read_text() == "earlier"


@pytest.mark.parametrize(("bed", "applied"), [("sim:demo", True), ("demo", False)])
def test_limits_for_another_bed_are_pointed_out(bed, applied, tmp_path, capsys):
    config = tmp_path / "ward.toml"
    config.write_text(f'[beds."{bed}".limits]\ntachy_bpm = 130\n')
    assert analyze(*SHORT, "--config", config) == 0
    out, err = capsys.readouterr()
    assert ("tachy_bpm = 130" in out) is applied
    assert ("but this bed is 'sim:demo'" in err) is not applied
