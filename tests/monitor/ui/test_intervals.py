"""The line of intervals and the marked beat."""

import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.dashboard.headless import HeadlessDashboard
from monitor.analysis.waves import BeatWaves, MedianBeat
from monitor.events import Vitals
from monitor.runtime.station.words import INTERVALS
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.marked_beat import draw_marked_beat
from tests.monitor.runtime.parts import Seen
from tests.monitor.ui.parts import FS, dots_of, lines_of, raise_alarm, region_of

ABSENT = dict.fromkeys(INTERVALS)
WAVES = BeatWaves(0.45, 0.24, 0.34, 0.40, 0.50, 0.60, 0.80)


def shown(screen):
    pairs = re.findall(r"(\w+) (?:(\d+) ms|---)", region_of(screen, "IntervalBar")[0])
    return {name: int(ms) if ms else None for name, ms in pairs}


def measured(seen):
    vitals = [event for event in seen.events if isinstance(event, Vitals)][-1]
    values = {name: getattr(vitals, field) for name, (field, _) in INTERVALS.items()}
    return {name: ms and round(ms) for name, ms in values.items()}


def small_marks(screen):
    return region_of(screen, "BeatComparison")[-1].strip("│ ").split()


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_the_line_and_the_enlarged_beat_give_the_numbers_of_the_vitals(size):
    seen = Seen()
    async with HeadlessDashboard(["sim:normal"], [seen]).shown(*size) as screen:
        assert shown(screen) == ABSENT
        await screen.play(50)
        values = shown(screen)
        assert values == measured(seen) and None not in values.values()
        assert "".join(small_marks(screen)).replace("QRS", "R") == "PRT"
        await screen.press("i")
        detail = "\n".join(region_of(screen, "BeatDetail"))
        # A band of five cells has no room for the space.
        assert all(re.search(f"{name} ?{values[name]} ", detail) for name in ("PR", "QRS", "QT"))
        assert re.search(r"median of \d+ beats.*\n +P +QRS +T *\n", detail)
        assert shown(screen) == values
        await screen.press("escape")
        assert "median of" not in screen.text and "HR trend" in screen.text


@pytest.mark.parametrize("scenario", ["lead_off", "no_data", "vf"])
async def test_nothing_old_stays_when_nothing_can_be_measured(scenario):
    async with HeadlessDashboard([f"sim:{scenario}"]).shown(160, 48) as screen:
        await screen.press("i")
        await screen.play(25)
        assert shown(screen)["QRS"] and "median of" in screen.text
        await screen.play(13)
        assert shown(screen) == ABSENT
        assert not dots_of(region_of(screen, "BeatDetail")).any()
        assert small_marks(screen) == []


async def test_a_paused_replay_has_no_present_values_but_its_beat_can_be_studied():
    async with HeadlessDashboard(["sim:normal"]).shown(80, 24) as screen:
        await screen.play(20.5)
        await screen.press("i", "space")
        assert shown(screen) == ABSENT
        assert "Dominant beat when paused at 0:20" in screen.text
        assert re.search(r"QT \d+ ms", screen.text)


async def test_a_strip_and_the_enlarged_beat_take_turns_and_esc_closes_one_thing_at_a_time():
    async with HeadlessDashboard(["sim:normal"] * 2).shown(80, 24) as screen:
        await screen.play(15)
        raise_alarm(screen, "vt")
        for key, words in (
            ("enter", "HR trend"),
            ("enter", "REVIEW"),
            ("i", "Dominant beat"),
            ("enter", "REVIEW"),
            ("escape", "Dominant beat"),
            ("escape", "HR trend"),
            ("escape", "2 beds"),
        ):
            await screen.press(key)
            assert words in screen.text and "***" in screen.lines()[1]


def drawn(waves, width=116, height=14, zoom=0):
    """A spike and a small negative T wave in 1.1 s. By default a cell is 10 ms."""
    signal, canvas = np.zeros(round(1.1 * FS)), Canvas(width, height)
    signal[round(waves.t * FS)] = 1
    signal[240:260] = -0.1 * np.hanning(20)
    draw_marked_beat(canvas, MedianBeat(signal, waves, 9), zoom, calibrated=True)
    return canvas.part(5, 0, width, height)


def test_bands_and_lines_lie_at_the_times_of_the_boundaries():
    canvas = drawn(WAVES)
    bands = [np.flatnonzero(canvas.inks[y] != Ink.TEXT).tolist() for y in (0, -3, -2)]
    assert bands[0] == [*range(24, 34), *range(40, 50), *range(60, 80)]
    assert bands[1:] == [[*range(24, 50)], [*range(40, 80)]]
    marks = np.flatnonzero(dots_of(lines_of(canvas)[1:2]).any(axis=0)) / 200
    assert marks[abs(marks - 0.45) > 0.02] == pytest.approx(
        [0.24, 0.34, 0.4, 0.5, 0.6, 0.8], abs=0.0051
    )
    assert re.search(r"PR 160 ms +QRS 100 ms *\n +QT 400 ms", "\n".join(lines_of(canvas)))
    assert lines_of(canvas)[-1].index("╵0 ms") in (44, 45)


def test_more_gain_enlarges_the_small_waves_and_keeps_them_whole():
    usual, large = (dots_of(lines_of(drawn(WAVES, zoom=z))[1:-3])[:, 125:155] for z in (0, 4))
    assert large.any(axis=1).sum() >= 2.5 * usual.any(axis=1).sum()
    assert 0 < large[-1].sum() <= 3


def test_a_wave_that_was_not_found_is_not_marked():
    text = "".join(lines_of(drawn(replace(WAVES, p_onset=None, p_end=None))))
    assert "P" not in text and "QT 400" in text


@pytest.mark.parametrize("width", [0, 6, 7, 20, 300])
@pytest.mark.parametrize("height", [0, 5, 6, 60])
def test_any_size_and_waves_beyond_the_picture_can_be_drawn(width, height):
    canvas = drawn(replace(WAVES, p_onset=-0.1, t_end=1.3), width, height)
    assert (canvas.glyphs != ord(" ")).any() == (width > 6 and height >= 6)
