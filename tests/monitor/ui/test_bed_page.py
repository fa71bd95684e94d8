"""One bed, driven through Textual's pilot over the real ward."""

import re

import numpy as np
import pytest
from rich.cells import cell_len

from benchmarks.dashboard.stage import Stage
from monitor.events import Beat
from monitor.outputs.hooks import Hooks, command_hook
from monitor.outputs.recorder import Recorder
from monitor.sources.base import Fault, Status
from monitor.ui.drawing.ecg import GUTTER
from monitor.ui.drawing.ink import Ink
from monitor.ui.keys import KEYS
from replay.recording import StreamInfo
from tests.monitor.parts import until
from tests.monitor.runtime.parts import FOREVER, Script, Seen, ecg
from tests.monitor.ui.parts import FS, Held, dots_of, raise_alarm, region_of, spikes, style_of


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_the_demo_shows_all_that_the_analysis_found(size):
    seen = Seen()
    async with Stage(["sim:demo"], [seen]).shown(*size) as stage:
        await stage.play(60)
        text, alerts = stage.text, "\n".join(region_of(stage, "AlertList"))
        beats = [event.label for event in seen.events if isinstance(event, Beat)]
        assert f"HR {[e.hr for e in seen.events if e.type == 'vitals'][-1]} bpm" in text
        for label in "NSVFQ":
            assert re.search(rf"{label} {beats.count(label)}\b", text)
        for kind in "V(entricular)?", "S(upraventricular)?", "F(usion)?":
            assert re.search(rf"\* +{kind} beat", alerts)
        assert re.search(rf"PVC/min +{beats.count('V')}\b", text)
        assert re.search(r"Signal +good", text)
        for words in "SIMULATED", "1 mV", "Regular rhythm", "HR trend", "Dominant", "q Quit":
            assert words in text
        assert "not recording · no hooks" in text
        assert f"Last {next(label for label in reversed(beats) if label in 'SVF')}" in text
        assert all(dots_of(region_of(stage, part)).any() for part in ("TrendChart", "BeatShapes"))


async def test_labels_sit_on_their_peaks_and_the_trace_moves_at_a_steady_pace():
    async with Stage([Held(spikes(40))]).shown(160, 48) as stage:
        await stage.play(20)
        before = None
        for _ in range(4):
            await stage.play(0.2)
            _, labels, *trace, _ = (line[GUTTER:-1] for line in region_of(stage, "LiveTrace"))
            dots = dots_of(trace)
            assert dots.any(axis=0).all()
            tops = dots.argmax(axis=0).reshape(-1, 2).min(axis=1)
            columns = [found.start() for found in re.finditer(r"\S", labels)]
            assert len(columns) >= 3
            assert np.diff(columns).tolist() == [20] * (len(columns) - 1)
            assert all(tops[x] <= tops.min() + 2 for x in columns)
            assert before is None or (before - columns[0]) % 20 in (3, 4, 5)
            before = columns[0]


async def test_raw_counts_are_called_uncalibrated_and_fill_the_trace():
    raw = Held(512 + spikes(20, 300), info=StreamInfo(FS, calibrated=False))
    async with Stage([raw]).shown(80, 24) as stage:
        await stage.play(12)
        assert "uncalibrated" in stage.text
        assert "mV" not in stage.text
        assert dots_of(region_of(stage, "LiveTrace")[2:-1]).any(axis=1).mean() > 0.6


@pytest.mark.parametrize(
    ("scenario", "words"), [("lead_off", "LEAD OFF"), ("no_data", "NO SIGNAL")]
)
async def test_without_signal_the_rate_is_dashes_and_then_comes_back(scenario, words):
    async with Stage([f"sim:{scenario}"]).shown(80, 24) as stage:
        await stage.play(37)
        assert "HR --- bpm" in stage.text
        assert words in stage.text
        assert "! " in stage.lines()[1]
        await stage.play(20)
        assert re.search(r"HR \d\d bpm", stage.text)


async def test_an_ended_replay_says_so_and_can_still_be_reviewed():
    async with Stage([Held(spikes(15))]).shown(80, 24) as stage:
        await stage.play(20)
        assert "Not monitoring: ended" in stage.text
        assert "HR --- bpm" in stage.text
        await stage.press("space", "l", "j", "a", "home")
        assert dots_of(region_of(stage, "ReviewStrip")).any(axis=0).mean() > 0.9


async def test_the_source_the_recording_and_the_hooks_have_their_state_shown(tmp_path):
    stage = Stage([Script(Status("reconnecting: port is busy"), FOREVER)])
    stage.ward.add_observer(Recorder(tmp_path, stage.ward.report_fault))
    stage.ward.add_observer(Hooks([command_hook("true")], stage.ward.report_fault))
    async with stage.shown(80, 24):
        await until(lambda: "busy" in stage.desk.bed.status)
        await stage.draw()
        assert "reconnecting: port is busy" in stage.lines()[0]
        assert "Not monitoring: waiting for signal" in stage.text
        assert stage.lines()[-2].startswith(" recording · hooks: ")


async def test_text_from_a_device_stays_text_on_every_page():
    text = "[b]x[/]\x1b[2J\x07\x9b\u202e病\n"
    info = StreamInfo(FS, lead=text, notes=(text,))
    items = info, Status(text), *ecg(0, 2), Fault("wrong_rate", True, text), FOREVER
    async with Stage([Script(*items, name=text), Script(*items, name=text * 900)]).shown(
        160, 48
    ) as stage:
        await until(lambda: all(bed.alerts.standing() for bed in stage.desk.beds.all))
        for key in "right", "enter", "enter", "tab", "question_mark":
            await stage.press(key)
            assert "[b]x[/]\\x1b[2J" in stage.text
            assert all(line.isprintable() and cell_len(line) == 160 for line in stage.lines())


async def test_keys_change_gain_and_time_scale_and_relearn():
    async with Stage([Held(spikes(40, 0.4))]).shown(80, 24) as stage:

        def height():
            return dots_of([line[GUTTER:] for line in region_of(stage, "LiveTrace")]).any(1).sum()

        await stage.play(20)
        usual, heading = height(), stage.lines()[2]
        await stage.press("minus", "minus", "right_square_bracket")
        assert height() == pytest.approx(usual / 2, abs=2)
        assert "gain 0.5x · 3.1 s" in stage.text
        await stage.press("g")
        assert stage.lines()[2] == heading
        await stage.press("w")
        swept = region_of(stage, "LiveTrace")
        await stage.play(0.2)
        now = region_of(stage, "LiveTrace")
        assert 0 < (dots_of(swept) != dots_of(now)).any(axis=0).sum() <= 12
        assert "learning" not in stage.text
        await stage.press("l")
        await stage.play(0.1)
        assert "learning" in stage.text


async def test_every_page_survives_every_size():
    async with Stage(["sim:demo", "sim:normal"]).shown(80, 24) as stage:
        await stage.play(20)
        raise_alarm(stage, "vt")
        raise_alarm(stage, "noise")
        for key in "left", "enter", "enter", "question_mark":
            await stage.press(key)
            for width, height in (1, 1), (9, 40), (150, 5), (34, 12), (250, 70), (80, 24):
                await stage.resize(width, height)
                assert [cell_len(line) for line in stage.lines()] == [width] * height
            assert "***" in stage.lines()[1]
            assert "q Quit" in stage.lines()[-1]


async def test_help_lists_every_key_at_80x24_and_keeps_the_banner():
    async with Stage(["sim:normal"]).shown(80, 24) as stage:
        raise_alarm(stage, "asystole")
        await stage.press("question_mark")
        text = stage.text
        assert "*** ASYSTOLE" in text
        await stage.press("pagedown", "pagedown")
        text += stage.text
        assert all(key.help in text for keys in KEYS.values() for key in keys)
        assert "Supraventricular ectopic" in text
        await stage.press("escape")
        assert "HR trend" in stage.text


def _luminance(colour):
    parts = np.array(colour.get_truecolor().normalized)
    linear = np.where(parts <= 0.04045, parts / 12.92, ((parts + 0.055) / 1.055) ** 2.4)
    return linear @ (0.2126, 0.7152, 0.0722) + 0.05


async def test_all_text_has_a_contrast_of_4_5_in_both_themes():
    async with Stage(["sim:normal"]).shown(80, 24) as stage:
        papers = []
        for _ in range(2):
            papers.append(style_of(stage, "Alerts").bgcolor.name)
            for ink, style in zip(Ink, stage.app.inks, strict=True):
                dark, light = sorted(map(_luminance, (style.color, style.bgcolor)))
                assert light / dark >= 4.5 or ink is Ink.RULE, ink
            await stage.press("t")
        assert papers == ["#000000", "#ffffff"]


@pytest.mark.parametrize(("scenario", "over_s"), [("lead_off", 40), ("noise", 50)])
async def test_the_gain_comes_back_soon_after_a_disturbance(scenario, over_s):
    async with Stage([f"sim:{scenario}"]).shown(80, 24) as stage:
        gain = stage.desk.bed.gain
        await stage.play(25)
        usual = gain.window
        await stage.play(over_s - 25)
        assert gain.window.span > 1.5 * usual.span
        await stage.play(18)
        assert gain.window == usual
