import re

import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from monitor.scoring import Comparison, compare, pair_beats, read_reference
from monitor.scoring.comparison import DetectionCounts
from monitor.scoring.reference import from_marks
from replay.errors import InputError

RECORDS = ["105", "203", "207", "208", "222", "232"]


@pytest.fixture(scope="module", params=RECORDS)
def case(request, data):
    """Our comparison of a record's wrong annotations, and what bxb and rxr print for them."""
    reference = read_reference(data / "mitdb" / request.param)
    stem = data / "bxb-reference" / request.param
    test = wfdb.rdann(str(stem), "tst")
    printed = stem.with_suffix(".txt").read_text()
    return compare(reference, test.sample / reference.fs, test.symbol), printed


def rows(printed, head):
    lines = re.findall(rf"^ *{head} \|(.*)$", printed, re.MULTILINE)
    return [[int(count) for count in line.split()] for line in lines]


def printed_detection(printed, name):
    counts = [
        re.search(rf"\b{name} {measure}:.*\((\d+)/(\d+)\)", printed).groups()
        for measure in ("sensitivity", "positive predictivity")
    ]
    return DetectionCounts(*map(int, counts[0] + counts[1]))


def test_the_cases_are_all_that_there_are(data):
    assert sorted(path.stem for path in (data / "bxb-reference").glob("*.tst")) == RECORDS


def test_beats_equal_bxb(case):
    ours, printed = case
    assert ours.matrix.tolist() == [row + [0] * (7 - len(row)) for row in rows(printed, "[A-Z]")]
    assert ours.qrs == printed_detection(printed, "QRS")
    assert ours.beats("V") == printed_detection(printed, "VEB")
    assert ours.beats("S") == printed_detection(printed, "SVEB")


def test_runs_equal_rxr(case):
    ours, printed = case
    matrices = [[0] * (7 - len(row)) + row for row in rows(printed, r">?\d")]
    assert ours.reference_runs.tolist() == matrices[:7]
    assert ours.test_runs.tolist() == matrices[7:]
    for kind in ("couplet", "short_run", "long_run"):
        assert ours.runs(kind) == printed_detection(printed, kind.replace("_", " ").capitalize())


def reference_of(*marks, seconds=3900):
    return from_marks(100, seconds * 100, [(round(t * 100), symbol, 0) for t, symbol in marks])


@pytest.mark.parametrize(("offset", "paired"), [(0.15, 1), (-0.15, 1), (0.16, 0), (-0.16, 0)])
def test_the_window_is_150_ms(offset, paired):
    result = compare(reference_of((400, "N")), [400 + offset], "N")
    assert result.qrs == DetectionCounts(paired, 1, paired, 1)
    assert result.r_error == (pytest.approx(0.15) if paired else None)


@pytest.mark.parametrize(("true", "given", "counted"), [(300.02, 299.98, 2), (299.98, 300.02, 1)])
def test_a_pair_astride_the_end_of_learning_is_no_error(true, given, counted):
    result = compare(reference_of((true, "N"), (301, "N")), [given, 301], "NN")
    assert result.qrs == DetectionCounts(counted, counted, counted, counted)


def test_fibrillation_counts_for_no_beat_and_as_a_long_run():
    reference = reference_of((399, "N"), (400, "["), (401, "V"), (410, "]"), (411, "N"))
    result = compare(reference, [399, 402, 403, 411], "NVVN")
    assert result.qrs == DetectionCounts(2, 2, 2, 2)
    assert result.runs("long_run") == DetectionCounts(0, 1, 0, 0)
    assert result.runs("couplet") == DetectionCounts(0, 0, 1, 1)
    assert result.seconds == 3590


def test_comparisons_add_up():
    one = compare(reference_of((400, "N"), (401, "F"), (402, "V")), [400, 401, 402], "VVV")
    gross = sum([one, one], Comparison())
    assert gross.beats("V") == DetectionCounts(2, 2, 2, 4)
    assert (gross.beats("V").se, gross.beats("V").ppv, gross.beats("S").se) == (100, 50, None)
    assert gross.false_per_hour("V") == 1


def test_no_beats_on_either_side():
    assert compare(reference_of((400, "N")), [], "").qrs == DetectionCounts(0, 1, 0, 0)
    assert compare(reference_of(), [400], "N").qrs == DetectionCounts(0, 0, 0, 1)


@pytest.mark.parametrize(("times", "labels"), [([1, 2], "N"), ([1], "A"), ([2, 1], "NN")])
def test_malformed_beats_are_refused(times, labels):
    with pytest.raises(ValueError, match="beat"):
        compare(reference_of(), times, labels)


times = st.sets(st.integers(0, 2000), max_size=40).map(lambda s: np.array(sorted(s), np.int64))


@given(times, times)
def test_pairs_are_one_to_one_and_near(reference, test):
    left, right = pair_beats(reference, test, 54)
    assert np.all(np.diff(left) > 0) and np.all(np.diff(right) > 0)
    assert np.all(np.abs(reference[left] - test[right]) <= 54)
    assert len(pair_beats(reference, reference, 54)[0]) == len(reference)


def test_missing_annotations_are_named(data):
    with pytest.raises(InputError, match=r"em\.atr is missing"):
        read_reference(data / "nstdb" / "em")
