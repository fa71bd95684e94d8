"""A serial link in pretended time: baud rates, sample rates and losses."""

import numpy as np
import pytest

from monitor.sources.base import Fault, Samples
from monitor.sources.decoders import PROTOCOLS, DeviceOptions
from monitor.sources.serial_session import SerialSession
from replay.emulators.boards import BOARDS
from replay.emulators.uart import misread
from tests.monitor.sources.parts import SeenItems, wave

STEP_S = 0.02


class BoardLink:
    def __init__(self, kind, protocol="auto", rate=None, baud=None):
        self.board = BOARDS[kind]()
        bauds = [baud] if baud else PROTOCOLS[protocol].bauds
        self.session = SerialSession(protocol, DeviceOptions(rate=rate), bauds, None)
        self.seen = SeenItems()
        self.now = self._due = 0.0
        self.sent = 0
        self._late = b""
        self._signal = wave(60_000)
        self._chance = np.random.default_rng(0)

    def play(self, seconds, pace=None, *, lost=False, off=False, batch_s=0, jitter=0.0):
        """Run the board. Its bytes are `lost`, come in batches, or are late by chance."""
        board, session = self.board, self.session
        for step in range(1, round(seconds / STEP_S) + 1):
            self.now += STEP_S
            data = board.receive(session.outgoing) if session.baud == board.baud else b""
            self._due += STEP_S * (board.rate if pace is None else pace) * board.streaming
            values = self._signal[self.sent : round(self._due)]
            self.sent += len(values)
            data += board.encode((values * (np.nan if off else 1)).tolist())
            if data and session.baud != board.baud:
                data = misread(data, board.baud, session.baud)
            data, self._late = self._late + data * (not lost), b""
            if self._chance.random() < jitter or (batch_s and step % round(batch_s / STEP_S)):
                data, self._late = b"", data
            self.seen += session.receive(self.now, data)
        return self.seen

    @property
    def counted_s(self):
        return len(self.seen.values) / self.seen.rates[-1] + sum(self.seen.gaps)


@pytest.mark.parametrize("kind", ["ad8232", "olimex", "protocentral", "healthypi4", "healthypi5"])
def test_a_device_that_streams_unasked_needs_no_options(kind):
    link = BoardLink(kind)
    seen = link.play(20)
    assert link.session.baud == link.board.baud
    assert seen.rates[-1] == link.board.rate
    assert link.counted_s > 15
    assert not seen.faults


@pytest.mark.parametrize(("kind", "baud"), [("ad8232", 115200), ("olimex", 9600), ("text", 57600)])
def test_a_wrong_baud_rate_is_named_and_gives_no_samples(kind, baud):
    seen = BoardLink(kind, baud=baud).play(4, 250)
    assert f"at {baud} baud: the baud rate is probably wrong" in seen.said
    assert not seen.of(Samples)


def test_the_wrong_protocol_or_a_missing_one_is_named():
    assert "give protocol=olimex" in BoardLink("olimex", "text", baud=57600).play(4).said
    assert "?protocol=cyton, chords or bitalino" in BoardLink("cyton").play(4).said
    assert "no answer to the cyton start" in BoardLink("text", "cyton").play(4, 0).said


@pytest.mark.parametrize("kind", ["cyton", "chords", "bitalino"])
def test_a_board_is_started_again_after_a_reset_and_stopped_at_the_end(kind):
    link = BoardLink(kind, kind)
    assert len(link.play(3).values) == link.sent > 0
    link.board = BOARDS[kind]()
    link.play(10)
    assert link.board.streaming
    assert link.counted_s == pytest.approx(13, abs=0.7)
    link.board.receive(link.session.stop)
    assert not link.board.streaming


def test_a_sketch_without_a_clock_has_its_rate_measured_and_shown():
    link = BoardLink("ad8232", baud=9600)
    seen = link.play(30, jitter=0.5)
    assert seen.rates == [pytest.approx(192, rel=0.015)]
    assert "Hz, measured" in seen.said
    assert len(link.play(1).values) == link.sent
    assert not seen.faults and not seen.gaps


@pytest.mark.parametrize("pace", [128, 500])
def test_the_rate_of_a_device_that_sends_once_a_second_is_measured(pace):
    seen = BoardLink("text").play(20, pace, batch_s=1)
    assert (seen.rates, seen.gaps) == ([pace], [])


def test_a_measured_rate_follows_a_lasting_change():
    link = BoardLink("text")
    link.play(10, 250)
    assert link.play(30, 200).rates[-1] == pytest.approx(200, rel=0.03)


def test_the_pace_of_lead_off_lines_changes_neither_rate_nor_time():
    link = BoardLink("ad8232", baud=9600)
    link.play(5)
    link.play(20, 320, off=True)
    assert link.play(10).rates == [192]
    assert link.counted_s == pytest.approx(35, abs=0.1)


def test_a_lead_that_is_off_from_the_start_does_not_set_the_rate():
    link = BoardLink("ad8232", baud=9600)
    assert all(run.lead_off for run in link.play(5, 320, off=True).of(Samples))
    assert len(link.seen.values) > 1000
    assert link.play(5).rates[-1] == 192


@pytest.mark.parametrize(
    ("pace", "wrong"), [(192, True), (235, True), (265, True), (240, False), (260, False)]
)
def test_a_stated_rate_is_wrong_beyond_five_percent(pace, wrong):
    seen = BoardLink("text", rate=250).play(15, pace, jitter=0.3)
    assert seen.rates == [250]
    assert seen.faults == [("wrong_rate", True)] * wrong


def test_wrong_rate_names_the_pace_and_ends_with_its_cause():
    link = BoardLink("text", rate=250)
    text = link.play(12, 192).of(Fault)[0].text
    assert "192 samples a second, not 250" in text
    assert text.endswith("remove the rate that you gave, or make it 192")
    assert link.play(20, 250).faults == [("wrong_rate", True), ("wrong_rate", False)]


def test_samples_that_are_only_late_are_neither_a_gap_nor_a_wrong_rate():
    link = BoardLink("text", rate=250)
    link.play(8, 250)
    link.play(2, 250, batch_s=2)
    seen = link.play(15, 250)
    assert (seen.gaps, seen.faults, len(seen.values)) == ([], [], link.sent)


@pytest.mark.parametrize("seconds", [0.5, 1.5, 2, 3.2])
@pytest.mark.parametrize("kind", ["olimex", "cyton", "chords", "bitalino"])
def test_a_loss_beyond_the_counter_is_timed_by_the_clock(kind, seconds):
    link = BoardLink(kind, kind)
    link.play(4)
    link.play(seconds, lost=True)
    seen = link.play(4)
    assert link.counted_s == pytest.approx(link.sent / link.board.rate, abs=0.021)
    assert not seen.faults


def test_a_loss_without_a_counter_is_timed_by_the_clock():
    link = BoardLink("text", rate=250)
    link.play(3, 250)
    link.play(2, 250, lost=True)
    assert link.play(3, 250).gaps == [pytest.approx(2, abs=0.03)]


@pytest.mark.parametrize("kind", ["ad8232", "olimex", "protocentral"])
def test_a_stretch_of_garbage_is_one_gap_of_its_length(kind):
    link = BoardLink(kind, baud=BOARDS[kind].baud)
    link.play(4)
    encode = link.board.encode
    link.board.encode = lambda values: b"\xfe\n" * (len(encode(values)) // 2)
    link.play(6)
    link.board.encode = encode
    assert link.play(3).gaps == [pytest.approx(6, abs=0.03)]
    assert link.counted_s == pytest.approx(13, abs=0.03)


def test_the_pace_of_a_railed_input_does_not_change_the_rate():
    link = BoardLink("ad8232", baud=9600)
    link.play(8)
    link.board.encode = lambda values: b"1023\r\n" * len(values)
    link.play(20, 160)
    del link.board.encode
    assert link.play(10).rates == [192]


@pytest.mark.parametrize("pace", [10, 2500])
def test_a_pace_that_no_ecg_has_asks_for_the_rate(pace):
    seen = BoardLink("text").play(6, pace)
    assert "give it with --rate" in seen.said
    assert not seen.of(Samples)


def test_the_first_lines_after_a_slow_start_are_not_called_unreadable():
    session, seen = SerialSession("auto", DeviceOptions(), [115200], None), SeenItems()
    for step in range(1, 300):
        lines = "".join(f"{8 * i},{500 + i * i % 17}\r\n" for i in range(4 * step, 4 * step + 4))
        seen += session.receive(step / 32, lines.encode() * (step >= 64))
    assert seen.of(Samples)
    assert "no stream of ECG samples" not in seen.said
