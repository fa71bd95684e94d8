import shutil
import subprocess

import pytest

from tests.monitor.sources.parts import Plug


@pytest.fixture(autouse=True)
def _no_token(monkeypatch):
    monkeypatch.delenv("ECGMON_TOKEN", raising=False)


@pytest.fixture
def plug(tmp_path):
    plug = Plug(tmp_path / "board")
    yield plug
    if plug.path.is_symlink():
        plug.unplug()


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """The paths of a certificate for loopback and of its key."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    folder = tmp_path_factory.mktemp("tls")
    request = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=ecg"
        " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    )
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    return folder / "cert.pem", folder / "key.pem"
