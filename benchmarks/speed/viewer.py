"""A browser that watches a monitor while something else is measured."""

import asyncio
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from benchmarks.web.chromium import chromium


@contextmanager
def watched(link: str) -> Iterator[None]:
    """Keep a monitor's page open in Chromium. The block's end raises if it never showed a bed."""
    opened, done = threading.Event(), threading.Event()

    async def watch() -> None:
        async with chromium() as browser:
            page = await browser.new_page(viewport={"width": 640, "height": 480})
            await page.goto(link)
            opened.set()
            await page.locator("canvas:visible").first.wait_for(timeout=30_000)
            await asyncio.to_thread(done.wait)

    with ThreadPoolExecutor() as pool:
        viewer = pool.submit(asyncio.run, watch())
        viewer.add_done_callback(lambda _: opened.set())
        try:
            opened.wait()
            yield
        finally:
            done.set()
        viewer.result()
