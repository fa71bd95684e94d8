"""The banner, the bell, and the keys that answer them."""

from itertools import pairwise

import pytest

from benchmarks.dashboard.stage import Stage
from tests.monitor.runtime.parts import Seen
from tests.monitor.ui.parts import raise_alarm, region_of


def count_bells(stage):
    bells = []
    stage.app.bell = lambda: bells.append(stage.now)
    return bells


async def banner_styles(stage, seconds):
    styles = []
    for _ in range(round(seconds * 10)):
        await stage.advance(0.1)
        stage.frame()
        styles.append(stage.rows()[1][0].style)
    return styles


def flashes(styles):
    return sum(a != b for a, b in pairwise(styles)) / 2


async def test_a_real_high_alarm_rings_latches_and_is_acknowledged_in_the_event_stream():
    seen = Seen()
    async with Stage(["sim:asystole"], [seen]).shown(80, 24) as stage:
        bells = count_bells(stage)
        await stage.play(25)
        assert "No alarms" in stage.lines()[1]
        assert not bells
        await stage.play(13)
        assert "*** ASYSTOLE" in stage.lines()[1]
        assert bells
        await stage.play(30)
        assert "*** ASYSTOLE (latched)" in stage.lines()[1]
        await stage.press("a")
        assert seen.states("asystole", "sim:asystole") == ["start", "end", "ack"]
        assert "***" not in stage.lines()[1]
        assert "*** Asystole" in stage.text


@pytest.mark.parametrize("plain", [False, True])
async def test_each_priority_has_its_mark_and_its_flashing(plain, monkeypatch):
    if plain:
        monkeypatch.setenv("NO_COLOR", "1")
    async with Stage(["sim:normal"]).shown(80, 24) as stage:
        for name, words, slowest, fastest in (
            ("noise", " ! Noisy signal", 0, 0),
            ("bigeminy", " * Bigeminy", 0, 0),
            ("af", " ** Atrial fibrillation", 0.4, 0.8),
            ("vt", " *** VENTRICULAR TACHYCARDIA", 1.4, 2.8),
        ):
            raise_alarm(stage, name)
            assert slowest <= flashes(await banner_styles(stage, 4)) / 4 <= fastest
            assert words in stage.lines()[1]
            assert "! Noisy signal" in stage.lines()[1]
        styles = [segment.style for row in stage.rows() for segment in row]
        assert any(style.color or style.bgcolor for style in styles) != plain
        await stage.press("a")
        bells = count_bells(stage)
        assert not flashes(await banner_styles(stage, 6))
        assert "(acked)" in stage.lines()[1]
        assert not bells


async def test_pausing_the_sound_is_shown_and_ends_by_itself():
    async with Stage(["sim:demo"]).shown(80, 24) as stage:
        bells = count_bells(stage)
        await stage.press("m")
        assert "SOUND OFF 2:00" in stage.text
        raise_alarm(stage, "vf")
        await stage.play(119)
        assert not bells
        await stage.play(2)
        assert bells
        assert "SOUND OFF" not in stage.text


async def test_a_single_beat_is_silent_and_shows_at_once_even_under_a_full_list():
    async with Stage(["sim:normal"]).shown(80, 24) as stage:
        bells = count_bells(stage)
        raise_alarm(stage, "v_beat", "once")
        await stage.draw()
        assert "* Ventricular beat" in stage.lines()[1]
        assert not bells
        for name in "vt", "af", "tachy", "svt", "pvc_rate", "noise", "overload", "hook_failed":
            raise_alarm(stage, name)
        raise_alarm(stage, "s_beat", "once")
        await stage.draw()
        assert "S beat" in region_of(stage, "AlertList")[0]


async def test_the_rate_at_onset_is_shown_only_once_the_alarm_is_over():
    async with Stage(["sim:normal"]).shown(80, 24) as stage:
        await stage.play(2)
        for state, shown in ("start", False), ("end", True):
            raise_alarm(stage, "extreme_brady", state, text="Heart rate 38 < 40")
            await stage.draw()
            assert "*** EXTREME BRADYCARDIA" in stage.lines()[1]
            assert ("38 < 40" in stage.lines()[1]) is shown
        assert "Extreme brady latched" in region_of(stage, "AlertList")[1]
