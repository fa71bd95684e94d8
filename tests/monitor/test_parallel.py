import signal
import subprocess
import sys

import pytest

_SCRIPT = """
import time
from monitor.parallel import parallel_map

for _ in parallel_map(time.sleep, [0, 600, 600], 2):
    print("working", flush=True)
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_the_workers_without_a_word(number):
    pipe = subprocess.PIPE
    script = f"import signal; signal.signal({number:d}, signal.SIG_DFL){_SCRIPT}"
    with subprocess.Popen([sys.executable, "-c", script], stdout=pipe, stderr=pipe) as process:
        try:
            assert process.stdout.readline() == b"working\n"
            process.send_signal(number)
            # The pipes close only once the workers have gone too.
            assert process.communicate(timeout=120) == (b"", b"")
        finally:
            process.kill()
    assert process.returncode == 128 + number
