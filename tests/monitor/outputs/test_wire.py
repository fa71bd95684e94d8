import json
from datetime import UTC, datetime

from monitor.events import Beat, Label
from monitor.outputs.wire import event_json


def test_a_line_is_ascii_whatever_the_bed_is_called():
    beat = Beat("é\n\x1b[2J\u2028\udc80", 1.0, 1.5, Label.V, 0.9, None)
    line = event_json(beat, live=False)
    assert line.isascii() and line.isprintable()
    assert json.loads(line) == beat.to_dict()


def test_only_a_live_event_has_a_time_and_it_is_utc():
    beat = Beat("bed", 1.0, 1.5, Label.N, 0.9, 0.8)
    before = datetime.now(UTC).replace(microsecond=0)
    stamp = json.loads(event_json(beat, live=True))["time"]
    assert stamp.endswith("Z")
    assert before <= datetime.fromisoformat(stamp) <= datetime.now(UTC)
    assert "time" not in json.loads(event_json(beat, live=False))
