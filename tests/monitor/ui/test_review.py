"""Looking back, and steering a replay."""

import re

import pytest

from benchmarks.dashboard.stage import Stage
from monitor.sources.base import Status
from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ecg import GUTTER, SPLICE, draw_pointer
from monitor.ui.drawing.ink import Ink
from tests.monitor.parts import until
from tests.monitor.runtime.parts import FOREVER, Script, Seen
from tests.monitor.ui.parts import Held, dots_of, lines_of, raise_alarm, region_of, row_of, spikes


def covered(stage):
    """The share of the held strip's width that has a trace."""
    return dots_of([line[GUTTER:-1] for line in region_of(stage, "ReviewStrip")]).any(0).mean()


async def test_one_key_shows_the_beat_behind_an_alert_while_monitoring_goes_on():
    seen = Seen()
    async with Stage(["sim:bigeminy"], [seen]).shown(80, 24) as stage:
        await stage.play(50)
        number = re.search(r"(\d) \d:\d\d \* +V\w* beat", stage.text)[1]
        count = len(seen.alarms("v_beat", "sim:bigeminy"))
        for key, place in (number, count), ("comma", count - 1), ("full_stop", count):
            await stage.press(key)
            heading, labels, *_, marks = strip = region_of(stage, "ReviewStrip")
            assert f"{place} of {count}" in heading
            assert labels[marks.index("▲")] == "V"
            assert 35 < marks.index("▲") < 48
            assert covered(stage) == 1
        live = region_of(stage, "LiveTrace")
        raise_alarm(stage, "vf")
        await stage.play(3)
        assert region_of(stage, "ReviewStrip") == strip
        assert region_of(stage, "LiveTrace") != live
        assert "***" in stage.lines()[1]
        await stage.press("escape")
        assert "REVIEW" not in stage.text


async def test_the_seconds_after_an_alert_fill_in_and_rows_are_reached_by_arrows_and_clicks():
    async with Stage(["sim:normal"]).shown(160, 48) as stage:
        await stage.press("enter")
        assert "There are no alerts" in stage.text
        await stage.play(15)
        raise_alarm(stage, "af")
        raise_alarm(stage, "couplet", "once")
        await stage.press("enter")
        assert "REVIEW ** Atrial fibrillation at 0:1" in stage.text
        assert covered(stage) < 0.8
        await stage.play(5)
        assert covered(stage) == 1
        assert len(re.findall(r"N +[78]\d\d ", region_of(stage, "ReviewStrip")[1])) >= 4
        await stage.press("down")
        assert "REVIEW * Couplet" in stage.text
        await stage.pilot.click(offset=(12, row_of(stage, " 1 0:1")))
        await stage.draw()
        assert "REVIEW ** Atrial" in stage.text


async def test_ten_minutes_can_be_scrolled_back_and_an_older_alert_keeps_its_strip():
    async with Stage([Held(spikes(720))]).shown(80, 24) as stage:
        await stage.play(15)
        raise_alarm(stage, "vt")
        await stage.play(690)
        await stage.press("f")
        assert "FROZEN at 11:44" in stage.text
        await stage.press("pageup", "left", "left", "right")
        assert "FROZEN at 11:13" in stage.text
        await stage.press("home")
        assert re.search(r"FROZEN at 0:\d\d, 10:\d\d ago", stage.text)
        assert covered(stage) > 0.98
        await stage.press("1")
        assert re.search(r"REVIEW \*\*\* V.* at 0:1", stage.text)
        assert covered(stage) == 1


async def test_a_replay_pauses_changes_speed_and_seeks(data):
    async with Stage([str(data / "mitdb" / "208")]).shown(160, 48) as stage:
        bed = stage.desk.bed
        await stage.play(10)
        await stage.press("space")
        await stage.play(0.2)
        held = bed.t
        await stage.play(10)
        assert bed.t == held
        assert "Not monitoring: paused" in stage.text
        assert "HR --- bpm" in stage.text
        await stage.press("space")
        assert "NO SIGNAL" not in stage.text
        await stage.press("greater_than_sign", "greater_than_sign")
        await stage.play(5)
        assert 19 < bed.t - held < 21
        assert "4x" in stage.lines()[0]
        await stage.press("less_than_sign", "less_than_sign", "K", "j", "r")
        await until(lambda: bed.view.reference)
        await stage.play(15)
        assert re.search(r"replay 2:3[45] / 30:05", stage.lines()[0])
        _, ours, theirs, *_ = region_of(stage, "LiveTrace")
        assert (ours[:4], theirs[:3]) == ("ours", "ref")
        columns = [found.start() for found in re.finditer("[NSVFQ]", ours)]
        assert len(columns) >= 4
        assert all(theirs[x - 1 : x + 2].strip() for x in columns if x > GUTTER)


async def test_a_recording_without_annotations_says_so():
    async with Stage([Held(spikes(5))]).shown(80, 24) as stage:
        await stage.press("r")
        await until(lambda: "Reading" not in stage.desk.notice)
        await stage.draw()
        assert "no reference labels" in stage.text


async def test_two_digits_reach_a_row_far_down_the_list():
    async with Stage(["sim:normal"]).shown(80, 24) as stage:
        for _ in range(12):
            await stage.advance(1.5)
            raise_alarm(stage, "vt")
            raise_alarm(stage, "vt", "end")
        rows = stage.desk.bed.alerts.rows()
        await stage.press("1", "2")
        assert stage.desk.bed.view.review.alert is rows[11]
        assert region_of(stage, "AlertList")[-1].startswith("12>")
        await stage.press("1")
        await stage.play(1)
        await stage.press("2")
        assert stage.desk.bed.view.review.alert is rows[1]


async def test_a_seek_leaves_a_line_where_the_trace_is_spliced():
    async with Stage([Held(spikes(60))]).shown(80, 24) as stage:
        await stage.play(10)
        assert SPLICE not in stage.text
        await stage.press("k")
        await stage.play(2)
        rows = [line for line in region_of(stage, "LiveTrace") if SPLICE in line]
        assert len(rows) > 5
        (column,) = {line.index(SPLICE) for line in rows}
        assert 28 < column < 36
        await stage.play(5)
        assert SPLICE not in stage.text


async def test_seeking_an_ended_replay_moves_the_held_strip():
    async with Stage([Held(spikes(40))]).shown(80, 24) as stage:
        await stage.play(45)
        await stage.press("j", "j", "k")
        assert re.search(r"FROZEN at 0:(29|30)", stage.text)
        assert "The replay has ended" in stage.text
        assert SPLICE not in stage.text


async def test_space_plays_an_ended_replay_again():
    async with Stage([Held(spikes(20))]).shown(80, 24) as stage:
        await stage.play(21)
        (bed,) = stage.desk.beds.all
        beats = bed.counts.total()
        assert "Play again" in stage.lines()[-1]
        await stage.press("j", "space")
        await stage.play(9.5)
        assert "replay 0:10 / 0:20" in stage.lines()[0]
        assert "FROZEN" not in stage.text
        assert bed.vitals(stage.now).hr == 60
        await stage.play(11)
        assert "ended" in stage.lines()[0]
        assert bed.counts.total() == 2 * beats


@pytest.mark.parametrize("x", range(9))
def test_the_pointer_never_leaves_half_a_time(x):
    canvas = Canvas(9, 1)
    canvas.text(0, 0, "  ╵0:13  ", Ink.DIM)
    draw_pointer(canvas, x, 0, Ink.DIM)
    (line,) = lines_of(canvas)
    assert line.index("▲") == x
    assert re.findall(r"[\d:]+", line) == ([] if 3 <= x <= 6 else ["0:13"])


async def test_a_key_that_cannot_act_says_why():
    live = Script(Status("waiting"), FOREVER)
    async with Stage(["sim:normal?duration=5", live]).shown(80, 24) as stage:
        await stage.play(6)
        for keys, answer in (
            (["space"], "Open a bed first"),
            (["enter"], "not recording"),
            (["r"], "A simulated patient has no reference labels"),
            (["greater_than_sign"], "The replay has ended"),
            (["tab", "j"], "This bed is not a replay"),
        ):
            await stage.press(*keys)
            assert answer in stage.lines()[-2]
