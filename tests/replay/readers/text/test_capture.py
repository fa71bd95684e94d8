import gzip
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replay.errors import InputError
from replay.readers import open_recording
from replay.readers.cells import clock_time, clock_times, number
from replay.recording import BLOCK, Mark
from tests.replay.readers.exports import UNIX, clock, ecg, joined, late, other

FS = 250
ECG = ecg(FS, 20)
T = np.arange(len(ECG)) / FS


@pytest.fixture
def read(tmp_path):
    def read(rows, head="", **choices):
        path = tmp_path / "capture.txt"
        path.write_text(head + "".join(f"{row}\n" for row in rows), encoding="utf-8")
        return open_recording(path, **choices)

    return read


def r_peaks(recording):
    """Return the times of the R waves, to check that the samples lie at their true times."""
    above = np.flatnonzero(np.diff((recording.read() > 600).astype(int)) == 1)
    return above / recording.info.fs


TRUE_PEAKS = np.flatnonzero(np.diff((ECG > 600).astype(int)) == 1) / FS


@pytest.mark.parametrize(
    ("name", "per_second"),
    [
        ("t", 1),
        ("Time (s)", 1),
        ("zeit_ms", 1e3),
        ("timestamp", 1e3),
        ("tiempo", 1e6),
        ("Time [µs]", 1e6),
        ("time_ns", 1e9),
        ("Time (min)", 1 / 60),
        ("x", 1e3),
    ],
)
@pytest.mark.parametrize("last", [False, True])
def test_a_time_column_in_any_place_unit_and_spelling(read, name, per_second, last):
    order = slice(None, None, -1 if last else 1)
    rows = (joined([f"{t * per_second:.10g}", v][order]) for t, v in zip(T, ECG, strict=True))
    recording = read(rows, joined([name, "value"][order]) + "\n")
    assert recording.info.fs == FS
    np.testing.assert_array_equal(recording.read(), ECG)


def test_the_choices_are_stated(read):
    rows = (f"{t:g},{other(i)},{ECG[i]}" for i, t in enumerate(T))
    notes = "\n".join(read(rows, "# Sample rate: 200 Hz\ntime,a,b [uV]\n").info.notes)
    for fact in "column 3", "--lead", "rate 250 Hz", "not the 200 Hz", "--rate", "unit uV":
        assert fact in notes


def test_the_flags_win(read):
    rows = [f"{t:g},{ECG[i]},{-ECG[i]}" for i, t in enumerate(T)]
    for lead in "V5", "v5", "3":
        recording = read(rows, "time,MLII (uV),V5 (uV)\n", lead=lead, rate=500, units="mV")
        assert (recording.info.fs, recording.info.lead) == (500, "V5")
        np.testing.assert_array_equal(recording.read(), -ECG)


def test_missing_rows_become_a_gap_of_their_length(read):
    kept = (T < 5) | (T >= 8)
    recording = read(f"{t:.3f},{v}" for t, v in zip(T[kept], ECG[kept], strict=True))
    np.testing.assert_array_equal(recording.read(), np.where(kept, ECG, np.nan))


def test_a_counter_that_jumps_becomes_a_gap(read):
    kept = (T < 5) | (T >= 5.4)
    rows = (f"{i % 256},{ECG[i]}" for i in np.flatnonzero(kept))
    np.testing.assert_array_equal(read(rows, rate=FS).read(), np.where(kept, ECG, np.nan))


def test_a_pace_that_changes_is_resampled(read):
    fine = ecg(5000, 20)
    steps = np.where(np.arange(4400) < 2000, 20, 25) + np.random.default_rng(0).integers(
        -3, 4, 4400
    )
    taken = np.cumsum(steps) - steps[0]
    recording = read(f"{200 * i},{fine[i]}" for i in taken[taken < len(fine)])
    np.testing.assert_allclose(r_peaks(recording), TRUE_PEAKS, atol=0.012)


@pytest.mark.parametrize("burst", [0.016, 0.1, 0.5])
def test_stamps_taken_on_arrival_make_no_gaps(read, burst):
    recording = read(f"{UNIX + late(t, burst):.6f},{v}" for t, v in zip(T, ECG, strict=True))
    assert recording.info.fs == pytest.approx(FS, rel=0.01)
    np.testing.assert_array_equal(recording.read(), ECG)


@pytest.mark.parametrize("form", ["%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S,%f"])
def test_midnight_is_no_gap(read, form):
    recording = read(f"{clock(t + 12 * 3600, form)};{v}" for t, v in zip(T, ECG, strict=True))
    assert recording.info.fs == FS
    np.testing.assert_array_equal(recording.read(), ECG)


def test_a_board_that_restarts_leaves_a_gap(read):
    rows = [f"{round(t % 10 * 1000)},{v}" for t, v in zip(T, ECG, strict=True)]
    recording = read([*rows[:2500], "AD8232 ready", *rows[2500:]])
    samples = recording.read()
    assert np.isnan(samples[2500:2750]).all()
    np.testing.assert_array_equal(samples[~np.isnan(samples)], ECG)


@pytest.mark.parametrize("lost", ["", "NaN", "-", "null", "#N/A", "inf", "1e999", "5x1"])
def test_a_lost_sample_keeps_its_place(read, lost):
    rows = (f"{t:g},{lost if i == 900 else ECG[i]}" for i, t in enumerate(T))
    np.testing.assert_array_equal(read(rows).read(), np.where(T[900] == T, np.nan, ECG))


@pytest.mark.parametrize(
    ("head", "on", "off"),
    [
        ("", "{v}", "!"),
        ("", "{ms},{v}", "!"),
        ("", "{ms},{v}", "{ms},!"),
        ("", "ECG:{v}", "Leads off!"),
        ("ms,ecg,lead_off\n", "{ms},{v},0", "{ms},1023,1"),
    ],
)
def test_a_lead_that_is_off_is_marked(read, head, on, off):
    rows = ((off if 500 <= i < 1000 else on).format(ms=4 * i, v=v) for i, v in enumerate(ECG))
    recording = read(rows, head, rate=FS)
    assert recording.marks == [(500, Mark.LEAD_OFF), (1000, Mark.SIGNAL)]
    np.testing.assert_array_equal(recording.read(), np.where((T >= 2) & (T < 4), np.nan, ECG))


def test_lead_chooses_among_the_recordings_of_a_table(read):
    rows = [f'2024-03-0{n},250,"[{joined(n * ECG)}]"' for n in (1, 2)]
    np.testing.assert_array_equal(read(rows, "date,frequency,signal\n", lead="2").read(), 2 * ECG)
    with pytest.raises(InputError, match="holds 2 recordings"):
        read(rows, "date,frequency,signal\n", lead="3")


RR = 800 + np.random.default_rng(0).integers(-60, 60, 300)


@pytest.mark.parametrize(
    ("head", "rows", "message"),
    [
        ("", [], "empty"),
        ("time,ecg\n", [], "no rows of numbers"),
        ("", ["Dear diary,", "nothing today."], "not an ECG"),
        ("RR-interval [ms]\n", RR, "not an ECG waveform"),
        ("", [f"{t},{rr}" for t, rr in zip(RR.cumsum(), RR, strict=True)], "not an ECG waveform"),
        ("time,hr\n", [f"{i},{rr // 10}" for i, rr in enumerate(RR)], "not an ECG waveform"),
        ("t (s),value\n", [f"{i / 10},{rr}" for i, rr in enumerate(RR)], "not an ECG waveform"),
        ("ms,acc_x,ppg\n", [f"{4 * i},{v},{v}" for i, v in enumerate(ECG)], "--lead"),
        ("time,ecg\n", [f"1.70999E+12,{v}" for v in ECG], "--rate"),
        ("time,ecg\n", [f"{i // 250},{i % 250 * 4:03},0,{i % 97}" for i in range(900)], "commas"),
        ("", ['{"name": "x"}'], "no list of samples"),
        ("", ['{"ecg": [1, 2,'], "truncated or damaged"),
        ("%PDF-1.4\n", [], "PDF"),
        ("PK\x03\x04", [], "workbook"),
        ("", ["".join(map(chr, range(32))) * 20], "binary"),
    ],
)
def test_what_is_not_an_ecg_gets_a_message_that_says_so(read, head, rows, message):
    with pytest.raises(InputError, match=message):
        read(rows, head)


def test_text_from_a_file_cannot_drive_the_terminal(read):
    info = read((f"{4 * i},{v}" for i, v in enumerate(ECG)), "ms,ecg\x1b]0;x\x07\u202e\n").info
    assert (info.lead + "".join(info.notes)).isprintable()


def test_gzip(tmp_path):
    path = tmp_path / "night.csv.gz"
    path.write_bytes(gzip.compress(joined(ECG, "\n").encode()))
    recording = open_recording(path, rate=FS)
    assert recording.name == "night"
    np.testing.assert_array_equal(recording.read(), ECG)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="truncated"):
        open_recording(path, rate=FS)


def test_standard_input():
    code = "from replay.readers import *; print(int(open_recording('-', rate=250).read().sum()))"
    text = joined(ECG, "\n")
    done = subprocess.run([sys.executable, "-c", code], input=text, capture_output=True, text=True)
    assert done.stdout.strip() == str(ECG.sum())


def test_a_long_file_comes_in_bounded_blocks_from_any_place(read):
    long = np.tile(ECG, 30)
    kept = np.ones(len(long), bool)
    kept[65_000:66_000] = False
    recording = read(f"{4 * i},{v}" for i, v in enumerate(long.tolist()) if kept[i])
    assert max(map(len, recording.blocks())) <= BLOCK
    for start in 0, 65_500, 140_000:
        rest = np.concatenate(list(recording.blocks(start)))
        np.testing.assert_array_equal(rest, np.where(kept, long, np.nan)[start:])


@pytest.mark.parametrize(
    ("cell", "value"),
    [("-0,25", -0.25), ("\u22123", -3), ("1.5E-3", 0.0015), ("1 234,5", 1234.5), ("0.4 mV", 0.4)],
)
def test_numbers(cell, value):
    assert number(cell) == value


@given(st.lists(st.floats(0, 3e6), min_size=1, max_size=20), st.sampled_from([0, 3, 7]))
def test_the_quick_clock_parser_agrees_with_the_general_one(seconds, cut):
    cells = [clock(s, cut=cut) for s in seconds]
    quick = clock_times(np.array(cells, dtype="S64"))
    np.testing.assert_allclose(quick, [clock_time(cell) for cell in cells], atol=1e-7)


@pytest.mark.parametrize("run", ["7", "a", " ", "(", "1."])
@pytest.mark.parametrize("line", ["id {}", "time,ecg {}"])
def test_a_very_long_word_above_the_table_does_no_harm(read, run, line):
    rows = (f"{t:g},{v}" for t, v in zip(T, ECG, strict=True))
    assert read(rows, line.format(run * 50_000) + "x\n").length == len(ECG)


def test_a_counter_that_sticks_at_its_top_loses_no_samples(read):
    rows = (f"{min(55_000 + i, 65_535)},{v}" for i, v in enumerate(np.tile(ECG, 4)))
    np.testing.assert_array_equal(read(rows, rate=FS).read(), np.tile(ECG, 4))


def test_seconds_at_the_rate_of_a_sound_card(read):
    rows = (f"{i / 48_000:.8f},{v}" for i, v in enumerate(ecg(48_000, 1.5)))
    assert read(rows, "time,ecg\n").info.fs == 48_000
