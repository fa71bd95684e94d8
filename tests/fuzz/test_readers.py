from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.reader_checks import check, seeds

WORDS = [b"\n", b"!\n", b"nan", b"1e308", b"99999999", b"-", b",", b";", b":", b"[", b'"', b"\x1b"]
WORDS += [b" ", b"\t", b"0", b".", b"\0", b"\xb2", "\u0663".encode()]
PIECES = st.binary(max_size=6) | st.sampled_from(WORDS)


@settings(max_examples=300)
@given(st.data())
def test_damaged_files(data):
    file = seeds()[data.draw(st.integers(0, len(seeds()) - 1))]
    for _ in range(data.draw(st.integers(0, 5))):
        at, piece = data.draw(st.integers(1, max(1, min(len(file), 1500)))), data.draw(PIECES)
        file = file[:at] + piece + file[at + data.draw(st.sampled_from([0, len(piece), 30])) :]
    check(file)


@given(st.binary(max_size=400))
def test_any_bytes(data):
    check(data)
