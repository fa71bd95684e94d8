from collections import Counter

import numpy as np
import pytest

from monitor.analysis.analyzer import Analyzer
from monitor.sources.base import Fault, Gap, Samples
from replay.recording import StreamInfo
from replay.simulator import open_scenario
from tests.monitor.parts import until
from tests.monitor.runtime.parts import FS, INFO, Script, ecg, watched

POISON = Samples(np.full(FS, 666.0))


class Fragile(Analyzer):
    def receive(self, values, lead_off):
        if values[0] == 666:
            raise FloatingPointError("poisoned")
        return super().receive(values, lead_off)


def fragile(bed, fs, start):
    return Fragile(fs, bed=bed, start=start)


def assert_alarms_are_paired(seen):
    counts = Counter((alarm.id, alarm.state) for alarm in seen.alarms())
    assert set(counts.values()) == {1}
    assert {key for key, state in counts if state == "start"} == {
        key for key, state in counts if state == "end"
    }


async def test_a_crash_restarts_that_bed_alone_and_keeps_its_time():
    crashing = Script(INFO, *ecg(0, 10), POISON, *ecg(11, 30))
    ward, seen = watched(crashing, Script(INFO, *ecg(0, 30), name="other"), make=fragile)
    await ward.run()
    start, end = seen.alarms("analysis_failed")
    assert (start.state, start.t, start.priority) == ("start", 11, "technical")
    assert "poisoned" in start.text
    assert (end.state, end.t, end.id) == ("end", 21, start.id)
    assert not seen.alarms("analysis_failed", "other")
    after, expected = ([t for t, _ in seen.beats(bed) if t > 15] for bed in ("bed", "other"))
    assert len(after) > 10
    assert after == pytest.approx(expected, abs=0.03)


async def test_repeated_crashes_are_one_alarm_and_ids_stay_unique():
    faulty = Fault("wrong_rate", True, "192 Hz")
    ward, seen = watched(Script(INFO, faulty, POISON, POISON, *ecg(2, 4), POISON), make=fragile)
    await ward.run()
    assert seen.states("analysis_failed") == ["start", "end"]
    assert seen.states("wrong_rate") == ["start", "end"]
    assert_alarms_are_paired(seen)


async def test_a_high_alarm_is_not_resolved_by_a_crash_and_can_still_be_acknowledged():
    signal = open_scenario("asystole").read()
    probe, probed = watched(Script(INFO, Samples(signal)))
    await probe.run()
    cut = round((probed.alarms("asystole")[0].t + 1) * FS)

    async def acknowledge():
        await until(lambda: len(seen.alarms("asystole")) == 2)
        ward.acknowledge("bed", seen.alarms("asystole")[0].id)
        ward.acknowledge("bed", seen.alarms("asystole")[0].id)

    script = Script(INFO, Samples(signal[:cut]), POISON, Gap(12), acknowledge)
    ward, seen = watched(script, make=fragile)
    await ward.run()
    assert seen.states("asystole") == ["start", "end", "ack"]
    assert seen.alarms("asystole")[1].reason == "signal_lost"
    assert_alarms_are_paired(seen)


async def test_an_alarm_raised_after_a_restart_can_be_acknowledged_by_its_id():
    async def acknowledge():
        await until(lambda: seen.alarms("analysis_failed"))
        ward.acknowledge("bed", seen.alarms("wrong_rate")[0].id)

    ward, seen = watched(Script(INFO, POISON, Fault("wrong_rate", True), acknowledge), make=fragile)
    await ward.run()
    assert seen.states("wrong_rate") == ["start", "ack", "end"]
    assert len({alarm.id for alarm in seen.alarms("wrong_rate")}) == 1


async def test_a_crash_at_a_change_of_rate_restarts_the_bed_at_the_new_rate():
    class Brittle(Analyzer):
        def gap(self, seconds):
            if self.t == 10 and self.dominant_beat is not None:
                raise FloatingPointError
            return super().gap(seconds)

    halved = [Samples(second.values[::2]) for second in ecg(10, 25)]
    ward, seen = watched(
        Script(INFO, *ecg(0, 10), StreamInfo(FS / 2), *halved),
        make=lambda bed, fs, start: Brittle(fs, bed=bed, start=start),
    )
    await ward.run()
    assert seen.states("analysis_failed") == ["start", "end"]
    assert 24 < seen.beats()[-1][0] <= 25
