import subprocess
import sys

import numpy as np
import pytest

from monitor.analysis.rhythm.shapes import wave_times
from monitor.analysis.rhythm.waveform import RATE


def test_broad_waves_are_timed_and_those_far_smaller_than_the_tallest_are_left_out():
    time = np.arange(4 * RATE) / RATE
    signal = np.sin(2 * np.pi * 3 * time) * np.where(time < 2, 1, 0.2)
    times = wave_times(signal, min_height=0)
    assert len(times) == 6
    assert np.diff(times) == pytest.approx(1 / 3, abs=0.04)


def test_timing_waves_imports_nothing_since_that_would_stop_a_ward():
    program = (
        "import sys, numpy; from monitor.analysis.rhythm.shapes import wave_times;"
        "before = set(sys.modules); wave_times(numpy.sin(numpy.arange(400) / 5), 0);"
        "print(set(sys.modules) - before)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
