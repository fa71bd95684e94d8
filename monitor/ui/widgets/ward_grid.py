"""A tile for each bed."""

from textual.events import Click

from monitor.ui.drawing.canvas import Canvas
from monitor.ui.drawing.ink import Ink
from monitor.ui.drawing.tile import draw_tile
from monitor.ui.widgets.panel import Panel

_MANY = 16
_MANY_FRAME_S = 0.08
"""More than `_MANY` tiles are drawn half as often. Their traces are slow, so little is lost."""

_SMALLEST = (38, 4)
_TALLEST = 14


def arrange(beds: int, width: int, height: int) -> tuple[int, int]:
    """Return the columns and rows of tiles: few columns, so that traces are long."""
    most_columns = max(1, (width + 1) // (_SMALLEST[0] + 1))
    most_rows = max(1, height // _SMALLEST[1])
    for tile_height, widest in (10, 2), (5, most_columns), (_SMALLEST[1], most_columns):
        for columns in range(1, min(widest, most_columns) + 1):
            rows = max(1, -(-beds // columns))
            if rows * tile_height <= height:
                return columns, rows
    return min(most_columns, max(1, beds)), most_rows


class WardGrid(Panel):
    """Beds keep their places. Those that do not fit go on further pages."""

    _tile = (1, 1)

    def state(self) -> object:
        desk = self.desk
        return (
            desk.now // _MANY_FRAME_S if desk.tiles > _MANY else desk.now,
            desk.selected,
            desk.keys,
        )

    def paint(self, canvas: Canvas) -> None:
        desk = self.desk
        if not desk.beds.all:
            names = ", ".join(listener.name for listener in desk.ward.listeners)
            waiting = f"Waiting for a sender on {names}" if names else "Starting"
            canvas.centre(canvas.height // 2, waiting, Ink.TEXT)
            return
        columns, rows = arrange(len(desk.beds.all), canvas.width, canvas.height)
        desk.columns, desk.tiles = columns, columns * rows
        width, height = self._tile = (
            (canvas.width + 1) // columns,
            min(_TALLEST, canvas.height // rows),
        )
        for place, bed in enumerate(desk.on_screen()):
            row, column = divmod(place, columns)
            tile = canvas.part(column * width, row * height, width - 1, height)
            draw_tile(tile, bed, bed is desk.bed, desk.now)

    def on_click(self, event: Click) -> None:
        desk, beds = self.desk, self.desk.on_screen()
        column, row = event.x // self._tile[0], event.y // self._tile[1]
        if column < desk.columns and (place := row * desk.columns + column) < len(beds):
            desk.selected = desk.beds.all.index(beds[place])
            desk.open_bed()
