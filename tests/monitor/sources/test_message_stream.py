import json

import numpy as np
import pytest

from monitor.sources import SourceOptions
from monitor.sources.decoders.messages import MAX_MESSAGE_SAMPLES, LimitError
from monitor.sources.message_stream import MAX_UNREADABLE, MessageStream
from replay.recording import StreamInfo
from tests.monitor.sources.parts import SeenItems, message, wave

TENTH = [0.5] * 36


def fed(*messages, step_s=0.1, binary=None, **options):
    stream = MessageStream()
    stream.connect(SourceOptions(**options), binary)
    return SeenItems(
        item for n, text in enumerate(messages) for item in stream.feed(text, n * step_s)
    )


def test_the_documented_message():
    seen = fed('{"fs": 360, "units": "mV", "seq": 0, "samples": [0.1, null, 0.2]}')
    assert seen.of(StreamInfo) == [StreamInfo(360, calibrated=True)]
    np.testing.assert_array_equal(seen.values, [0.1, np.nan, 0.2])


def test_what_strict_json_forbids_is_read_all_the_same():
    seen = fed('{"fs": 360, "samples": [0.1, NaN, -Infinity, 1e999]}')
    np.testing.assert_array_equal(seen.values, [0.1, np.nan, -np.inf, np.inf])


@pytest.mark.parametrize(
    "messages",
    [
        ["512", "-7\r\n", "3.0"],
        ["[512, -7, 3]"],
        ["512,-7\n3"],
        ['{"samples": 512}', b'{"samples": [-7, 3]}', "", "[]"],
        ['{"fs": 250, "format": "i32"}', np.array([512, -7, 3], "<i4").tobytes()],
    ],
)
def test_other_forms(messages):
    seen = fed(*messages, rate=250)
    assert (seen.values.tolist(), seen.rates, seen.gaps) == ([512, -7, 3], [250], [])


@pytest.mark.parametrize("kind", ["<f4", "<f8", "<i2", "<i4"])
def test_the_format_of_binary_frames_is_recognised(kind):
    signal = (wave(64) * (1 if "f" in kind else 1000)).astype(kind)
    frames = [part.tobytes() for part in np.split(signal, 4)]
    assert fed(*frames, rate=360).values.tolist() == signal.tolist()


def test_fields_hold_until_they_change():
    seen = fed(message([1000], units="uV"), "2000", message([3], fs=500, units="V"))
    assert (seen.values.tolist(), seen.rates) == ([1, 2, 3000], [360, 500])


def test_without_a_rate_the_pace_is_measured():
    seen = fed(*[json.dumps(TENTH)] * 30)
    assert (seen.rates, len(seen.values)) == ([360], 30 * 36)


@pytest.mark.parametrize(
    ("numbers", "gaps", "kept"),
    [
        ([5, 6, 7], [], 3),
        ([0, 1, 12], [1.0], 3),
        ([0, 1, 1, 2], [], 3),
        ([65534, 65535, 0], [], 3),
        ([40, 41, 0, 1], [0], 4),
        ([0, 1, 10**30], [0], 3),
    ],
    ids=["steady", "lost", "repeated", "wrapped", "restarted", "absurd"],
)
def test_seq_tells_what_was_lost(numbers, gaps, kept):
    seen = fed(*(message(TENTH, seq=seq) for seq in numbers))
    assert seen.gaps == pytest.approx(gaps)
    assert len(seen.values) == 36 * kept


@pytest.mark.parametrize(("seq", "gaps"), [(0, [4.9]), (1, []), (21, [2.0])])
def test_a_new_connection_follows_a_gap_unless_seq_goes_on(seq, gaps):
    messages = MessageStream()
    messages.feed(message(TENTH, seq=0), 0)
    messages.connect(SourceOptions(), None)
    assert SeenItems(messages.feed(message(TENTH, seq=seq), 5)).gaps == pytest.approx(gaps)


@pytest.mark.parametrize(
    "bad", ["hello", "{", '{"samples": [[1, 2]]}', '{"samples": {}}', "[" * 5000, b"\x01\x02\x03"]
)
def test_a_message_that_makes_no_sense_is_a_gap(bad):
    seen = fed(message(TENTH), bad, message(TENTH))
    assert "not understood" in seen.said
    assert (seen.gaps, len(seen.values)) == ([pytest.approx(0.1)], 72)


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        *(([message([1], fs=fs)], "fs must be") for fs in (0, -360, 1e6, 10**400, np.nan, "x")),
        ([message([0] * (MAX_MESSAGE_SAMPLES + 1))], "at most"),
        ([message([1], fs=[[360]])], "not list"),
        (["0 " * MAX_MESSAGE_SAMPLES + "x"], "at most"),
        (["hello"] * (MAX_UNREADABLE + 1), "not understood"),
    ],
)
def test_limits(messages, cause):
    with pytest.raises(LimitError, match=cause):
        fed(*messages)


@pytest.mark.parametrize("depth", [2, 990, 1020, 50_000])
@pytest.mark.parametrize("nest", ["[]", ('{"a":', "}")])
@pytest.mark.parametrize("field", ["format", "units", "seq", "lead_off", "samples", "other"])
def test_a_nested_field_costs_at_most_its_message(field, nest, depth):
    bad = f'{{"seq": 1.0, "samples": [7], "{field}": {nest[0] * depth}1{nest[1] * depth}}}'
    seen = fed(message([1]), bad, bad + " ", message([2]))
    assert [value for value in seen.values if value != 7] == [1, 2]
