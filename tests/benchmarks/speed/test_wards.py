"""The benchmark must notice what it claims to check."""

import json

import pytest

from benchmarks.speed import capture, wards
from monitor.cli import main

RECORD, SECONDS = "mitdb/208", 10


@pytest.fixture
def events(data, capfd, untimed):
    assert main(["run", RECORD, "--speed=0", f"--duration={SECONDS}", "--events=-"]) == 0
    return [json.loads(line) for line in capfd.readouterr().out.splitlines()]


def judged(folder, logged, hooked):
    capture.options(folder)
    for name, entries in ("events", logged), ("hooked", hooked):
        (folder / f"{name}.jsonl").write_text("".join(f"{json.dumps(e)}\n" for e in entries))
    arrivals = [(number + 1) * wards.PIECE_SAMPLES / 360 for number in range(300)]
    return wards.judge({"208": RECORD}, {"208": arrivals}, SECONDS, folder, 0, 0)


def test_delay_counts_from_the_deciding_piece_whatever_the_event_says(events, tmp_path):
    late = [e | {"reached": e["at"] + 0.5, "at": e["at"] + 0.5} for e in events if "name" in e]
    run = judged(tmp_path, events, late)
    assert (run.intact, run.undelivered) == (1, 0)
    assert (run.median_ms, run.p99_ms) == pytest.approx((500, 500), abs=0.1)


def test_a_lost_event_and_an_undelivered_alarm_are_noticed(events, tmp_path):
    alarms = [e | {"reached": e["at"]} for e in events if "name" in e]
    run = judged(tmp_path, events[1:], alarms[1:])
    assert (run.intact, run.undelivered) == (0, 1)
