"""The beat whose window and probabilities are shown beside the stages of Pan-Tompkins."""

from monitor.events import Label
from monitor.runtime.station.bed import BedState
from monitor.ui.state.dashboard import DashboardState

_LIVE_S = 4.0
"""On a live trace, an older beat is no longer shown."""
_MARGIN_S = 0.5
"""This much signal on each side of a beat holds its window, and is kept in view."""


def chosen_beat(state: DashboardState, bed: BedState) -> tuple[float, Label] | None:
    """Return the beat in view that is nearest to the user's choice, the alert, or the present."""
    review, history = state.view.review, state.reviewed_history(bed)
    if review is None:
        start, stop = history.newest - _LIVE_S, history.newest - _MARGIN_S
        wanted = stop
    else:
        start, stop = review.start, review.start + review.span
        wanted = next(t for t in (review.chosen, review.mark, stop) if t is not None)
    return min(history.beats(start, stop), key=lambda beat: abs(beat[0] - wanted), default=None)


def choose(state: DashboardState, bed: BedState, t: float) -> None:
    """Choose the beat that is nearest to a time in view, freezing first if need be."""
    state.scroll(bed, 0)
    assert state.view.review is not None
    state.view.review.chosen = t


def step(state: DashboardState, bed: BedState, steps: int) -> None:
    """Choose the next beat, or with negative `steps` the one before, and bring it into view."""
    current = chosen_beat(state, bed)
    state.scroll(bed, 0)
    review, history = state.view.review, state.reviewed_history(bed)
    assert review is not None
    here = current[0] if current else review.start
    times = [t for t, _ in history.beats(history.oldest, history.newest) if (t - here) * steps > 0]
    if not times:
        state.show_notice(f"There is no {'later' if steps > 0 else 'earlier'} beat")
        return
    review.chosen = t = times[0 if steps > 0 else -1]
    earliest, latest = review.start + _MARGIN_S, review.start + review.span - _MARGIN_S
    state.scroll(bed, t - max(earliest, min(t, latest)))
