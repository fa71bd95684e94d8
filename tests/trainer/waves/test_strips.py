import numpy as np
import pytest

from monitor.analysis.findings import FS
from trainer.waves import records
from trainer.waves.labels import ANY_WAVE, MAYBE_SPIKE, QRS, P, T, runs
from trainer.waves.marked import ludb_tracks, qtdb_tracks
from trainer.waves.rhythms import without_ventricles
from trainer.waves.strips import make_strips


@pytest.fixture(scope="module")
def tracks(data):
    return [*ludb_tracks(data / "ludb/1"), *qtdb_tracks(data / "qtdb/sel102")]


def test_labels_follow_the_marks_and_leave_the_ends_open(tracks):
    lead_ii = tracks[1]
    for wave, marks in (QRS, (644, 682)), (T, (776, 878)), (P, (1250, 1302)):
        assert runs(lead_ii.surely(wave))[0] == pytest.approx(np.array(marks) * FS / 500, abs=1)
    assert lead_ii.surely(ANY_WAVE)[:FS].all()


def test_cutting_out_the_ventricles_leaves_the_p_waves(tracks):
    lead_ii = tracks[1]
    for seed in range(8):
        cut = without_ventricles(lead_ii, 0, np.random.default_rng(seed))
        assert not (cut.labels & QRS).any()
        assert runs(cut.surely(P)) == runs(lead_ii.surely(P))
        assert np.ptp(cut.signal) < 0.4 * np.ptp(lead_ii.signal)


def test_strips_are_finite_and_every_label_allows_something(tracks):
    frames, labels = make_strips([(1, tracks)], 200, np.random.default_rng(0))
    assert np.isfinite(frames).all()
    assert (labels & ANY_WAVE).all()
    assert (labels & MAYBE_SPIKE).all()


def test_a_person_in_two_databases_is_in_one_fold():
    for number in (102, 104, 114, 116, 223, 230):
        assert records.fold_of(f"mitdb/{number}") == records.fold_of(f"qtdb/sel{number}")
