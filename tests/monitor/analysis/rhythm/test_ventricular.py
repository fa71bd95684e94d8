from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.findings import FS
from replay.simulator.episode import EpisodeKind, EpisodeSpec
from tests.monitor.analysis.rhythm.parts import (
    CALM,
    found,
    patient,
    relabelled,
    run_rules,
    seconds,
    without,
)

RUNS = {"couplet", "v_run", "vt", "vf"}
VF = EpisodeSpec(15, kind=EpisodeKind.VF)


def run_of(count, bpm):
    return patient(CALM, EpisodeSpec(20, opening="V" * count, run_rate=bpm))


@pytest.mark.parametrize(
    ("count", "bpm", "name"),
    [
        (2, 160, "couplet"),
        (3, 160, "v_run"),
        (4, 160, "v_run"),
        (5, 160, "vt"),
        (5, 110, "vt"),
        (9, 85, "v_run"),
    ],
)
def test_a_run_gets_the_one_alarm_that_fits_it(count, bpm, name):
    results = run_rules(*run_of(count, bpm))
    assert results.names & RUNS == {name}
    assert len(results.times("v_beat", "once")) == count


@pytest.mark.parametrize("limits", [{"vt_beats": 12}, {"vt_bpm": 180}], ids=str)
def test_the_waveform_does_not_overrule_the_limits(limits):
    assert run_rules(*run_of(9, 160), **limits).names & RUNS == {"v_run"}


def test_vt_is_found_though_the_detector_misses_its_beats():
    signal, beats = run_of(12, 170)
    assert run_rules(signal, [beat for beat in beats if beat.label != "V"]).times("vt")[0] < 25


@pytest.mark.parametrize(("sure", "name"), [(0.55, "v_run"), (0.95, "vt")])
def test_only_sure_labels_make_vt_of_a_narrow_tachycardia(sure, name):
    signal, beats = patient(CALM, EpisodeSpec(20, opening="S" * 8, run_rate=150))
    changes = {"probabilities": (1 - sure, 0, sure, 0, 0)}
    beats = [found(b.index / FS, "V", **changes) if b.label == "S" else b for b in beats]
    assert run_rules(signal, beats).names & RUNS == {name}


def test_a_long_vt_stays_vt_when_it_has_become_the_usual_beat():
    signal, beats = patient(CALM, EpisodeSpec(30, "V", run_rate=125), CALM)
    results = run_rules(signal, relabelled(beats, 28, 49.5, "N"))
    assert len(results.times("vt")) == 1
    assert 49 < results.times("vt", "end")[0] < 57
    assert set(results.labels(21, 48)) == {"V"}
    assert set(results.labels(51, 70)) == {"N"}
    assert "pvc_rate" not in results.names


def test_vt_from_the_first_beat_is_found():
    signal, beats = patient(EpisodeSpec(15, "V", run_rate=180))
    assert run_rules(signal, relabelled(beats, -1, 15, "N")).times("vt")[0] <= 9


def test_a_narrow_tachycardia_is_not_vt():
    assert not run_rules(*patient(CALM, EpisodeSpec(20, "S", run_rate=200))).names & RUNS


def test_a_run_that_no_beat_follows_is_reported():
    signal, beats = run_of(3, 130)
    assert run_rules(signal, without(beats, 21.7, 40)).times("v_run")[0] < 27


@pytest.mark.parametrize("before", [(), (CALM,)], ids=["learning", "learned"])
def test_vf_is_found_and_has_no_beats_rate_or_noise(before):
    signal, beats = patient(*before, VF, CALM)
    onset = 20 * len(before)
    waves = [found(onset + t, "V") for t in np.arange(0.4, 14.5, 0.3)]
    results = run_rules(signal, beats + waves)
    assert onset + 3 < results.times("vf")[0] <= onset + 7
    assert not results.names & {"noise", "asystole", "pause", "pvc_rate"}
    assert not results.labels(onset + 7, onset + 14)
    assert results.vitals[onset + 10].hr is None
    assert results.vitals[onset + 30].rhythm == "regular"


def test_a_ripple_on_a_flat_line_is_asystole_not_vf():
    signal, beats = patient(CALM, EpisodeSpec(15, kind=EpisodeKind.STANDSTILL))
    signal[seconds(20.6, 35)] = 0.03 * np.sin(2 * np.pi * 5 * np.arange(round(14.4 * FS)) / FS)
    assert run_rules(signal, beats).names == {"pause", "asystole"}


def test_noise_that_is_labelled_v_is_not_vt():
    signal, beats = patient(CALM, EpisodeSpec(15, kind=EpisodeKind.NOISE), CALM)
    false = [found(t, "V", probabilities=(0.2, 0, 0.8, 0, 0)) for t in np.arange(20.6, 34, 0.4)]
    results = run_rules(signal, without(beats, 20.1, 34.5) + false)
    assert "noise" in results.names
    assert not results.names & {"vt", "vf"}


def test_small_spans_give_the_same_events():
    signal, beats = patient(
        CALM,
        EpisodeSpec(12, "V", run_rate=170),
        VF,
        EpisodeSpec(8, kind=EpisodeKind.STANDSTILL),
        CALM,
    )
    beats = [replace(beat, correlation=1.0) for beat in without(beats, 21, 26)]
    whole = run_rules(signal, beats, size=len(signal))
    assert whole.names >= {"vt", "vf", "asystole"}
    assert run_rules(signal, beats, size=45).events == whole.events
