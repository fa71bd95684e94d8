import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.sources.decoders import PROTOCOLS, DeviceOptions, recognise
from replay.emulators.boards import BOARDS
from replay.errors import InputError
from tests.monitor.sources.parts import decoded, wave

COUNTED = ["olimex", "cyton", "chords", "bitalino"]
BINARY = [*COUNTED, "protocentral", "max30003", "max30001", "healthypi4", "healthypi5"]

OLIMEX = "A5 5A 02 07 02 BC 02 00 02 00 02 00 02 00 02 00 01"
CYTON = "A0 05 FF 51 3D" + " 00" * 27 + " C0"
CHORDS = "C7 7C 2A 23 28 20 00 20 00 20 00 20 00 20 00 01"
ADS1292R = "0A FA 09 00 02 9C FF 00 00 00 00 48 00 00 00 0B"
MAX30003 = "0A FA 0C 00 02 01 00 B8 FE 3C 03 00 00 48 00 00 00 00 0B"
HEALTHYPI4 = "0A FA 14 00 02 96 00" + " 00" * 10 + " 42 0E 10 62 48 50 78 00 00 0B"
HEALTHYPI5 = "0A FA 16 00 02 30 F8 FF FF" + " 00" * 13 + " 42 0E 62 48 10 00 0B"


def decoder_of(protocol, **options):
    return PROTOCOLS[protocol](DeviceOptions(**options))


def repeated(text, counter_at=None, count=8):
    frames = [bytearray.fromhex(text) for _ in range(count)]
    for step, frame in enumerate(frames):
        if counter_at:
            frame[counter_at] += step
    return b"".join(frames)


def frames_of(kind, count=600):
    board = BOARDS[kind]()
    return [board.encode([value]) for value in wave(count)]


def values_of(kind, frames, size=None):
    return decoded(decoder_of(BOARDS[kind].protocol), b"".join(frames), size).values


@pytest.mark.parametrize(
    ("protocol", "data", "count", "millivolts", "rate"),
    [
        ("olimex", repeated(OLIMEX, 3), 700, None, 250),
        ("cyton", repeated(CYTON, 1), -44739, -1.0, 250),
        ("chords", b"UNO-R4\r\n" + repeated(CHORDS, 2), 9000, None, 500),
        ("chords", b"UNO-R3\r\n" + repeated(CHORDS, 2), 9000, None, 250),
        ("protocentral", repeated(ADS1292R), -100, None, 125),
        ("protocentral", repeated(MAX30003), -1311, -0.5, 125),
        ("protocentral", repeated(HEALTHYPI4), 150, 3.693, 125),
        ("protocentral", repeated(HEALTHYPI5), -2000, None, 128),
    ],
    ids=lambda value: value if isinstance(value, str | int) else "",
)
@pytest.mark.parametrize("named", [True, False])
def test_frames_worked_out_from_the_firmware(protocol, data, count, millivolts, rate, named):
    decoder = decoder_of(protocol if named else "auto")
    assert decoded(decoder, data, 1).values.tolist() == [count] * 8
    scale = decoder.format.millivolts
    assert (scale and count * scale) == pytest.approx(millivolts, abs=0.001)
    assert decoder.format.rates[0] == rate
    assert recognise(data) == protocol


def test_a_bitalino_frame_worked_out_from_the_firmware():
    decoder = decoder_of("bitalino")
    lead_in = BOARDS["bitalino"]().encode([0.0] * 5)
    values = decoded(decoder, lead_in + bytes.fromhex("F0 0A 5F")).values
    assert values * decoder.format.millivolts == pytest.approx([0] * 5 + [0.551], abs=0.001)


@pytest.mark.parametrize("kind", BINARY)
@pytest.mark.parametrize("size", [1, 7, 4096])
def test_a_stream_joined_in_the_middle_of_a_frame_comes_out_whole(kind, size):
    frames = frames_of(kind, 200)
    values = values_of(kind, [frames[0][1:], *frames[1:]], size)
    counts = wave(200)[1:] * 1000 / BOARDS[kind].microvolts
    assert values - values[0] == pytest.approx(counts - counts[0], abs=1)


@pytest.mark.parametrize("kind", COUNTED)
@pytest.mark.parametrize("lost", [1, 15, 200])
def test_a_counter_jump_is_as_many_lost_samples(kind, lost):
    lost %= 16 if kind == "bitalino" else 256
    frames = frames_of(kind)
    expected = values_of(kind, frames)
    expected[250 : 250 + lost] = np.nan
    del frames[250 : 250 + lost]
    np.testing.assert_array_equal(values_of(kind, frames, 50), expected)


@pytest.mark.parametrize("kind", BINARY)
@given(at=st.integers(0, 40), damage=st.sampled_from([b"", b"\0", b"\xff", b"\xa5\x0a\xc7\xa0"]))
def test_damage_to_one_frame_keeps_the_time_and_the_other_samples(kind, at, damage):
    frames = frames_of(kind, 60)
    clean, at = values_of(kind, frames), at % len(frames[30])
    frames[30] = frames[30][:at] + damage + frames[30][at + 1 :]
    values = values_of(kind, frames, 11)
    assert len(values) == len(clean)
    assert set(np.flatnonzero(values != clean)) <= {30, 31}


def test_a_damaged_value_that_would_look_like_a_beat_is_dropped():
    frames = frames_of("cyton", 1500)
    frames[1200] = frames[1200][:2] + b"\x55" + frames[1200][3:]
    assert np.flatnonzero(np.isnan(values_of("cyton", frames))).tolist() == [1200]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_noise_and_stuck_lines_are_not_samples(protocol):
    data = np.random.default_rng(1).bytes(20_000) + bytes(2000) + b"\xff" * 2000
    assert not decoded(decoder_of(protocol), data, 500)


def test_a_channel_is_chosen_by_number():
    assert set(decoded(decoder_of("olimex", lead="ch2"), repeated(OLIMEX, 3)).values) == {512}
    with pytest.raises(InputError, match="channels 1 to 6"):
        decoder_of("olimex", lead="7").feed(repeated(OLIMEX, 3))
    assert decoder_of("bitalino", lead="A2").start[-1].send == b"\x09"


@pytest.mark.parametrize("channels", [3, 8, 16])
def test_the_width_of_a_chords_packet_is_found(channels):
    packets = [b"\xc7\x7c%c\x01\x01" % n + b"\0\1" * (channels - 1) + b"\x01" for n in range(9)]
    assert decoded(decoder_of("chords"), b"".join(packets), 5).values.tolist() == [257] * 9


@pytest.mark.parametrize(("lead", "first"), [("1", 1), ("9", 2)])
def test_a_daisy_sends_each_channel_in_every_other_packet(lead, first):
    packets = [b"\xa0%c\0\0%c" % (n, n) + bytes(27) + b"\xc1" for n in range(11)]
    decoder = decoder_of("cyton", lead=lead)
    values = decoded(decoder, b"On Daisy ADS1299 Device ID: 0x3E\n$$$" + b"".join(packets)).values
    assert values.tolist() == list(range(first, 11, 2))
    assert decoder.format.rates == (125,)


def test_a_healthypi_flags_a_lead_that_is_off():
    data = BOARDS["healthypi4"]().encode([0.1] * 4 + [np.nan] * 2 + [0.1])
    runs = decoded(decoder_of("protocentral"), data)
    assert [(len(run.values), run.lead_off) for run in runs] == [(4, False), (2, True), (1, False)]


def test_batched_healthypi_packets_are_read_between_the_others():
    ecg = b"\x0a\xfa\x32\x00\x03" + np.arange(8, dtype="<i4").tobytes() + bytes(18) + b"\x00\x0b"
    pleth = b"\x0a\xfa\x13\x00\x04" + bytes(19) + b"\x00\x0b"
    assert decoded(decoder_of("auto"), (ecg + pleth) * 3, 9).values.tolist() == [*range(8)] * 3


def twelve_bytes(*leads):
    rows = zip(*leads, *[[0] * len(leads[0])] * (3 - len(leads)), strict=True)
    return b"".join(b"\x0a\xfa\x0c\x00\x02%b\x00\x0b" % struct.pack("<3i", *row) for row in rows)


COUNTS = np.rint(2000 * wave(300)).astype(int)


@pytest.mark.parametrize(
    "values",
    [COUNTS, COUNTS + 6_000_000, COUNTS << 6 | 7, [*COUNTS[:50], *[-(2**23)] * 50, *COUNTS]],
    ids=["MAX30001", "ADS1293", "MAX30003 since 2025", "at its rail"],
)
def test_twelve_bytes_hold_a_plain_count_unless_they_prove_to_be_packed(values):
    decoder = decoder_of("auto")
    assert decoded(decoder, twelve_bytes(values), 50).values.tolist() == list(values)
    assert decoder.format.millivolts is None


def test_a_plain_stream_that_starts_at_its_rail_is_soon_read_as_plain():
    values = decoded(decoder_of("auto"), twelve_bytes([-(2**23)] * 9 + [*COUNTS[1:]])).values
    assert values[12:].tolist() == COUNTS[4:].tolist()


def test_lead_chooses_among_the_three_of_an_ads1293():
    data = twelve_bytes(COUNTS, -COUNTS, COUNTS // 2)
    assert decoded(decoder_of("auto", lead="2"), data).values.tolist() == (-COUNTS).tolist()
