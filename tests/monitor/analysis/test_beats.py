"""The hard cases of detection and labelling, on drawn beats and on training records."""

import numpy as np
import pytest

from monitor import Alarm, Analyzer, Beat
from monitor.scoring import pair_beats
from monitor.scoring.records import score_record
from replay.readers import open_recording

LEARNING_BEATS = 8

# Each wave is (seconds from the R peak, height, width).
NARROW = [(-0.16, 0.12, 0.022), (-0.025, -0.1, 0.008), (0, 1, 0.01), (0.028, -0.22, 0.009)]
BLOCKED = [(-0.2, 0.12, 0.022), (-0.02, 0.7, 0.018), (0.03, 0.8, 0.02)]
ECTOPIC = [(0, -1.3, 0.03), (0.06, -0.4, 0.025)]
T_WAVE = (0.27, 0.25, 0.045)


def draw(times, shapes, rr=0.8):
    """The T wave, which is the last of each shape, and the P wave close in as the rate rises."""
    time, squeeze = np.arange(round((times[-1] + 1) * 360)) / 360, min(1, (rr / 0.7) ** 0.7)
    signal = np.random.default_rng(0).normal(0, 0.01, len(time))
    for t, shape in zip(times, shapes, strict=True):
        for at, height, width in shape:
            scale = squeeze if abs(at) > 0.1 else 1
            signal += height * np.exp(-0.5 * ((time - t - at * scale) / (width * scale)) ** 2)
    return signal


def run(signal):
    analyzer = Analyzer(360)
    events = analyzer.feed(signal) + analyzer.flush()
    return [e for e in events if isinstance(e, Beat)], [e for e in events if isinstance(e, Alarm)]


@pytest.mark.parametrize("bpm", [20, 30, 60, 150, 220, 260, 300])
def test_every_rate_is_followed(bpm):
    times = np.arange(1, 31, 60 / bpm)
    beats, _ = run(draw(times, [[*NARROW, T_WAVE]] * len(times), 60 / bpm))
    assert [b.t for b in beats if b.t > 3.05] == pytest.approx(times[times > 3.05], abs=0.01)


@pytest.mark.parametrize("t_wave", [(0.27, 1, 0.045), (0.3, 1.2, 0.035), (0.25, -1, 0.04)])
def test_tall_t_waves_are_not_beats(t_wave):
    times = np.arange(1, 30, 0.8)
    beats, alarms = run(draw(times, [[*NARROW, t_wave]] * len(times)))
    assert [beat.t for beat in beats] == pytest.approx(times, abs=0.01)
    assert not alarms


def test_bundle_branch_block_is_normal():
    times = np.arange(1, 40, 0.8)
    beats, alarms = run(draw(times, [[*BLOCKED, (0.3, -0.3, 0.05)]] * len(times)))
    assert [beat.label for beat in beats[LEARNING_BEATS:]] == ["N"] * (len(times) - LEARNING_BEATS)
    assert not alarms


@pytest.mark.parametrize("first", "NV")
def test_bigeminy_from_the_first_beat(first):
    labels = ("NV" * 41)[first == "V" :][:80]
    times = np.cumsum([0.5 if label == "V" else 1.1 for label in labels])
    shapes = {"N": [*NARROW, T_WAVE], "V": [*ECTOPIC, (0.28, 0.5, 0.06)]}
    beats, _ = run(draw(times, [shapes[label] for label in labels]))
    assert "".join(beat.label for beat in beats)[4:] == labels[4:]


def test_af_is_no_stream_of_s_beats():
    times = np.cumsum(0.7 * np.random.default_rng(3).lognormal(0, 0.22, 150))
    signal = draw(times, [[*NARROW[1:], T_WAVE]] * len(times), 0.6)
    beats, _ = run(signal + 0.03 * np.sin(np.arange(len(signal)) / 9))
    assert len(beats) == len(times)
    assert sum(beat.label != "N" for beat in beats) <= 3


def test_second_degree_block_is_no_stream_of_s_beats():
    # Two beats in three are conducted, so every other interval is half the one before.
    times = np.arange(1, 100, 0.8)
    dropped = (np.arange(len(times)) % 3 == 2) & (times > 20)
    shapes = [NARROW[:1] if drop else [*NARROW, T_WAVE] for drop in dropped]
    beats, _ = run(draw(times, shapes))
    assert [beat.t for beat in beats] == pytest.approx(times[~dropped], abs=0.01)
    assert sum(beat.label != "N" for beat in beats) <= 3


@pytest.mark.parametrize(
    ("slow", "fast", "beats"), [(0.9, 0.5, 30), (0.9, 0.5, 15), (0.7, 0.4, 40), (1.1, 0.5, 40)]
)
def test_a_quickening_sinus_rhythm_is_normal(slow, fast, beats):
    times = np.cumsum([slow] * 40 + list(np.geomspace(slow, fast, beats)) + [fast] * 30)
    found, _ = run(draw(times, [[*NARROW, T_WAVE]] * len(times), 1.1 * fast))
    assert {beat.label for beat in found[LEARNING_BEATS:]} == {"N"}


def test_a_sudden_run_is_s():
    sudden = np.cumsum([0.9] * 40 + [0.45] * 40)
    beats, _ = run(draw(sudden, [[*NARROW, T_WAVE]] * 40 + [[*NARROW[1:], T_WAVE]] * 40, 0.55))
    assert "".join(beat.label for beat in beats[LEARNING_BEATS:]).lstrip("N") == "S" * 40


UPSETS = {
    "artefact": lambda x, n: x + 40 * (n >= 0) * np.exp(-np.abs(n) / 50) * np.cos(n / 6),
    "gain up": lambda x, n: np.where(n < 0, x, 5 * x),
    "gain down": lambda x, n: np.where(n < 0, x, 0.2 * x),
    "polarity": lambda x, n: np.where(n < 0, x, -x),
    "flat start": lambda x, n: np.where(n < 0, 0, x),
}


@pytest.mark.parametrize("upset", UPSETS)
@pytest.mark.parametrize("record", ["mitdb/112", "mitdb/115", "mitdb/122"])
def test_detection_is_back_within_five_seconds_and_quietly(data, record, upset):
    recording = open_recording(record)
    signal = recording.read()[: 120 * 360]
    beats, alarms = run(UPSETS[upset](signal, np.arange(len(signal)) - 60 * 360))
    expected = np.array([t for t, _ in recording.reference_beats() if 65 < t < 119])
    found = np.array([beat.t for beat in beats if expected[0] - 0.1 < beat.t < expected[-1] + 0.1])
    assert len(pair_beats(expected, found, 0.05)[0]) == len(expected) == len(found)
    assert len([alarm for alarm in alarms if alarm.priority != "technical"]) <= 2


@pytest.mark.parametrize(
    ("record", "label"),
    [("109", "N"), ("118", "N"), ("119", "V"), ("208", "V"), ("220", "S"), ("102", "Q")],
)
def test_the_shipped_model_fits_the_stages_that_feed_it(data, record, label):
    score = score_record(f"mitdb/{record}").comparison
    assert score.qrs.f1 > 99.4
    assert score.beats(label).f1 > 92
    assert score.r_error < 0.015


@pytest.mark.parametrize("seed", range(12))
def test_notched_complexes_of_any_shape_are_found(seed):
    rng = np.random.default_rng(seed)
    apart, t_wave = rng.uniform(0.02, 0.03), (0.3, rng.uniform(-0.35, 0.35), 0.05)
    humps = [(at, rng.uniform(0.6, 1), rng.uniform(0.012, 0.021)) for at in (-apart, apart)]
    times = np.arange(1, 20, 0.8)
    beats, _ = run(draw(times, [[BLOCKED[0], *humps, t_wave]] * len(times)))
    assert [beat.t for beat in beats] == pytest.approx(times, abs=0.05)
