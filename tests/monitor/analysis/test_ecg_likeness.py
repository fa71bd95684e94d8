import numpy as np
import pytest

from monitor.analysis.ecg_likeness import ecg_likeness
from monitor.cli import main
from replay.readers import open_recording

FS = 250
T = np.arange(10 * FS) / FS
NOISE = np.random.default_rng(0).normal(size=len(T))


def pulse(bpm, rise_s, notch):
    """Return a pulse wave with a quick rise, a second hump and a slow fall."""
    since_s = T % (60 / bpm) + 60 / bpm * np.arange(3)[:, None]
    first = (1 - np.exp(-((since_s / rise_s) ** 2))) * np.exp(-since_s / 0.3)
    return (first + notch * np.exp(-0.5 * ((since_s - 0.38) / 0.05) ** 2)).sum(axis=0) + NOISE / 300


@pytest.mark.parametrize(
    ("scenario", "start_s"), [("normal", 0), ("paced", 0), ("af", 35), ("vt", 35), ("vf", 35)]
)
def test_an_ecg_of_any_rhythm_reads_as_one(scenario, start_s):
    samples = open_recording(f"sim:{scenario}?fs={FS}&duration=45").read()
    assert 0.5 < ecg_likeness(1000 * samples[start_s * FS :][: len(T)] + 512, FS) <= 1


@pytest.mark.parametrize(
    "samples",
    [
        0 * T,
        NOISE,
        np.sin(1.5 * T) + NOISE / 1000,
        np.empty(0),
        pulse(65, 0.14, 0.1),
        80 + 60 * pulse(88, 0.07, 0.15),
    ],
    ids=["flat", "noise", "breathing", "nothing", "finger pulse", "arterial pressure"],
)
def test_other_signals_do_not(samples):
    assert 0 <= ecg_likeness(samples, FS) < 0.5


@pytest.mark.parametrize("command", [["analyze"], ["run", "--headless", "--speed", "0"]])
def test_the_commands_refuse_several_such_signals_and_doubt_one(tmp_path, capfd, command):
    np.savetxt(path := tmp_path / "a.csv", np.c_[T, NOISE, NOISE[::-1]], delimiter=",")
    assert main([*command, str(path)]) == 2
    assert "none of its signals looks like an ECG" in capfd.readouterr().err
    assert main([*command, str(path), "--lead", "2"]) == 0
    assert "This signal may not be an ECG" in "".join(capfd.readouterr())
