from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.wire_checks import check, seeds

WORDS = [b"\n", b"!\n", b"nan", b"1e308", b"-", b",", b":", b"[", b'"', b"\x1b[2J", b"\x1e"]
EDITS = st.tuples(
    st.integers(1, 4000), st.integers(0, 40), st.binary(max_size=8) | st.sampled_from(WORDS)
)


@settings(max_examples=250)
@given(st.sampled_from(seeds()), st.lists(EDITS, max_size=6))
def test_damaged_streams(data, edits):
    for at, removed, inserted in edits:
        at = 1 + at % len(data)
        data = data[:at] + inserted + data[at + removed :]
    check(data)


@given(st.binary(max_size=600))
def test_any_bytes(data):
    check(data)
