"""``python -m benchmarks.dashboard.pictures``: make the screenshots in docs/images."""

import asyncio
import os
from collections.abc import Sequence

from benchmarks.dashboard.headless import HeadlessDashboard
from benchmarks.dashboard.svg import to_svg
from benchmarks.tables import ROOT

_WARD = [f"sim:{name}" for name in ("normal", "bigeminy", "vt", "tachy", "lead_off", "demo")]


async def picture(
    name: str, title: str, sources: Sequence[str], size: tuple[int, int], t: float, *keys: str
) -> None:
    """Save the screen as it is after `t` seconds of the sources, and some keys."""
    async with HeadlessDashboard(sources).shown(*size) as screen:
        await screen.play(t)
        await screen.press(*keys)
        path = ROOT / "docs" / "images" / f"{name}.svg"
        path.write_text(to_svg(screen.rows(), title), encoding="utf-8")
        print(path.relative_to(ROOT))


async def main() -> None:
    """Make every picture. All are of simulated patients, analysed by the shipped models."""
    for name in "NO_COLOR", "COLORFGBG":
        os.environ.pop(name, None)
    await picture("dashboard", "ecgmon demo", ["sim:demo"], (140, 42), 42.6)
    await picture("dashboard-review", "Reviewing an alert", ["sim:v_run"], (100, 30), 45, "t", "1")
    await picture(
        "dashboard-beat", "The dominant beat, enlarged", ["sim:normal"], (80, 24), 42, "i"
    )
    await picture(
        "dashboard-stages", "How beats are found", ["sim:demo"], (120, 40), 42, "s", *["comma"] * 2
    )
    await picture("dashboard-alarm", "A high alarm", ["sim:vt"], (100, 30), 35.1)
    await picture("dashboard-ward", "A ward of six beds", _WARD, (140, 36), 38.6)


if __name__ == "__main__":
    asyncio.run(main())
