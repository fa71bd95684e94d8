import pytest


@pytest.fixture(autouse=True)
def _plain_terminal(monkeypatch):
    for name in "NO_COLOR", "COLORFGBG":
        monkeypatch.delenv(name, raising=False)
