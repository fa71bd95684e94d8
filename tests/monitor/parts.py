"""What the tests of several parts of the monitor share."""

import asyncio

from monitor.alarms.catalog import CATALOG
from monitor.events import Alarm, AlarmState


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.01)


def alarm(name, t, state="start", text="", id=None, bed="bed"):
    kind = CATALOG[name]
    return Alarm(bed, t, t, id or name, name, kind.priority, text or kind.title, AlarmState(state))
