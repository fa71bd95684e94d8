from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor import InputError
from monitor.analysis.findings import FS, STEP
from monitor.analysis.model import shipped_model
from monitor.analysis.steps import run_alone, run_batched
from monitor.analysis.waves import Delineator
from monitor.analysis.waves.inputs import DELAY
from replay.simulator import open_scenario

SIGNAL = open_scenario("demo?duration=40&fs=360").read()
TIME = np.arange(20 * FS) / FS


def steps(pieces, start=0):
    delineator, waves = Delineator(start), []
    for piece in pieces[:-1]:
        waves += yield from delineator.feed(piece)
    return waves + (yield from delineator.finish(pieces[-1]))


def delineate(signal):
    return run_alone(steps([signal]))


def sure(waves, kind):
    return [wave for wave in waves if wave.kind == kind and wave.p >= 0.5]


def bells(period_s, at_s, sigma_s):
    return np.exp(-0.5 * (((TIME - at_s + period_s / 2) % period_s - period_s / 2) / sigma_s) ** 2)


def hiss(size):
    return np.random.default_rng(0).normal(0, size, len(TIME))


@settings(max_examples=15)
@given(st.lists(st.integers(0, len(SIGNAL)), max_size=60), st.integers(0, 1000))
def test_any_cutting_gives_the_same_waves(cuts, start):
    before = SIGNAL.copy()
    pieces = np.split(SIGNAL, sorted(cuts))
    assert run_alone(steps(pieces, start)) == run_alone(steps([SIGNAL], start))
    assert np.array_equal(SIGNAL, before)


def test_a_wave_comes_with_the_sample_at_which_it_is_due():
    delineator, waves = Delineator(7), []
    for index, sample in enumerate(SIGNAL[: 5 * FS], 8):
        found = run_alone(delineator.feed(np.array([sample])))
        assert all(wave.due == index for wave in found)
        waves += found
    assert len(waves) >= 12
    assert all(DELAY < wave.due - wave.end < DELAY + STEP + 0.1 * FS for wave in waves)
    assert all(early.due <= late.due for early, late in pairwise(waves))


def test_beds_in_a_batch_get_what_they_would_alone():
    signals = [SIGNAL[:3000], 1e9 * SIGNAL[500:3500], np.zeros(3000), -SIGNAL[999:2999]]
    results = {}

    def bed(number):
        results[number] = yield from steps(np.array_split(signals[number], 30))

    run_batched(map(bed, range(len(signals))))
    assert [results[number] for number in range(len(signals))] == list(map(delineate, signals))


@pytest.mark.parametrize("gain, offset", [(1e-6, 0), (1000, 0), (200, 8_000_000)])
def test_gain_and_offset_change_nothing(gain, offset):
    plain, changed = delineate(SIGNAL), delineate(gain * SIGNAL + offset)
    assert [wave.kind for wave in changed] == [wave.kind for wave in plain]
    assert [wave.onset for wave in changed] == pytest.approx([w.onset for w in plain], abs=0.01)


def test_the_first_and_last_beats_are_found():
    signal = (bells(1, 0.3, 0.012) + 0.25 * bells(1, 0.58, 0.04))[: round(2.75 * FS)]
    middles = [(wave.onset + wave.end) / 2 / FS for wave in sure(delineate(signal), "QRS")]
    assert middles == pytest.approx([0.3, 1.3, 2.3], abs=0.015)


@pytest.mark.parametrize("signal", [0 * TIME, 0 * TIME + 512, hiss(1), hiss(0.4).round()])
def test_a_flat_line_has_no_waves(signal):
    assert [wave for wave in delineate(signal) if wave.p >= 0.5 and wave.kind != "spike"] == []


@pytest.mark.parametrize("period_s", [0.5, 0.8, 1.25])
@pytest.mark.parametrize("polarity", [1, -1])
def test_p_waves_alone_stay_p_waves(period_s, polarity):
    waves = delineate(polarity * bells(period_s, 0.3, 0.022) + hiss(0.03))
    assert sure(waves, "QRS") == []
    assert len(sure(waves, "P")) >= 0.9 * TIME[-1] / period_s


@pytest.mark.parametrize("tail", [0, -0.15])
def test_spikes_alone_are_no_complexes(tail):
    phase = np.arange(len(TIME)) % 300 - 100
    waves = delineate((phase == 0) + tail * (phase > 0) * np.exp(-abs(phase) / 15) + hiss(0.005))
    assert sure(waves, "QRS") == []
    assert len(sure(waves, "spike")) == len(TIME) // 300


@pytest.mark.parametrize("bpm", [120, 160, 200])
def test_ventricular_tachycardia_has_broad_complexes(bpm):
    period_s = 60 / bpm
    signal = bells(period_s, 0.2, 0.03) - 0.4 * bells(period_s, 0.2 + 0.5 * period_s, 0.05)
    complexes = sure(delineate(signal + hiss(0.005)), "QRS")
    assert len(complexes) == pytest.approx(TIME[-1] / period_s, abs=2)
    assert 0.12 <= np.median([wave.width_s for wave in complexes]) <= 0.2


def test_another_kind_of_model_is_refused():
    with pytest.raises(InputError, match="not a wave delineator"):
        Delineator(0, shipped_model("af"))
