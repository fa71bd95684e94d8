"""What must hold for any bytes from a device. The fuzzer and the property tests share these."""

import warnings
from contextlib import suppress
from itertools import cycle

import numpy as np
from websockets.datastructures import Headers

from monitor.sources import SourceOptions
from monitor.sources.base import Gap, Samples, Status
from monitor.sources.decoders import PROTOCOLS, DeviceOptions
from monitor.sources.decoders.messages import LimitError
from monitor.sources.listen_rules import ListenRules, RefusalError
from monitor.sources.message_stream import MessageStream
from monitor.sources.rate_meter import MAX_RATE_HZ, MIN_RATE_HZ
from monitor.sources.serial_session import SerialSession
from replay.emulators.boards import BOARDS
from replay.errors import InputError
from replay.recording import StreamInfo

NAMES = list(PROTOCOLS)
SEPARATOR = b"\x1e"
_STEPS_S = (0.01, 0.04, 0.3, 0.9, 4)
_RULES = ListenRules.parse("listen://:0?token=t", SourceOptions())


def check(data):
    """Run the check that the first byte chooses. The second sets how the rest arrives."""
    if len(data) < 2:
        return
    choice, manner, body = data[0] % (len(NAMES) + 2), data[1], data[2:]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        if choice < len(NAMES):
            if NAMES[choice] != "auto":  # which format wins a race depends on the cuts
                _check_cuts(NAMES[choice], manner, body)
            _check_session(NAMES[choice], manner, body)
        elif choice == len(NAMES):
            _check_messages(manner, body)
        else:
            _check_request(body)


def seeds():
    """Return good input for each check."""
    signal = (0.3 * np.sin(np.arange(110) / 5)).round(3).tolist()
    found = [
        bytes([NAMES.index(protocol), 20]) + board().encode(signal[:40])
        for board in BOARDS.values()
        for protocol in (board.protocol, "auto")
    ]
    for head, form in [
        ("fs=250 Hz\n", "ECG: {v} mV lo:0\n"),
        ("t,ecg\n", "{n}0,{v}\n"),
        ("!\n", '{{"n":{n},"v":{v},"lo":false}}\n'),
        ("", "{v},"),
    ]:
        text = head + "".join(form.format(n=n, v=v) for n, v in enumerate(signal))
        found.append(bytes([NAMES.index("text"), 90]) + text.encode())
    message = b'{"fs":360,"units":"uV","seq":%d,"lead_off":0,"format":"f32","samples":[1,null]}'
    others = [message % 0, message % 4, b"", b"1 2", b"[3]", np.float32(signal[:8]).tobytes()]
    found.append(bytes([len(NAMES), 0]) + SEPARATOR.join(others))
    found.append(bytes([len(NAMES), 2]) + SEPARATOR.join([b"[1,2,3,4,5,6,7,8,9]"] * 60))
    request = [b"/a%20b?token=t&rate=250&units=mV", b"http://[::1]:1", b"[::1]:1", b"Bearer t"]
    return [*found, bytes([len(NAMES) + 1, 0]) + SEPARATOR.join(request)]


def _pieces(body, size):
    return [body[at : at + size] for at in range(0, len(body), size)]


def _check_cuts(protocol, manner, body):
    def samples(pieces):
        decoder = PROTOCOLS[protocol](DeviceOptions())
        runs = [run for piece in pieces for run in decoder.feed(piece)] + decoder.flush()
        assert not any(np.isinf(run.values).any() for run in runs)
        return [(repr(value), run.lead_off) for run in runs for value in run.values.tolist()]

    assert samples([body]) == samples(_pieces(body, manner + 1))


def _check_session(protocol, manner, body):
    options = DeviceOptions("2" if manner % 7 == 0 else None, 250 if manner % 2 else None)
    session = SerialSession(protocol, options, PROTOCOLS[protocol].bauds, None)
    items, now = [], 0.0
    with suppress(InputError):
        for piece, step in zip(_pieces(body, manner + 8), cycle(_STEPS_S[: 1 + manner % 5])):
            items += session.receive(now := now + step, piece)
        items += session.end(now)
    _check_items(items)


def _check_messages(manner, body):
    messages, items = MessageStream(), []
    with suppress(LimitError):
        for number, part in enumerate(body.split(SEPARATOR)):
            if not part:
                messages.connect(SourceOptions(rate=250 if manner % 2 else None), None)
            with suppress(UnicodeDecodeError):
                part = part.decode()
            items += messages.feed(part, number * _STEPS_S[manner // 2 % 5])
    _check_items(items)


def _check_request(body):
    target, *values = body.decode("ascii", "surrogateescape").split(SEPARATOR.decode())
    headers = Headers()
    with suppress(Exception):  # the library refuses some values before ecgmon sees them
        headers.update(zip(("Origin", "Host", "Authorization"), values, strict=False))
    try:
        assert _RULES.admit(target, headers).bed.isprintable()
    except RefusalError as refusal:
        assert str(refusal).isprintable()


def _check_items(items):
    described = False
    for item in items:
        if isinstance(item, StreamInfo):
            described = True
            assert MIN_RATE_HZ <= item.fs <= MAX_RATE_HZ
            assert "".join([item.lead, *item.notes]).isprintable()
        elif isinstance(item, Samples):
            assert described
            assert (item.values.ndim, item.values.dtype) == (1, np.float64)
        elif isinstance(item, Gap):
            assert 0 <= item.seconds < 1e5
        elif isinstance(item, Status):
            assert item.text.isprintable()
