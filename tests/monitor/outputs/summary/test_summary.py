import pickle
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.alarms.limits import Limits
from monitor.events import Beat, Label, Quality, Rhythm, Vitals
from monitor.outputs.summary import Summary, statements, summary_text, words
from monitor.outputs.summary.findings import EctopicRun, EctopyCounts
from monitor.outputs.summary.timeline import Timeline
from replay.recording import StreamInfo
from tests.monitor.parts import alarm


def beat(t, label="N", rr=0.5):
    return Beat("bed", t, t, Label(label), 0.9, rr)


def vitals(t, hr, quality=Quality.GOOD):
    return Vitals("bed", t, t, hr, Rhythm.REGULAR if hr else Rhythm.UNREADABLE, quality)


def summarise(events, seconds=100):
    summary = Summary()
    summary.add(events)
    summary.finish(seconds)
    return summary


def test_ectopic_beats_are_grouped():
    summary = summarise(beat(k / 2, label) for k, label in enumerate("NVNVVSVVVNFSSNVVVV"))
    assert summary.total.beats == {"N": 4, "V": 10, "S": 3, "F": 1}
    assert summary.ectopy[Label.V] == EctopyCounts(
        1, 1, 2, EctopicRun(7.0, 4, 1.5), EctopicRun(3.0, 3, 1.0)
    )
    assert summary.total.runs == {"V": 2}
    assert summary.ectopy[Label.V].longest.rate == 120
    assert summary.ectopy[Label.S] == EctopyCounts(1, 1, 0, None)


def test_no_run_or_interval_spans_a_gap():
    summary = summarise([beat(1, "V"), beat(1.5, "V"), beat(30, "V", rr=None)])
    assert summary.ectopy[Label.V] == EctopyCounts(1, 1, 0, None)
    assert summary.longest_rr.rr == 0.5


def test_rate_and_unreadable_time():
    lost = [vitals(4, None, Quality.NOISY), vitals(5, None, Quality.LEAD_OFF)]
    summary = summarise([vitals(1, 60), vitals(2, 100), vitals(3, 50), *lost], 5)
    assert summary.total.heart_rate == (50, 70, 100)
    assert (summary.slowest.t, summary.fastest.t) == (3, 2)
    text = summary_text("bed", StreamInfo(360), summary)
    assert "40.0% of the time: noise 1 s, lead off 1 s" in text
    assert "measured 60.0% of the time" in dict(statements.findings(summary))["Heart rate"]


@pytest.mark.parametrize(("noisy_at", "longest"), [(5, 3), (18, 1), (23, 1), (27, 3)])
def test_an_interval_in_or_just_before_noise_is_no_pause(noisy_at, longest):
    events = []
    for t in range(1, 40):
        events.append(vitals(t, 60, Quality.NOISY if t == noisy_at else Quality.GOOD))
        if t not in (18, 19):
            events.append(beat(t, rr=3 if t == 20 else 1))
    summary = summarise(events)
    assert (summary.longest_rr.rr, summary.total.pauses) == (longest, int(longest == 3))
    assert "unreadable signal are left out" in dict(statements.findings(summary))["Long intervals"]


def test_nothing_is_said_to_be_left_out_of_a_clean_recording():
    summary = summarise([beat(1), vitals(1, 60)])
    assert "left out" not in dict(statements.findings(summary))["Long intervals"]


@pytest.mark.parametrize(
    ("pr_seconds", "ending"),
    [(3, "30.0% of the time"), (1, "10.0% (PR), 30.0% (QRS, QT) of the time")],
)
def test_the_time_for_which_intervals_were_measured_is_given_once(pr_seconds, ending):
    events = [vitals(t, 60) for t in range(1, 11)]
    for k in range(3):
        events[k] = replace(events[k], pr_ms=160 if k < pr_seconds else None, qrs_ms=90, qt_ms=380)
    text = dict(statements.findings(summarise([beat(0.5), *events], 10)))["Wave intervals"]
    assert text.endswith(f"QT 380 ms (380-380); measured {ending}")
    assert text.count("measured") == 1


def test_the_baseline_is_the_first_stretch_without_ectopy():
    events = [beat(t, "V" if t in (3, 9) else "N", 1) for t in range(1, 30)]
    assert summarise(events).baseline.t == 10


def test_findings_in_words():
    events = [beat(k / 2 + 1, label) for k, label in enumerate("NVNVVNVVVN")]
    found = dict(statements.findings(summarise(events, 1800)))
    assert found["Beats"] == "10: 4 N, 0 S, 6 V, 0 F, 0 Q"
    assert found["Ventricular"] == (
        "6 beats (60.0%, 12 an hour): 1 single, 1 pair, 1 run; longest 3 beats at 120 bpm (0:00:04)"
    )
    assert found["Supraventricular"] == "none found"
    assert "AF" not in found, "too little was seen to rule it out"


@pytest.mark.parametrize(
    ("rhythm", "quality", "off", "caution"),
    [
        (Rhythm.REGULAR, Quality.GOOD, [], None),
        (Rhythm.REGULAR, Quality.GOOD, ["af"], "turned off: Atrial fibrillation."),
        (Rhythm.LEARNING, Quality.GOOD, [], "learning"),
        (Rhythm.UNREADABLE, Quality.NOISY, [], "100% of the signal was unreadable"),
    ],
)
def test_what_could_not_be_seen_is_said(rhythm, quality, off, caution):
    summary = Summary(Limits(off=off))
    summary.add([beat(0.5), Vitals("bed", 1, 1, None, rhythm, quality)])
    summary.finish(1)
    assert [caution in text for text in statements.cautions(summary)] == [True] * bool(caution)


def test_episodes_are_timed_and_an_open_one_ends_with_the_recording():
    summary = summarise(
        [
            alarm("couplet", 5, "once"),
            *(alarm("vt", t, state) for state, t in [("start", 10), ("ack", 11), ("end", 14)]),
            alarm("vt", 90, "start"),
        ]
    )
    assert list(summary.alarms) == ["vt", "couplet"]
    vt = summary.alarms["vt"]
    assert (vt.count, vt.first, vt.seconds) == (2, 10, 14)
    assert [(episode.t, episode.seconds) for episode in vt.longest] == [(90, 10), (10, 4)]


def test_size_does_not_grow_with_length():
    def size(hours):
        summary = Summary()
        for t in range(1, hours * 3600, 30):
            summary.add(
                [beat(t, "V"), vitals(t, 60), alarm("vt", t, "start"), alarm("vt", t, "end")]
            )
        return len(pickle.dumps(summary))

    assert size(120) < 1.1 * size(12)


@given(st.lists(st.floats(0, 5e6), max_size=30), st.integers(2, 50))
def test_widening_keeps_each_count_in_its_own_period(times, limit):
    timeline = Timeline(100)
    for t in times:
        timeline.at(t).rhythms[Rhythm.REGULAR] += 1
    coarse = timeline.coarser(limit)
    assert len(coarse.tallies) <= limit
    counted = [index for index, tally in enumerate(coarse.tallies) for _ in range(tally.seconds)]
    assert counted == sorted(int(t / coarse.width) for t in times)


def test_text_names_the_choices_and_cannot_steer_the_terminal():
    info = StreamInfo(141.004, False, "A0\x1b[2J", notes=("rate from the time column",))
    text = summary_text("x\x07", info, summarise([]))
    assert "141 Hz, uncalibrated" in text and "rate from the time column" in text
    assert "none could be measured" in text
    assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("got", "expected"),
    [
        (words.duration(2.04), "2 s"),
        (words.duration(59.7), "1 min"),
        (words.duration(1805.6), "30 min 6 s"),
        (words.duration(864000), "240 h"),
        (words.clock(90061.9), "25:01:01"),
        (words.share(1, 100000), "<0.1%"),
        (words.share(99999, 100000), "99.9%"),
        (words.share(0, 0), "-"),
    ],
)
def test_wording(got, expected):
    assert got == expected


@pytest.mark.parametrize(
    ("alarmed", "doubted"), [((), True), ((2, 6), True), ((12, 16), False), ((12,), False)]
)
def test_a_long_interval_without_a_pause_alarm_is_doubted(alarmed, doubted):
    events = [alarm("pause", *change) for change in zip(alarmed, ("start", "end"), strict=False)]
    summary = summarise(sorted([*events, beat(10), beat(13, rr=3.0)], key=lambda event: event.t))
    assert ("no pause alarm" in dict(statements.findings(summary))["Long intervals"]) is doubted
