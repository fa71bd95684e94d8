"""The synthesiser's labels fit its signals."""

import numpy as np
import pytest

from monitor.analysis.findings import FS
from trainer import strip as bits
from trainer.networks.examples import _doubt_pacing, beat_pieces, signal_pieces
from trainer.recordings.folds import HELD_OUT, fold_of, is_held_out
from trainer.recordings.twelve_lead import twelve_lead
from trainer.recordings.unlabelled import label_usual_beats
from trainer.synthesiser import disturbances, rhythms, scenes
from trainer.synthesiser.heart import Population, anyones_heart, with_blunt_spike, without_p_waves
from trainer.synthesiser.lone_waves import draw_lone_waves
from trainer.synthesiser.mixing import Synthesiser
from trainer.synthesiser.render import render


def drawn(library, seed, *parts):
    rng = np.random.default_rng(seed)
    heart = anyones_heart(rng, Population.of(library.people))
    return render(rng, heart, scenes.played(rng, 0.8, parts), FS * sum(s for _, s in parts))


@pytest.mark.parametrize("make", [signal_pieces, beat_pieces])
def test_a_seed_gives_the_same_finite_pieces_in_which_every_target_allows_a_class(library, make):
    first, second = (Synthesiser(library, np.random.default_rng(1)) for _ in range(2))
    for _ in range(150):
        for piece, again in zip(make(first), make(second), strict=True):
            for name, values in piece.items():
                assert np.array_equal(values, again[name])
                assert np.isfinite(values).all() if values.dtype.kind == "f" else values.all(), name


@pytest.mark.parametrize("seed", range(10))
def test_beats_lie_on_the_steep_parts_and_none_is_in_a_standstill(library, seed):
    strip = drawn(library, seed, (rhythms.sinus, 10), (rhythms.standstill, 10))
    at = strip.beats["at"].astype(int)
    assert 11 <= len(at) <= 16
    assert at.max() < 11 * FS
    assert np.all(strip.marks[at] & bits.QRS)
    assert not np.any(strip.marks[12 * FS :] & bits.QRS)
    sizes = np.ptp(strip.signal.take(at[1:, None] + np.arange(-30, 30)), axis=1)
    assert np.median(sizes) == pytest.approx(1, abs=0.35)


@pytest.mark.parametrize(("size", "kinds"), [(0.01, bits.ECG), (2, bits.UNREADABLE)])
def test_noise_is_unreadable_only_where_it_can_hide_a_beat(library, size, kinds):
    strip, rng = drawn(library, 0, (rhythms.sinus, 20)), np.random.default_rng(0)
    disturbances.add_noise(rng, strip, size * rng.standard_normal(len(strip)), detected=False)
    assert set(strip.marks[FS:-FS] & bits.ANY_KIND) == {kinds}


@pytest.mark.parametrize(
    ("spike", "noise", "fast", "allowed"),
    [
        (0.5, -0.6, True, bits.PACED),
        (0.5, 0.3, False, bits.PACED | bits.N | bits.V),
        (-0.5, -0.6, False, bits.N | bits.V),
        (-0.3, -0.7, False, bits.PACED),
        (0.0, -0.7, True, bits.PACED | bits.N | bits.V),
        (-0.3, -0.7, True, bits.N | bits.V),
    ],
)
def test_a_beat_must_be_called_paced_only_if_its_spike_stands_out(spike, noise, fast, allowed):
    true = np.array([bits.PACED], np.uint8)
    label = true.copy()
    _doubt_pacing(label, true, np.array([[spike, *[noise] * 9]]), fast=np.array([fast]))
    assert label == allowed


@pytest.mark.parametrize("seed", range(10))
def test_a_heart_without_p_waves_keeps_its_beats(library, seed):
    rng = np.random.default_rng(seed)
    heart = anyones_heart(rng, Population.of(library.people))
    rhythm = scenes.played(rng, 0.8, [(rhythms.sinus, 10)])
    whole, bare = (
        render(np.random.default_rng(seed), each, rhythm, 10 * FS)
        for each in (heart, without_p_waves(heart))
    )
    assert np.array_equal(whole.beats["at"], bare.beats["at"])
    assert not np.allclose(whole.signal, bare.signal)
    assert not np.any(bare.marks & bits.ANY_WAVE == bits.P)


@pytest.mark.parametrize("seed", range(10))
def test_a_blunt_spike_changes_the_start_of_a_complex_most(library, seed):
    rng = np.random.default_rng(seed)
    shape = Population.of(library.people).ventricular_shape(rng)
    added = (with_blunt_spike(rng, shape).rows - shape.rows)[0]
    assert 0.25 <= added.max() <= 1.5
    assert added.argmax() < 0.06 * FS


@pytest.mark.parametrize("seed", range(10))
def test_lone_waves_are_a_readable_signal_without_a_beat(seed):
    strip = draw_lone_waves(np.random.default_rng(seed), 10 * FS)
    assert not len(strip.beats)
    assert set(strip.marks & ~np.uint16(bits.P)) == {bits.NO_WAVE | bits.NO_SPIKE | bits.ECG}
    assert 0.1 < np.mean(strip.marks & bits.P > 0) < 0.7


@pytest.mark.parametrize("seed", range(10))
def test_restless_movement_is_never_a_readable_signal(library, seed):
    strip = Synthesiser(library, np.random.default_rng(seed)).restless(30 * FS)
    assert not len(strip.beats) and np.ptp(strip.signal) > 0.3
    assert set(strip.marks & (bits.ECG | bits.UNREADABLE)) == {bits.UNREADABLE}


@pytest.mark.parametrize("seed", range(10))
def test_an_overloaded_amplifier_shows_no_beat_and_is_unreadable(library, seed):
    strip = drawn(library, seed, (rhythms.sinus, 30))
    before = strip.beats["at"].astype(int)
    disturbances.overload(np.random.default_rng(seed), strip)
    lost = np.setdiff1d(before, strip.beats["at"].astype(int))
    assert np.all(strip.marks[lost] & bits.UNREADABLE)
    blind = strip.marks & bits.ECG == 0
    assert blind.any() and not blind[strip.beats["at"].astype(int)].any()


def test_model_labelled_beats_are_the_annotators_beats(library):
    recording = library.holter[0]
    marks, beats = label_usual_beats(recording.leads[0, : 60 * FS])
    reference = bits.between(recording.beats, 0, 60 * FS)
    distances = np.abs(beats["at"][:, None] - reference["at"])
    assert len(beats) > 40
    assert distances.min(axis=1).max() < 0.05 * FS
    missed = reference["at"][distances.min(axis=0) > 0.05 * FS].astype(int)
    assert np.all(marks[missed] & bits.UNCOUNTED)


def test_test_patients_and_held_out_ones_stay_out(data):
    assert twelve_lead("chapman/JS00010") is None
    assert is_held_out("qtdb/sel114") and "mitdb/114" in HELD_OUT
    assert {fold_of(f"cudb/cu{number:02}") for number in range(1, 19)} == {0, 1, 2}
