import numpy as np
import pytest

from monitor.sources.decoders import DeviceOptions
from monitor.sources.decoders.text import TextDecoder
from replay.errors import InputError
from replay.readers import open_recording
from tests.monitor.sources.parts import decoded, wave

COUNTS = (512 + 300 * wave(320)).astype(int).tolist()
BANNER = "AD8232 ECG monitor v1.0\r\n----------\r\nReady\r\n"


def lines(form="{v}\r\n"):
    return [
        form.format(v=v, n=n, ms=1000 + 4 * n, us=4000 * n, s=n / 250, peak=int(n % 50 == 0))
        for n, v in enumerate(COUNTS)
    ]


def read(parts, lead=None, size=13):
    decoder = TextDecoder(DeviceOptions(lead))
    return decoded(decoder, "".join(parts).encode("latin-1"), size), decoder


@pytest.mark.parametrize(
    "form",
    [
        *("{v}\r\n", "{v}\r", "{v}.00\n", "{v};\n", "{v},", "{v} ", "{v}\n\0", "({v},)\n"),
        *("ECG: {v}\n", "ECG = {v}\n", "ECG {v}\n", "ECG -> {v}\n", ">ecg:{v}\n", "A0={v}\n"),
        *("hr:72 ecg:{v}\n", "ECG:{v}\nBPM:72\n", "Sensor value: {v}\n", "ECG: {v} Leads: OK\n"),
        *("{n} {v}\n", "0 1023 {v}\n", "{v},{peak}\n", "{peak},{v}\n", "72,{v}\n", "{v},OK\n"),
        *("$ECG,{v}\n", "12:00:01.123 -> {v}\n", "2024-01-01T12:00:01.123,{v}\n"),
        "Raw: {v} | Filtered: {v}.5 | BPM: 72\n",
        "\x1b[0;32mI ({ms}) ecg: {v}\x1b[0m\n",
        '{{"id":"a1","ecg":{v},"lead_off":false}}\n',
    ],
)
def test_dialects(form):
    runs, decoder = read([BANNER, *lines(form)])
    assert runs.values.tolist() == COUNTS
    assert not any(run.lead_off for run in runs)
    assert not decoder.format.rates
    assert "monitor" not in decoder.format.lead


@pytest.mark.parametrize(
    "text",
    [
        *map(lines, ("{ms},{v}\n", "{v}\t{ms}\n", "{us} {v}\n", "{s:.3f},{v}\n", "{ms};{v},0\n")),
        lines('{{"t":{ms},"ecg":{v}}}\n'),
        ["Sample rate: 250 Hz\n", *lines()],
        ["# fs=250\n", *lines()],
    ],
)
def test_a_time_column_or_a_banner_gives_the_rate(text):
    runs, decoder = read(text)
    assert (runs.values.tolist(), decoder.format.rates) == (COUNTS, (250,))


def test_the_examples_of_sparkfun_and_of_the_serial_plotter():
    assert read(["612\r\n"])[0].values.tolist() == [612]
    assert read(["ecg:-1.5,hr:72\r\n"])[0].values.tolist() == [-1.5]


@pytest.mark.parametrize("text", [lines("{v} mV\n"), ["ECG (mV)\n", *lines()]])
def test_a_unit_is_noticed(text):
    assert read(text)[1].format.millivolts == 1


def test_headings_and_lead_choose_the_column():
    text = ["resp,ecg,other\n", *lines("{v}.25,{v},-{v}\n")]
    assert read(text)[0].values.tolist() == COUNTS
    assert read(text, "other")[0].values[0] == read(text, "3")[0].values[0] == -COUNTS[0]
    with pytest.raises(InputError, match="1 resp, 2 ecg, 3 other"):
        read(text, "V5")


@pytest.mark.parametrize("off", ["!\r\n", "Leads off!\n", "Lead: OFF\n", "ecg:0 LO+:1\n"])
def test_a_lead_that_is_off(off):
    text = lines("ecg:{v} LO+:0\n" if "LO+" in off else "{v}\n")
    runs, _ = read([*text[:100], off * 30, *text[100:]])
    flags = [run.lead_off for run in runs for _ in run.values]
    assert flags == [False] * 100 + [True] * 30 + [False] * 220


def test_a_lead_that_is_off_from_the_start_is_reported_at_once():
    assert TextDecoder(DeviceOptions()).feed(b"!\r\n" * 30)[0].lead_off


@pytest.mark.parametrize("bad", ["5\xff2\r\n", "nan\r\n", "ovf\r\n", "1e999\r\n", "5-2\r\n"])
def test_a_damaged_line_is_one_lost_sample(bad):
    text = lines()
    text[100] = bad
    np.testing.assert_array_equal(read(text)[0].values, [*COUNTS[:100], np.nan, *COUNTS[101:]])


def test_two_lines_that_ran_together_are_not_a_spike():
    text = lines()
    text[150] = text[150].strip()
    np.testing.assert_array_equal(read(text)[0].values, [*COUNTS[:150], np.nan, *COUNTS[152:]])


def test_a_first_line_that_is_a_fragment_is_not_a_spike():
    values = read(["2\r\n", *lines()[1:]])[0].values
    np.testing.assert_array_equal(values, [np.nan, *COUNTS[1:]])


def test_a_time_column_shows_lost_lines_but_a_damaged_stamp_does_not():
    text = lines("{ms},{v}\n")
    text[305] = "9" + text[305]
    del text[280:290]
    expected = [*COUNTS[:280], *[np.nan] * 10, *COUNTS[290:]]
    np.testing.assert_array_equal(read(text)[0].values, expected)


def test_heart_rates_are_not_a_waveform():
    runs, decoder = read(["Heart rate: 72\n"] * 100)
    assert not runs
    assert "--lead" in decoder.problem


MILLIVOLTS = (wave(640) + 1.1 * np.exp(-(((np.arange(640) % 200 - 90) / 4) ** 2))).round(3)


@pytest.mark.parametrize("offset", [0, 1.5, 512])
@pytest.mark.parametrize(
    "form",
    [
        *("{v}", '"{v}"', "{v} mV", "{ms};{v}", "{ms}\t{v}", "{ms} {v}", "{s};{v}", "{s}\t{v}"),
        *("ECG: {v}", "t:{ms},ecg:{v}", "ecg={v};hr=72", "ECG:{v},BPM:72", "12:00:{at} -> {v}"),
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_a_device_and_a_file_give_the_same_samples(form, offset, mark, tmp_path):
    def spelled(value):
        return f"{value:.3f}".replace(".", mark)

    rows = [
        form.format(v=spelled(v), ms=4 * n, s=spelled(n / 250), at=f"{n / 250:06.3f}") + "\r\n"
        for n, v in enumerate(MILLIVOLTS + offset)
    ]
    (path := tmp_path / "capture.txt").write_text("".join(rows))
    np.testing.assert_allclose(read(rows)[0].values, MILLIVOLTS + offset, atol=1e-9)
    np.testing.assert_allclose(open_recording(path, rate=250).read(), MILLIVOLTS + offset)


def test_two_columns_of_counts_are_not_a_decimal_comma():
    rows = [f"{a},{b}\n" for a, b in zip(COUNTS, reversed(COUNTS), strict=True)]
    assert read(rows)[0].values.tolist() == COUNTS


@pytest.mark.parametrize("form", ["{v}\n", "{ms},{v}\n", "ECG:{v}\nBPM:72\n"])
def test_damaged_lines_are_counted_alike_live_and_in_a_file(form, tmp_path):
    text = [BANNER, *lines(form)]
    text[260], text[280], text[300] = "5\x012\n", "brownout detected\n", "5-2\n"
    (path := tmp_path / "capture.txt").write_text("".join(text))
    assert read(text)[1].damaged_lines == open_recording(path, rate=250).damaged_lines == 3
