"""Lab Streaming Layer, with discovery confined to loopback."""

import os
import uuid

import numpy as np
import pytest

from replay.errors import InputError
from replay.recording import StreamInfo
from tests.monitor.parts import until
from tests.monitor.sources.parts import Seen, following, opened, wave

LOOPBACK_ONLY = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -3
"""


@pytest.fixture(scope="module")
def lsl(tmp_path_factory):
    config = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    config.write_text(LOOPBACK_ONLY)
    # liblsl reads this whenever it first needs it, so it stays set.
    os.environ["LSLAPICFG"] = str(config)
    try:
        import pylsl
    except (ImportError, OSError, RuntimeError):
        pytest.skip("needs pylsl and liblsl")
    return pylsl


def outlet_of(lsl, name):
    stream = lsl.StreamInfo(name, "ECG", 2, 250, "double64", name)
    stream.set_channel_labels(["resp", "II"])
    stream.set_channel_units(["ohm", "microvolts"])
    return lsl.StreamOutlet(stream)


async def push(outlet, start):
    await until(outlet.have_consumers)
    for n, value in enumerate(wave(100)):
        outlet.push_sample([0, 1000 * value], start + n / 250)


async def test_a_stream_is_described_read_and_found_again(lsl):
    name = uuid.uuid4().hex
    async with following(f"lsl:{name}") as seen:
        outlet = outlet_of(lsl, name)
        await push(outlet, 10)
        await push(outlet, 12.4)
        await until(lambda: len(seen.values) == 200)
        assert seen.gaps == [pytest.approx(2)]
        del outlet
        await until(lambda: seen.faults == [("no_data", True)])
        outlet = outlet_of(lsl, name)
        await push(outlet, 20)
        await until(lambda: len(seen.values) == 300)
    info = seen.of(StreamInfo)[0]
    assert (info.fs, info.lead, info.calibrated) == (250, "II", True)
    assert seen.values == pytest.approx(np.tile(wave(100), 3))
    assert len(seen.gaps) == 2


async def test_a_marker_stream_is_refused(lsl):
    name = uuid.uuid4().hex
    _outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "Markers", 1, 0, "string", name))
    with pytest.raises(InputError, match="markers, not samples"):
        await Seen().take(opened(f"lsl:{name}"))
