from hypothesis import example, given
from hypothesis import strategies as st
from rich.cells import cell_len

from monitor.ui.drawing.canvas import Canvas, shortened, width_of
from monitor.ui.drawing.ink import Ink
from tests.monitor.ui.parts import lines_of

AWKWARD = "a [/]\x1b\x07\x9b\n\u202e\u200d\ufe0f\u0301\u20e3❤病🙂\ud800\U000f0000"
TEXT = st.text(max_size=30) | st.text(st.sampled_from(AWKWARD), max_size=30)


@given(TEXT, TEXT, st.integers(0, 14), st.integers(0, 14))
@example("病病病", "x", 0, 1)
@example("病病病", "x", 0, 2)
def test_any_text_is_printable_and_keeps_the_row_its_width(first, second, x, over):
    canvas = Canvas(12, 1)
    canvas.text(x, 0, first, Ink.TEXT)
    canvas.text(over, 0, second, Ink.DIM)
    (line,) = lines_of(canvas)
    assert line.isprintable()
    assert cell_len(line) == 12


@given(TEXT, st.integers(1, 20))
def test_a_shortened_name_fits(name, room):
    assert width_of(shortened(name, room)) <= room


def test_a_shortened_name_keeps_the_end_that_tells_beds_apart():
    assert shortened("cardiology-east-bed-12", 10) == "car…bed-12"
