from itertools import islice

import numpy as np
import pytest

from replay.errors import InputError
from replay.simulator import SCENARIOS, open_scenario

FS = 360


def test_a_seed_fixes_the_samples():
    first, again, other = (open_scenario(f"sim:vf?seed={seed}").read() for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.allclose(first, other, atol=0.1)


@pytest.mark.parametrize("start", [1, 1440, 12_345, 80 * FS - 1, 80 * FS, 10**6])
def test_seeking_gives_the_same_samples(start):
    rest = np.concatenate([[], *open_scenario("vf").blocks(start)])
    assert np.array_equal(rest, open_scenario("vf").read()[start:])


def test_the_demo_never_ends_or_repeats_itself():
    demo = open_scenario("demo")
    year = round(365 * 360 * demo.scenario.seconds) * FS
    early, late = (np.concatenate(list(islice(demo.blocks(at), 3))) for at in (0, year))
    assert 1 < late.max() < 2.5
    assert not np.allclose(early, late, atol=0.1)
    with pytest.raises(InputError, match="never ends"):
        demo.read()


@pytest.mark.parametrize("options", ["hr=25&fs=50", "hr=200&fs=128.5"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_plays_at_the_limits_of_its_options(name, options):
    patient = open_scenario(f"{name}?{options}&duration=66")
    signal = patient.read()
    assert patient.info.simulated
    assert len(signal) == patient.length == round(66 * patient.info.fs)
    assert np.isnan(signal).any() == (name == "no_data")
    assert np.nanmax(np.abs(signal)) <= 5
    assert np.diff([t for t, _ in patient.reference_beats()]).min() > 0.2


def test_beats_have_the_timing_and_width_of_their_kind():
    patient = open_scenario("demo?duration=62")
    signal, beats = patient.read(), patient.reference_beats()
    times, labels = np.array([t for t, _ in beats]), [label for _, label in beats]
    rr = np.diff(times) / (60 / 72)
    width, before, both = {}, {}, {}
    for label in "NSVF":
        index = labels.index(label, 1)
        peak = round(times[index] * FS)
        near = signal[peak - 36 : peak + 36]
        assert abs(near.argmax() - 36) <= 3
        width[label] = (near > near.max() / 3).sum() / FS
        before[label], both[label] = rr[index - 1], rr[index - 1] + rr[index]
    assert max(width["N"], width["S"]) < 0.04 < width["F"] < 0.08 < width["V"]
    assert max(before["S"], before["V"]) < 0.7 < 0.9 < before["F"]
    assert both["S"] < 1.85 < both["V"] < 2.15


def test_asystole_has_a_live_baseline_and_a_lead_off_has_none():
    still, off = (
        open_scenario(name).read()[32 * FS : 39 * FS] for name in ("asystole", "lead_off")
    )
    assert 0.02 < np.ptp(still) < 0.4
    assert np.ptp(off) == 0


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "the choices are demo, normal"),
        ("vtach", "no simulated scenario 'vtach'"),
        ("vt?speed=2", "no option 'speed'"),
        ("vt?seed=1.5", "seed must be a whole number"),
        ("vt?seed=-1", "seed must be a whole number"),
        ("vt?hr=nan", "hr must be a number from 25 to 200"),
        ("vt?fs=", "fs must be"),
        ("vt?duration=inf", "duration must be"),
    ],
)
def test_a_wrong_name_or_option_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        open_scenario(name)
