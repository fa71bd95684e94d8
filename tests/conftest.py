import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("ecgmon", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("ecgmon")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings. With ECGMON_REQUIRE_DATA set, its absence is a failure."""
    folder = os.environ.get("ECGMON_DATA")
    if folder and Path(folder, "mitdb").is_dir():
        return Path(folder).resolve()
    reason = "needs real recordings: set ECGMON_DATA to a folder that holds mitdb and the rest"
    if os.environ.get("ECGMON_REQUIRE_DATA"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session", autouse=True)
def _stay_on_this_machine(tmp_path_factory):
    """No test downloads from PhysioNet or touches the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECGMON_PHYSIONET_URL", "physionet-is-off-in-tests:")
        patch.setenv("ECGMON_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def untimed(monkeypatch):
    """A ward in this process gives the same events however slow the machine is."""
    from tests.untimed import lift_time_limits

    lift_time_limits(monkeypatch.setattr)
