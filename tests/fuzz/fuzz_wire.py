"""Fuzz the serial decoders, websocket messages and requests. Needs atheris.

python -m tests.fuzz.fuzz_wire CORPUS_DIR -max_total_time=120
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["monitor.sources"]):
    from tests.fuzz.wire_checks import check, seeds

if __name__ == "__main__":
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup([*sys.argv, f"-artifact_prefix={corpus}/", "-timeout=20"], check)
    atheris.Fuzz()
