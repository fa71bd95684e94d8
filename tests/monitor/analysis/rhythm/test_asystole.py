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

TIME = np.arange(9 * FS) / FS
SILENT = seconds(20.6, 29.6)


def standstill(length=10, hr=72):
    return patient(CALM, EpisodeSpec(length, kind=EpisodeKind.STANDSTILL), CALM, hr=hr)


@pytest.mark.parametrize("gain", [1, -0.001, 4000])
def test_asystole_comes_within_five_seconds_in_any_unit(gain):
    signal, beats = standstill()
    results = run_rules(gain * signal, relabelled(beats, -1, 60, "N", amplitude=1.3 * abs(gain)))
    assert results.times("asystole") == [pytest.approx(24.5, abs=0.05)]
    assert 30 < results.times("asystole", "end")[0] < 34
    assert not results.names & {"noise", "lead_off", "vf", "vt"}
    assert (results.vitals[27].rhythm, results.vitals[27].hr) == ("asystole", None)


def test_asystole_is_found_before_any_beat_has_been():
    results = run_rules(np.random.default_rng(0).normal(0, 0.02, 10 * FS), [])
    assert results.times("asystole") == [4.5]
    assert results.names == {"asystole"}


def test_the_limit_can_be_moved():
    assert run_rules(*standstill(), asystole_s=7).times("asystole") == [
        pytest.approx(27.5, abs=0.05)
    ]


@pytest.mark.parametrize(
    ("length", "names"), [(1.8, set()), (2.2, {"pause"}), (3.8, {"pause"})], ids=str
)
def test_a_single_pause_is_no_high_alarm(length, names):
    assert run_rules(*standstill(length, hr=62)).names - {"brady"} == names


@pytest.mark.parametrize("onset", [20, 20.3, 20.6, 20.8])
def test_asystole_that_a_beat_has_just_ended_is_still_reported(onset):
    recording = patient(EpisodeSpec(onset), EpisodeSpec(4.1, kind=EpisodeKind.STANDSTILL), CALM)
    assert len(run_rules(*recording).times("asystole")) == 1


def test_p_waves_that_are_taken_for_beats_do_not_hide_asystole():
    signal, beats = standstill()
    signal[SILENT] += 0.18 * np.exp(-0.5 * ((TIME % 0.8 - 0.4) / 0.025) ** 2)
    waves = [found(t, amplitude=0.18) for t in np.arange(21, 29.5, 0.8)]
    results = run_rules(signal, beats + waves, delineate=True)
    assert results.times("asystole")[0] < 25
    assert not results.labels(20.1, 29.9)


def test_pacing_spikes_that_do_not_capture_do_not_hide_asystole():
    signal, beats = patient(
        EpisodeSpec(20, "Q", rate=70), EpisodeSpec(10, kind=EpisodeKind.STANDSTILL)
    )
    phase = TIME % 0.86 - 0.3
    signal[SILENT] += 1.5 * np.exp(-0.5 * (phase / 0.02) ** 2) * np.cos(2 * np.pi * 25 * phase)
    spikes = [found(t, "Q") for t in np.arange(20.9, 29.5, 0.86)]
    results = run_rules(signal, beats + spikes, delineate=True)
    assert results.times("asystole")[0] < 25
    assert not results.labels(20.1, 29.9)


def test_small_blunt_beats_between_large_v_beats_are_kept():
    times = np.arange(0.5, 39, 0.75)
    beats = [found(t, "VN"[n % 2], amplitude=(2, 0.4)[n % 2]) for n, t in enumerate(times)]
    clock = np.arange(40 * FS) / FS
    signal = np.random.default_rng(0).normal(0, 0.005, len(clock))
    for beat in beats:
        phase = (clock - beat.index / FS) / 0.025
        signal += beat.amplitude * np.exp(-(phase**2) / 2) * (phase if beat.label == "V" else 1)
    assert len(run_rules(signal, beats).beats) == len(beats)


def test_a_drop_in_gain_is_not_asystole():
    signal, beats = patient(CALM, CALM)
    signal[seconds(20.5, 40)] *= 0.12
    results = run_rules(signal, relabelled(beats, 20.5, 40, "N", amplitude=0.16), delineate=True)
    assert not results.names
    assert len(results.labels(20.5, 38)) > 18


@pytest.mark.parametrize(("stop", "names"), [(23, set()), (30, {"noise"})])
def test_beats_that_are_only_missed_are_not_a_pause(stop, names):
    signal, beats = patient(CALM, CALM)
    assert run_rules(signal, without(beats, 20.1, stop)).names == names


def test_an_overloaded_amplifier_is_not_asystole():
    signal, beats = standstill(6)
    signal[SILENT] += 4 * np.exp(-TIME / 1.5)
    assert not run_rules(signal, beats).names & {"asystole", "extreme_brady"}


def test_asystole_after_an_overload_is_found_once_the_baseline_settles():
    signal, beats = standstill(20)
    signal[SILENT] += 4 * np.exp(-TIME / 1.5)
    results = run_rules(signal, beats)
    assert results.times("noise")[0] <= 26
    assert results.times("asystole")[0] < 32


def test_a_rail_with_dither_is_a_lead_off():
    signal, beats = standstill()
    signal[SILENT] = 5 + 0.005 * np.random.default_rng(0).integers(2, size=len(TIME))
    results = run_rules(signal, beats)
    assert results.names - {"noise"} == {"lead_off"}
    assert results.vitals[27].quality == "lead_off"


def test_mains_hum_from_a_loose_lead_is_noise():
    signal, beats = standstill()
    signal[SILENT] += 3 * np.sin(2 * np.pi * 50 * TIME)
    assert run_rules(signal, beats).names == {"noise"}


def test_mains_hum_that_was_always_there_does_not_hide_asystole():
    signal, beats = standstill()
    hum = 2 * np.sin(2 * np.pi * 60 * np.arange(len(signal)) / FS)
    assert run_rules(signal + hum, beats).times("asystole")[0] < 25
