"""Numerals that can be read across a room."""

from functools import lru_cache

import numpy as np

from monitor.ui.drawing.canvas import Glyphs

# The seven segments, lettered clockwise from the top, and then the middle.
_SEGMENTS = {
    "0": "abcdef",
    "1": "bc",
    "2": "abdeg",
    "3": "abcdg",
    "4": "bcfg",
    "5": "acdfg",
    "6": "acdefg",
    "7": "abc",
    "8": "abcdefg",
    "9": "abcdfg",
    "-": "g",
    " ": "",
}
_HALVES = np.array([ord(char) for char in " ▀▄█"], np.uint32)

_SIZES = ((9, 14, 2, 2), (7, 11, 2, 2), (5, 7, 1, 1), (3, 5, 1, 1))
"""Width, height, stroke and spacing, in pixels of one cell by half a cell."""


@lru_cache(maxsize=64)
def numerals(text: str, width: int, height: int) -> Glyphs | None:
    """Return digits and dashes at the largest size that fits, or None if none does."""
    for wide, tall, stroke, space in _SIZES:
        if len(text) * (wide + space) - space <= width and tall <= 2 * height:
            pixels = np.zeros((tall + tall % 2, len(text) * (wide + space) - space), np.uint8)
            for place, char in enumerate(text):
                left = place * (wide + space)
                _draw(pixels[tall % 2 :, left : left + wide], char, stroke)
            return _HALVES[pixels[0::2] + 2 * pixels[1::2]]
    return None


def _draw(pixels: np.ndarray, char: str, stroke: int) -> None:
    middle = (len(pixels) - stroke) // 2
    upper, lower = slice(middle + stroke), slice(middle, None)
    areas = {
        "a": np.s_[:stroke, :],
        "b": np.s_[upper, -stroke:],
        "c": np.s_[lower, -stroke:],
        "d": np.s_[-stroke:, :],
        "e": np.s_[lower, :stroke],
        "f": np.s_[upper, :stroke],
        "g": np.s_[middle : middle + stroke, :],
    }
    for segment in _SEGMENTS[char]:
        pixels[areas[segment]] = 1
