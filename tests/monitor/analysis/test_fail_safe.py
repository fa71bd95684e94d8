"""Emergencies and their look-alikes through the whole analysis: no alarm ends without evidence."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from benchmarks.accuracy import cases
from benchmarks.accuracy.bench import Bench
from benchmarks.alarms.emergencies import EMERGENCIES, has_recovered, is_right, share_on
from benchmarks.alarms.running import analyse
from benchmarks.alarms.splicing import Lead, splice
from monitor import Analyzer
from monitor.alarms.catalog import CONTRADICTIONS
from monitor.analysis.findings import FS
from replay.readers import open_recording
from replay.simulator.episode import EpisodeKind, EpisodeSpec
from tests.monitor.analysis.parts import CALM, Results, patient, seconds

NOISE = EpisodeSpec(25, kind=EpisodeKind.NOISE)
HIGH = {
    "asystole": EpisodeSpec(60, kind=EpisodeKind.BLOCK),
    "vt": EpisodeSpec(60, "V", run_rate=120),
    "vf": EpisodeSpec(60, kind=EpisodeKind.VF),
    "extreme_brady": EpisodeSpec(60, rate=32),
    "extreme_tachy": EpisodeSpec(60, rate=160),
}


def run(signal, fs=FS):
    return Results(analyse(signal, fs))


def reasons(results, name):
    return [alarm.reason for alarm in results.alarms if alarm.name == name and alarm.reason]


def case(data, name):
    recording = open_recording(str(data / "cases/signals" / name))
    return run(recording.read(), recording.info.fs)


def assert_no_contradiction(results):
    on = set()
    for alarm in results.alarms:
        on ^= {alarm.name} if alarm.state in ("start", "end") else set()
        assert not on & CONTRADICTIONS.get(alarm.name, set()) or alarm.state == "end"


@pytest.mark.parametrize("name", HIGH)
def test_a_short_gap_leaves_a_high_alarm_on_and_a_safer_rhythm_resolves_it(name):
    signal, _ = patient(CALM, HIGH[name], EpisodeSpec(30))
    signal[seconds(50, 53)] = np.nan
    results = run(signal)
    assert reasons(results, name) == ["resolved"]
    assert 80 < results.times(name, "end")[0] < 95


@pytest.mark.parametrize("name", HIGH)
@pytest.mark.parametrize("cause", ["no_data", "noise"])
def test_a_high_alarm_that_can_no_longer_be_seen_hands_over_to_a_technical_one(name, cause):
    signal, _ = patient(CALM, HIGH[name])
    size = len(signal[seconds(50, 80)])
    signal[seconds(50, 80)] = (
        np.random.default_rng(0).normal(0, 3, size) if cause == "noise" else np.nan
    )
    results = run(signal)
    assert reasons(results, name) == ["unreadable" if cause == "noise" else "signal_lost"]
    [end] = results.times(name, "end")
    assert end >= 60
    assert share_on(results.events, [cause], end - 0.1, 79) == pytest.approx(1)


@pytest.mark.parametrize("name", ["asystole", "vt"])
def test_the_usual_beat_outlasts_an_emergency(name):
    signal, _ = patient(EpisodeSpec(30), HIGH[name], HIGH[name], EpisodeSpec(20))
    analyzer = Analyzer(FS)
    events = analyzer.feed(signal[seconds(0, 28)])
    before = analyzer.dominant_beat
    events += analyzer.feed(signal[seconds(28, 148)])
    during = analyzer.dominant_beat
    assert max(np.corrcoef(np.roll(during, shift), before)[0, 1] for shift in range(-9, 10)) > 0.95
    results = Results(events + analyzer.feed(signal[seconds(148, 170)]))
    assert set(results.labels(151, 168)) == {"N"}
    assert len(results.times("pause")) <= 1


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-1000, 0), (340, 512)])
@pytest.mark.parametrize(
    "kind", [EpisodeKind.STANDSTILL, EpisodeKind.BLOCK, EpisodeKind.NO_CAPTURE]
)
def test_a_stopped_heart_at_the_start_is_never_regular_in_any_unit(kind, gain, offset):
    results = run(gain * patient(EpisodeSpec(40, kind=kind))[0][seconds(0, 39)] + offset)
    assert share_on(results.events, ["asystole", "low_signal"], 8, 39) > 0.95
    assert not {each.rhythm for each in results.vitals.values()} & {"regular", "paced"}


@pytest.mark.parametrize("width_s", [0.008, 0.01, 0.012, 0.015])
@pytest.mark.parametrize("fs", [250, 360])
def test_the_bare_pulses_of_a_signal_generator_are_beats(width_s, fs):
    time = np.arange(30 * fs) / fs
    pulses = np.exp(-0.5 * ((time % 0.8 - 0.4) / width_s) ** 2)
    results = run(pulses + np.random.default_rng(0).normal(0, 0.01, len(time)), fs)
    assert len(results.labels(8, 30)) == 27
    assert "asystole" not in results.names
    assert results.vitals[25].hr == 75


@pytest.mark.parametrize("hum", [0, 0.4])
def test_narrow_complexes_that_lose_their_t_wave_are_not_pacing_spikes(hum):
    time = np.arange(60 * FS) / FS
    phase = time % 0.8 - 0.3
    t_wave = 0.2 * np.exp(-0.5 * ((phase - 0.25) / 0.04) ** 2) * (time < 20)
    qrs = np.exp(-0.5 * (phase / 0.0075) ** 2) * np.where(time < 20, 1, 1.6)
    qrs += hum * np.sin(2 * np.pi * 60 * time)
    results = run(qrs + t_wave + np.random.default_rng(0).normal(0, 0.01, len(time)))
    assert len(results.labels(20, 60)) == 50
    assert not results.serious


def test_a_pure_tone_is_noise_with_or_without_a_patient_before_it():
    tone = np.sin(2 * np.pi * 4 * np.arange(30 * FS) / FS)
    for before in np.empty(0), patient(CALM)[0]:
        results = run(np.concatenate((before, tone)))
        assert (
            share_on(results.events, ["noise"], len(before) / FS + 15, len(before) / FS + 29) > 0.9
        )
        assert "vf" not in results.names


def test_chunks_change_nothing_in_an_emergency():
    kinds = EpisodeSpec(15, kind=EpisodeKind.NO_CAPTURE), EpisodeSpec(25, "V", run_rate=120)
    signal, _ = patient(CALM, *kinds, EpisodeSpec(12, kind=EpisodeKind.BLOCK), NOISE)
    signal[seconds(48, 50)] = np.nan

    def events(chunks):
        analyzer = Analyzer(FS)
        found = [event for chunk in chunks for event in analyzer.feed(chunk)] + analyzer.flush()
        return [event.to_dict() | {"at": 0} for event in found]

    cuts = np.sort(np.random.default_rng(0).integers(len(signal), size=700))
    assert events(np.split(signal, cuts)) == events([signal])


@pytest.mark.parametrize(("seed", "record"), list(enumerate((109, 116, 119, 215, 223), start=1)))
@pytest.mark.parametrize("kind", [*EMERGENCIES, "gain_drop", "electrode_moved"])
def test_splices_of_training_patients_come_out_right(data, kind, seed, record):
    spliced = splice(kind, Lead(f"mitdb/{record}", 0), seed)
    results = run(spliced.signal, spliced.fs)
    assert is_right(kind, spliced, results.events)
    assert kind not in EMERGENCIES or has_recovered(kind, spliced, results.events)
    assert_no_contradiction(results)


def test_every_case_comes_out_right(data):
    checks, wrong = cases.all_checks(data / "cases"), set()
    assert len(checks) >= 59
    for name, own in checks.items():
        events = cases.run_case(Bench(), data / "cases", name).events
        wrong |= set() if all(check(events) for check in own) else {name}
    assert not wrong


@pytest.mark.parametrize(
    ("name", "alarm"),
    [
        ("shaken_cable", "noise"),
        ("aliased_hum", "noise"),
        ("rail_high", "lead_off"),
        ("rail_low", "lead_off"),
    ],
)
def test_artefact_raises_a_technical_alarm_and_no_lethal_one(data, name, alarm):
    names = case(data, name).names
    assert alarm in names
    assert not names & {"vt", "vf", "asystole"}


def test_extreme_rates_take_turns(data):
    results = case(data, "fast_and_slow")
    assert (len(results.times("extreme_brady")), len(results.times("extreme_tachy"))) == (2, 1)
    assert_no_contradiction(results)


def standstill(length):
    return patient(CALM, EpisodeSpec(length, kind=EpisodeKind.STANDSTILL), CALM)[0]


def test_an_overloaded_amplifier_is_not_asystole_until_its_baseline_has_settled():
    signal = standstill(20)
    signal[seconds(20.6, 39.6)] += 4 * np.exp(-np.arange(19 * FS) / FS / 1.5)
    assert 26 < run(signal).times("asystole")[0] < 33


def test_mains_hum_from_a_loose_lead_is_noise():
    signal = standstill(10)
    signal[seconds(20.6, 29.6)] += 3 * np.sin(2 * np.pi * 50 * np.arange(9 * FS) / FS)
    assert run(signal).names == {"noise"}


def test_mains_hum_that_was_always_there_does_not_hide_asystole():
    signal = standstill(10)
    assert (
        run(signal + 2 * np.sin(2 * np.pi * 60 * np.arange(len(signal)) / FS)).times("asystole")[0]
        < 25
    )


def test_a_ripple_on_a_flat_line_is_asystole_not_vf():
    signal = standstill(15)
    signal[seconds(20.6, 34.6)] = 0.03 * np.sin(2 * np.pi * 5 * np.arange(14 * FS) / FS)
    assert run(signal).names == {"pause", "asystole"}


def filtered_noise(low_hz, high_hz):
    band = butter(2, (low_hz, high_hz), "bandpass", fs=FS, output="sos")
    noise = sosfilt(band, np.random.default_rng(0).normal(size=60 * FS))
    return noise / noise.std()


@pytest.mark.parametrize("band_hz", [(1, 40), (5, 30), (20, 100)], ids=str)
def test_steady_noise_from_the_first_sample_is_not_asystole(band_hz):
    assert run(filtered_noise(*band_hz)).names == {"noise", "low_signal"}


def test_a_line_that_moves_by_one_count_from_the_first_sample_is_asystole():
    results = run(np.round(512.3 + 0.3 * filtered_noise(1, 25)))
    assert results.times("asystole")[0] < 8
    assert not results.beats
