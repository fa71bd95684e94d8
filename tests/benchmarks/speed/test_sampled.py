from benchmarks.speed.sampled import STAGES
from benchmarks.tables import ROOT


def test_every_file_that_the_profiler_looks_for_exists():
    """After a rename, a file's time would silently go to another stage."""
    files = [
        file.as_posix() for top in ("monitor", "replay") for file in (ROOT / top).rglob("*.py")
    ]
    own = {part for parts in STAGES.values() for part in parts}
    own -= {"<frozen importlib", "/websockets/", "/asyncio/"}
    assert {part for part in own if not any(part in file for file in files)} == set()
