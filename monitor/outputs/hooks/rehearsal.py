"""Sending a test alarm, to find out whether the hooks work before they are needed."""

import asyncio
import uuid
from collections.abc import Sequence
from typing import NamedTuple

from monitor.alarms.catalog import CATALOG, severity
from monitor.events import Alarm, AlarmState
from monitor.outputs.hooks.alert import Alert
from monitor.outputs.hooks.senders import DeliveryError, open_sender
from monitor.outputs.hooks.spec import HookSpec
from monitor.outputs.wire import event_json

_BED = "test"
_MOMENTARY = ("s_beat", "v_beat", "f_beat", "couplet")


class Outcome(NamedTuple):
    """How one hook fared."""

    name: str | None
    """The alarm that was sent, or None if the hook's filter let none through."""
    failure: str | None = None


async def rehearse(specs: Sequence[HookSpec], name: str | None, verbose: bool) -> list[Outcome]:
    """Try each hook once, with the alarm `name` or else the worst alarm that the hook takes."""
    names = [name] if name else sorted(CATALOG, key=severity, reverse=True)
    return await asyncio.gather(*(_try(spec, names, verbose) for spec in specs))


async def _try(spec: HookSpec, names: Sequence[str], verbose: bool) -> Outcome:
    alarms = (_test_alarm(name, state) for name in names for state in _states(name, spec))
    alarm = next(filter(spec.selects, alarms), None)
    if alarm is None:
        return Outcome(None)
    sender = open_sender(spec, verbose=verbose)
    try:
        await sender.prepare()
        await sender.send(Alert(alarm, event_json(alarm, live=True)))
    except DeliveryError as error:
        return Outcome(alarm.name, str(error))
    finally:
        await sender.close()
    return Outcome(alarm.name)


def _states(name: str, spec: HookSpec) -> list[AlarmState]:
    lasting = [AlarmState.START, AlarmState.END, AlarmState.ACK]
    possible = [AlarmState.ONCE] if name in _MOMENTARY else lasting
    return [state for state in possible if state in spec.states]


def _test_alarm(name: str, state: AlarmState) -> Alarm:
    kind = CATALOG[name]
    text = f"TEST, not a real alarm: {kind.title}"
    alarm_id = f"{_BED}:{name}:{uuid.uuid4().hex[:8]}"
    return Alarm(_BED, 0.0, 0.0, alarm_id, name, kind.priority, text, state)
