"""Python hooks, one plain and one async. functions.toml sets them up."""

import asyncio
import os
import sqlite3
from contextlib import closing
from typing import Any


def store(alarm: dict[str, Any]) -> None:
    """Keep every alarm event in alarms.db."""
    with closing(sqlite3.connect("alarms.db")) as database, database:
        database.execute("CREATE TABLE IF NOT EXISTS alarms (time, bed, name, state)")
        database.execute("INSERT INTO alarms VALUES (:time, :bed, :name, :state)", alarm)


unacknowledged: set[str] = set()


async def lamp(alarm: dict[str, Any]) -> None:
    """Keep a lamp, which takes ON and OFF over TCP, lit until every alarm is acknowledged."""
    if alarm["state"] == "start":
        unacknowledged.add(alarm["id"])
    else:
        unacknowledged.discard(alarm["id"])
    _, writer = await asyncio.open_connection("127.0.0.1", int(os.environ["LAMP_PORT"]))
    writer.write(b"ON\n" if unacknowledged else b"OFF\n")
    writer.close()
    await writer.wait_closed()
