"""Pictures of the monitor's worst errors."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.accuracy.bench import Mistake
from benchmarks.alarms.running import episodes
from monitor.alarms.catalog import CATALOG
from monitor.events import Beat, Priority

_COLUMNS, _ROWS = 2, 10
_BEFORE_S, _AFTER_S = 10, 6
_SHOWN = [name for name, kind in CATALOG.items() if kind.priority is not Priority.LOW]


def plot_mistakes(mistakes: list[Mistake], path: Path) -> None:
    """Draw the weightiest mistakes, 20 to a page. Our labels are above, and the reference below."""
    ordered = sorted(mistakes, key=lambda mistake: -mistake.weight)[: 3 * _COLUMNS * _ROWS]
    path.parent.mkdir(parents=True, exist_ok=True)
    for page, first in enumerate(range(0, len(ordered), _COLUMNS * _ROWS), 1):
        figure = Figure(figsize=(20, 13), layout="constrained")
        for axes, mistake in zip(
            figure.subplots(_ROWS, _COLUMNS).flat, ordered[first:], strict=False
        ):
            _draw(axes, mistake)
        figure.savefig(path.with_name(f"{path.stem}-{page}.png"), dpi=90)


def _draw(axes: Axes, mistake: Mistake) -> None:
    run = mistake.run
    stop = min(max(mistake.t + _AFTER_S, _BEFORE_S + _AFTER_S), len(run.signal) / run.fs)
    start = max(0, stop - _BEFORE_S - _AFTER_S)
    places = np.arange(round(start * run.fs), int(stop * run.fs))
    axes.plot(places / run.fs, run.signal[places], "k", linewidth=0.6)
    axes.set_xlim(start, stop)
    axes.tick_params(labelsize=6)

    def write(t: float, height: float, text: str, colour: str) -> None:
        if start <= t <= stop:
            axes.text(t, height, text, color=colour, size=9, transform=axes.get_xaxis_transform())

    for beat in (event for event in run.events if isinstance(event, Beat)):
        write(beat.t, 0.85, beat.label, "red")
    for t, label in (
        zip(run.reference.times, run.reference.labels, strict=True) if run.reference else ()
    ):
        write(t, 0.02, label, "green")
    alarms = [
        each for each in episodes(run.events, *_SHOWN) if each.stop > start and each.start < stop
    ]
    names = ", ".join(f"{each.name} {each.start:.0f}-{each.stop:.0f} s" for each in alarms)
    axes.set_title(f"{run.name}: {mistake.what}. {names}"[:150], size=9, loc="left", pad=1)
