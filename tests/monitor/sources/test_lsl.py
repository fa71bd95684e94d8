"""Lab Streaming Layer, with discovery confined to loopback."""

import os
import uuid

import numpy as np
import pytest

from replay.errors import InputError
from replay.recording import StreamInfo
from tests.monitor.parts import until
from tests.monitor.sources.parts import SeenItems, following, opened, wave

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


def outlet_of(lsl, name, source_id="strap", kind="ECG"):
    stream = lsl.StreamInfo(name, kind, 2, 250, "double64", source_id)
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
        await SeenItems().take(opened(f"lsl:{name}"))


@pytest.mark.parametrize(("first", "second"), [("anna", "ben"), ("", "ben")])
async def test_after_a_loss_the_stream_of_another_source_is_not_taken(lsl, first, second):
    name = uuid.uuid4().hex
    async with following(f"lsl:{name}") as seen:
        outlet = outlet_of(lsl, name, first)
        await push(outlet, 10)
        await until(lambda: len(seen.values) == 100)
        del outlet
        other = outlet_of(lsl, name, second)
        await until(lambda: "(source_id ben) is not the same source" in seen.said)
        await push(outlet := outlet_of(lsl, name, first), 20)
        await until(lambda: len(seen.values) == 200)
        assert outlet.have_consumers() and not other.have_consumers()


async def test_source_id_chooses_among_streams(lsl):
    name = uuid.uuid4().hex
    anna, ben = outlet_of(lsl, name, "anna"), outlet_of(lsl, name, "ben")
    async with following(f"lsl:{name}?source_id=ben"):
        await until(ben.have_consumers)
        assert not anna.have_consumers()


def test_a_name_wins_over_a_type_whichever_answers_first(lsl, monkeypatch):
    answers = [lsl.StreamInfo(*pair, source_id="a") for pair in [("A", "ECG"), ("ECG", "EXG")]]
    monkeypatch.setattr(lsl, "resolve_bypred", lambda _, least, wait: answers[:least])
    assert opened("lsl:ECG")._find()[0].name() == "ECG"


@pytest.mark.parametrize(
    ("labels", "types", "lead"),
    [
        (["ch1", "ch2"], ["EEG", "ECG"], "ch2"),
        (["V1", "ch2"], ["Position", "ECG"], "ch2"),
        (["x", "y"], ["Accelerometer", ""], "y"),
        (["Cz", "EKG"], ["EEG", "EEG"], "EKG"),
    ],
)
def test_the_type_of_a_channel_guides_the_choice_of_lead(lsl, labels, types, lead):
    stream = lsl.StreamInfo("mixed", "EXG", 2, 250, "double64", "a")
    stream.set_channel_labels(labels)
    stream.set_channel_types(types)
    assert opened("lsl:mixed")._describe(stream)[1].lead == lead
