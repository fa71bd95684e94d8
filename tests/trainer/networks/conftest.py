import pytest

from trainer.databases import hand_held_records
from trainer.recordings import annotated, marked
from trainer.recordings.artefacts import artefacts_in
from trainer.recordings.beat_times import read_beat_times
from trainer.recordings.intensive_care import intensive_care
from trainer.recordings.library import BeatSeries, Library, noise_records
from trainer.recordings.people import person_in
from trainer.recordings.twelve_lead import twelve_lead
from trainer.recordings.unlabelled import hand_held


@pytest.fixture(scope="session")
def library(data):
    """A few records of each kind."""
    holter = [annotated.holter(name) for name in ("mitdb/119", "mitdb/223")]
    resting = [twelve_lead(f"ptbxl/{number:05}_hr") for number in range(1, 8)]
    resting, leads = list(filter(None, resting)), list(marked.ludb("ludb/1"))
    people = [person_in(each, 0, 50_000) for each in (*holter, *resting, *leads)]
    held = [hand_held(*each) for each in list(hand_held_records().items())[:8]]
    return Library(
        holter,
        resting,
        held,
        leads,
        list(annotated.malignant("cudb/cu01")),
        [intensive_care("icu-alarms/a103l", "Asystole", False)],
        noise_records(),
        [clip for each in held for clip in artefacts_in(each)],
        list(filter(None, people)),
        [BeatSeries(name, read_beat_times(name)) for name in ("incartdb/I01", "nsrdb/16272")],
    )
