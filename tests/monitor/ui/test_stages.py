"""The stages of Pan-Tompkins under the trace, and the chosen beat beside them."""

import re

import pytest

from benchmarks.dashboard.headless import HeadlessDashboard
from monitor.analysis import explain
from monitor.analysis.analyzer import Analyzer
from monitor.analysis.findings import FS
from monitor.events import Beat, Label
from monitor.runtime.station.trace import TraceHistory
from monitor.ui.state.chosen_beat import chosen_beat
from tests.monitor.analysis.test_plain_model import always_s
from tests.monitor.runtime.parts import Seen
from tests.monitor.ui.parts import dots_of, raise_alarm, region_of

TITLES = "Band-passed", "Derivative", "Squared", "Integrated"


def columns(line, marks):
    return [x for x, mark in enumerate(line) if mark in marks]


def chosen_t(screen):
    return chosen_beat(screen.state, screen.state.bed)[0]


def percentages(screen):
    return re.findall(r"\d+%", "\n".join(region_of(screen, "BeatVerdict")))


def highlighted(screen):
    """Return the column of the highlighted label."""
    row = screen.rows()[screen.app.query_one("StageStack").region.y + 1]
    [place] = [n for n, part in enumerate(row) if part.style.bgcolor != row[0].style.bgcolor]
    return sum(len(part.text) for part in row[:place])


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_each_beat_lines_up_with_its_peak_live_sweeping_and_frozen(size):
    async with HeadlessDashboard(["sim:normal"]).shown(*size) as screen:
        await screen.press("s")
        assert "No beat in view" in screen.text
        await screen.play(12)
        raise_alarm(screen, "asystole")
        for key in "g", "w", "f":
            await screen.press(key)
            lines = region_of(screen, "StageStack")
            rows = [next(y for y, line in enumerate(lines) if name in line) for name in TITLES]
            assert rows == sorted(rows) and ("FROZEN" in lines[0]) == (key == "f")
            beats = columns(lines[-1], "●")
            assert len(beats) >= 4 and beats == columns(lines[1], "NSVFQ") and "x" in lines[-1]
            assert highlighted(screen) in beats
            plot = dots_of(lines[rows[-1] + 1 : -1])
            tall = plot[: len(plot) // 2].any(axis=0)
            assert all(tall[2 * x - 1 : 2 * x + 3].any() for x in beats) and tall.mean() < 0.3
            assert "*** ASYSTOLE" in screen.text and re.search(r"HR \d+ bpm", screen.text)
        await screen.press("escape")
        assert "FROZEN" not in screen.text and "Squared" in screen.text
        await screen.press("escape")
        assert "Squared" not in screen.text and "HR trend" in screen.text


async def test_keys_and_a_click_choose_a_beat_and_show_its_live_probabilities():
    seen = Seen()
    async with HeadlessDashboard(["sim:bigeminy"], [seen]).shown(80, 24) as screen:
        await screen.play(40)
        await screen.press("s")
        beats = [event for event in seen.events if isinstance(event, Beat)]
        place = [beat.t for beat in beats].index(chosen_t(screen))
        for beat in beats[place - 8 : place][::-1]:
            await screen.press("comma")
            assert chosen_t(screen) == beat.t and f"Beat {beat.label}" in screen.text
            assert percentages(screen) == [f"{p:.0%}" for p in beat.probabilities]
            assert region_of(screen, "StageStack")[1][highlighted(screen)] == beat.label
        assert dots_of(region_of(screen, "BeatVerdict")).any()
        await screen.press("full_stop")
        assert chosen_t(screen) == beats[place - 7].t
        x = columns(region_of(screen, "StageStack")[-1], "●○")[-1]
        await screen.pilot.click("StageStack", (x, 10))
        await screen.draw()
        assert highlighted(screen) == x
        await screen.press("home", *["comma"] * 8)
        assert "There is no earlier beat" in screen.text and chosen_t(screen) == beats[0].t


async def test_nothing_is_worked_out_while_it_is_closed(monkeypatch):
    calls, filter_stages = [], explain.filter_stages
    monkeypatch.setattr(explain, "filter_stages", lambda raw: calls.append(1) or filter_stages(raw))
    async with HeadlessDashboard(["sim:normal", "sim:normal"]).shown(80, 24) as screen:
        await screen.play(3)
        await screen.press("enter", "f", "f")
        assert not calls
        await screen.press("s")
        assert calls
        for keys in ["question_mark"], ["escape", "i"], ["s", "escape"]:
            await screen.press(*keys)
            calls.clear()
            await screen.play(1)
            assert not calls
        assert "HR trend" in screen.text


async def test_another_kind_of_model_has_its_probabilities_and_no_window(tmp_path):
    model, dashboard = always_s(tmp_path, ("n", 187)), HeadlessDashboard(["sim:normal"])
    dashboard.ward._make_analyzer = lambda bed, fs, start: Analyzer(fs, bed=bed, model=model)
    async with dashboard.shown(80, 24) as screen:
        await screen.press("s")
        await screen.play(8)
        for _ in range(5):
            await screen.play(0.2)
            assert "■" not in region_of(screen, "StageStack")[-1]
        assert percentages(screen) == ["4%", "83%", "4%", "4%", "4%"]
        assert "No window for --model" in screen.text
        assert not dots_of(region_of(screen, "BeatVerdict")).any()


@pytest.mark.parametrize("source", ["sim:lead_off", "sim:asystole", "sim:normal?duration=5"])
async def test_it_bears_lost_signal_a_seek_and_any_size(source):
    async with HeadlessDashboard([source]).shown(80, 24) as screen:
        await screen.press("s", "comma", "escape")
        await screen.play(36)
        if screen.state.bed.ended:
            assert "?" not in region_of(screen, "StageStack")[-1]
        await screen.press("j", "left_square_bracket", "comma")
        for size in (20, 6), (34, 12), (200, 60):
            await screen.resize(*size)
            await screen.play(1)
        assert screen.app.failure is None and all(title in screen.text for title in TITLES)


def test_probabilities_stay_with_their_beat_as_old_ones_go_and_in_a_clip():
    history = TraceHistory(4)
    for t in range(10):
        history.skip_to(t + 1 / FS)
        history.add_beat(t, Label.N, probabilities=(t, 0, 0, 0, 1) if t != 8 else ())
    for held in history, history.clip(5.5, 9.5):
        assert [list(held.probabilities(t)[:1]) for t, _ in held.beats(0, 10)] == [
            [6],
            [7],
            [],
            [9],
        ]
