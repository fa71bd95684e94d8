import pytest
import wfdb
from hypothesis import example, given
from hypothesis import strategies as st

from monitor.events import Beat, Label, Quality, Rhythm, Vitals
from monitor.outputs.annotations import END_OF_FILE, AnnotationEncoder

steps = st.one_of(st.integers(1, 1100), st.integers(1, 10**8))


@given(
    st.lists(st.tuples(steps, st.sampled_from(Label)), max_size=12),
    st.sampled_from([50, 128, 141.37, 360, 1000, 2000]),
)
@example([(0, Label.V), (1023, Label.S), (1024, Label.F), (2**32 + 5, Label.Q)], 360)
@example([], 250)
def test_wfdb_reads_back_what_was_encoded(tmp_path_factory, beats, fs):
    encoder = AnnotationEncoder(fs)
    content, samples = encoder.header(), []
    for step, label in beats:
        samples.append(step + (samples[-1] if samples else 0))
        t = round(samples[-1] / fs, 4)
        vitals = Vitals("bed", t, t, None, Rhythm.REGULAR, Quality.GOOD)
        content += encoder.encode([Beat("bed", t, t, label, 1.0, None), vitals])
    record = tmp_path_factory.getbasetemp() / "encoded"
    record.with_suffix(".ecgmon").write_bytes(content + END_OF_FILE)

    read = wfdb.rdann(str(record), "ecgmon")
    assert read.fs == pytest.approx(fs)
    assert read.sample.tolist() == samples
    assert read.symbol == [label for _, label in beats]
