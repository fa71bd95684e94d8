import os

import pytest

from monitor.sources import SourceOptions
from monitor.sources.piped import PipeSource
from replay.errors import InputError
from tests.monitor.parts import until
from tests.monitor.sources.parts import SeenItems, running, wave

VALUES = wave(500).round(3).tolist()


def piped(data, **options):
    reader, writer = os.pipe()
    os.write(writer, data)
    return PipeSource(reader, SourceOptions(**options)), writer


async def test_live_lines_come_through_while_the_pipe_is_open():
    source, writer = piped("".join(f"ECG: {value}\n" for value in VALUES).encode(), rate=250)
    async with running((seen := SeenItems()).take(source)) as reading:
        await until(lambda: len(seen.values) == len(VALUES))
        os.write(writer, b"ECG: 0.25")
        os.close(writer)
        await reading
    assert (seen.values.tolist(), seen.rates) == ([*VALUES, 0.25], [250])


async def test_a_whole_capture_is_read_as_a_file_is_however_slow_the_machine(monkeypatch):
    monkeypatch.setattr("monitor.sources.piped._WHOLE_FILE_S", -1)
    rows = "".join(f"{n * 4};{value}\r\n" for n, value in enumerate(VALUES)).replace(".", ",")
    source, writer = piped(f"time (ms);ECG (mV)\r\n{rows}".encode("utf-16"))
    os.close(writer)
    seen = await SeenItems().take(source)
    assert (seen.values.tolist(), seen.rates) == (pytest.approx(VALUES), [250])


@pytest.mark.parametrize("data", [b"", b"hello\n", bytes(range(256)) * 20], ids=len)
async def test_input_without_samples_is_refused(data):
    source, writer = piped(data, rate=250)
    os.close(writer)
    with pytest.raises(InputError, match=r"^standard input"):
        await SeenItems().take(source)
