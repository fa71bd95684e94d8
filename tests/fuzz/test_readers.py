from hypothesis import given, settings
from hypothesis import strategies as st

from tests.fuzz.reader_checks import NAMES, check, seeds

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


STEPS = st.sampled_from([0, 1, 4, 4, 4, 4, 0.004, 1e-9, -4, -5000, 900, 2**32, 1e20, -1e28])
CELLS = st.sampled_from(["{t},{v}"] * 8 + ["{t},", ",{v}", "!", "{t},!", "{t},{v},{v}", "x", "{v}"])


@settings(max_examples=150)
@given(
    st.sampled_from(["", "time,ecg", "ms,ecg", "n,ecg", "fs=250\nseconds,ecg"]),
    st.lists(st.tuples(st.integers(1, 300), STEPS, STEPS, CELLS), min_size=1, max_size=6),
    st.sampled_from([0, len(NAMES)]),
)
def test_any_stamps(head, stretches, flags):
    t, lines = 0, [head]
    for count, jump, step, form in stretches:
        t += jump
        for _ in range(count):
            t += step
            lines.append(form.format(t=t, v=len(lines) * 37 % 101))
    check(bytes([flags]) + "\n".join(lines).encode())
