import numpy as np
import pytest

from benchmarks.dashboard import widgets


@pytest.mark.parametrize("make", [widgets.ours, widgets.plot, widgets.hires_canvas])
async def test_each_widget_draws_its_frames(make, monkeypatch):
    monkeypatch.setattr(widgets, "_FRAMES", 2)
    assert await widgets.frame_cost_s(make, np.sin(np.arange(3000) / 40)) > 0
