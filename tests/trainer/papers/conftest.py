import numpy as np
import pytest

from replay.splits import DS2
from trainer.papers import protocol
from trainer.papers.table import BeatTable


@pytest.fixture
def toy_table(monkeypatch):
    """Five overlapping classes of unequal size. The last value marks the beats of DS2."""

    def load(records, cache):
        random = np.random.default_rng(len(records) + (records == DS2))
        labels = np.repeat(np.arange(5), [120, 20, 30, 15, 25])
        beats = random.uniform(0, 0.5, (len(labels), 187)).astype(np.float32)
        beats[np.arange(len(labels)), labels] += 0.5
        beats[:, -1] = records == DS2
        return BeatTable(beats, labels, np.full(len(labels), records[0]), np.arange(len(labels)))

    monkeypatch.setattr(protocol, "load_table", load)
