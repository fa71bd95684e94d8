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


lit_for: set[str] = set()


async def lamp(alarm: dict[str, Any]) -> None:
    """Keep a lamp, which takes ON and OFF over TCP, lit while an alarm needs someone.

    A high alarm needs someone until it is acknowledged, and a technical one at most until it ends.
    """
    if alarm["state"] == "start":
        lit_for.add(alarm["id"])
    elif alarm["state"] == "ack" or alarm["priority"] != "high":
        lit_for.discard(alarm["id"])
    _, writer = await asyncio.open_connection("127.0.0.1", int(os.environ["LAMP_PORT"]))
    writer.write(b"ON\n" if lit_for else b"OFF\n")
    writer.close()
    await writer.wait_closed()
