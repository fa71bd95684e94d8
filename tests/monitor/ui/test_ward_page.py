"""Several beds."""

import re

import numpy as np
import pytest

from benchmarks.dashboard.stage import Stage
from tests.monitor.parts import until
from tests.monitor.runtime.parts import INFO, Script, ScriptedListener, ecg
from tests.monitor.ui.parts import Held, dots_of, raise_alarm, region_of, row_of


def ward(count):
    signal = np.concatenate([piece.values for piece in ecg(0, 14)])
    return Stage([Held(signal, f"bed{number:02}") for number in range(count)])


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_each_tile_has_a_trace_a_rate_and_its_worst_alarm_and_opens(size):
    async with ward(3).shown(*size) as stage:
        await stage.play(12)
        raise_alarm(stage, "af", bed=1)
        raise_alarm(stage, "asystole", bed=1)
        await stage.play(0.1)
        tiles = "\n".join(region_of(stage, "WardGrid"))
        assert len(re.findall(r"\b7\d\b", tiles)) == 3
        assert re.search(r"bed01 +\*\*\* ASYSTOLE", tiles)
        assert dots_of(tiles.splitlines()).any(axis=1).mean() > 0.4
        assert "*** ASYSTOLE · bed01" in "".join(region_of(stage, "Banner"))
        await stage.press("a")
        assert "Nothing to acknowledge at bed00" in stage.text
        await stage.press("right", "right", "enter")
        assert stage.lines()[0].startswith(" bed02  bed 3 of 3")
        assert "*** ASYSTOLE · bed01" in region_of(stage, "OffScreen")[0]
        assert "OTHER BED: *** ASYSTOLE · bed01" in "".join(region_of(stage, "Banner"))
        await stage.press("escape")
        await stage.pilot.click(offset=(10, row_of(stage, " bed00") + 1))
        await stage.draw()
        assert stage.lines()[0].startswith(" bed00")


async def test_with_32_beds_no_alarm_is_out_of_sight_and_its_ecg_is_two_keys_away():
    async with ward(32).shown(80, 24) as stage:
        await stage.play(3)
        assert "24 off screen: no alarms" in stage.text
        for bed in range(20, 31):
            raise_alarm(stage, "af", bed=bed)
        raise_alarm(stage, "vf", bed=31)
        await stage.draw()
        (signs,) = region_of(stage, "OffScreen")
        assert "off screen:  *** V-FIB · bed31" in signs
        assert signs.count("·") + int(re.search(r"\+(\d+) more", signs)[1]) == 12
        names = set()
        for _ in range(4):
            names |= set(re.findall(r"bed\d\d", "".join(region_of(stage, "WardGrid"))))
            await stage.press("pagedown")
        assert len(names) == 32
        await stage.press("n", "enter")
        assert stage.lines()[0].startswith(" bed31")
        assert "REVIEW *** V" in stage.text
        await stage.press("n")
        assert stage.lines()[0].startswith(" bed20")
        raise_alarm(stage, "asystole", bed=3)
        await stage.press("n")
        assert stage.lines()[0].startswith(" bed03")
        await stage.press("n")
        assert stage.lines()[0].startswith(" bed21")
        await stage.press("escape")
        await stage.resize(160, 48)
        assert len(set(re.findall(r"bed\d\d", "".join(region_of(stage, "WardGrid"))))) == 32


async def test_a_bed_whose_source_fails_says_why():
    stage = Stage(
        [
            ScriptedListener(Script(INFO, *ecg(0, 9), OSError(5, "Cable cut"), name="cot")),
            "sim:normal",
        ]
    )
    async with stage.shown(160, 48):
        await until(
            lambda: any(bed.failed and bed.alerts.standing() for bed in stage.desk.beds.all)
        )
        await stage.play(1)
        assert re.search(r"cot +! No data: .*Cable cut", stage.text)
        assert "NO SIGNAL" in stage.text


async def test_a_listener_without_senders_says_that_it_waits_and_ignores_keys():
    async with Stage([ScriptedListener()]).shown(80, 24) as stage:
        await stage.press("enter", "a", "n", "tab", "down", "f", "1", "escape")
        assert "Waiting for a sender on door" in stage.text
        assert "Not monitoring" in stage.text
