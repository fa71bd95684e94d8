"""Fuzz the serial decoders, websocket messages and requests. Needs atheris.

python -m tests.fuzz.fuzz_wire CORPUS_DIR -max_total_time=120
"""

import atheris

from tests.fuzz.fuzzing import fuzz

with atheris.instrument_imports(include=["monitor.sources"]):
    from tests.fuzz.wire_checks import check, seeds

if __name__ == "__main__":
    fuzz(check, seeds())
