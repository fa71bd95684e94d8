from importlib import import_module

import pytest

from monitor import Analyzer
from replay.simulator import open_scenario


@pytest.mark.parametrize(("module", "name"), [("beats", "BeatFinder"), ("rhythm", "Watch")])
def test_a_retired_name_is_there_and_says_what_to_use(module, name):
    with pytest.deprecated_call(match=r"use monitor\.Analyzer"):
        assert callable(getattr(import_module(f"monitor.analysis.{module}"), name))


def test_the_generators_give_what_feed_and_flush_do():
    def result(steps):
        with pytest.raises(StopIteration) as end:
            next(steps)
        return end.value.value

    signal, old, new = open_scenario("demo?duration=10").read(), Analyzer(360), Analyzer(360)
    with pytest.deprecated_call():
        events = result(old.steps(signal, False)) + result(old.last_steps()) + old.flush()
    assert events == new.feed(signal) + new.flush()
