"""Users' own ONNX classifiers, which hold none of ecgmon's metadata.

A TOML file beside the model describes its window. Without one, the model must take the 187-value
beat of the Kaggle data set.
"""

import math
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.findings import FS, LABELS
from monitor.analysis.model import Model, ModelInfo
from monitor.analysis.paper_inputs import beat as kaggle
from monitor.analysis.window_input import WindowInput
from replay.errors import InputError
from replay.recording import Signal

DESCRIPTION_FORMAT = 1

_KAGGLE_LENGTHS = (186, 187, 188)
_MAX_BEFORE_S, _MAX_AFTER_S = 10, 2
_MAX_DESCRIPTION_BYTES = 4096
_MARGIN = 48
"""Resampling a window takes this many more samples on each side."""
_TYPES = {"tensor(float)": np.float32, "tensor(double)": np.float64, "tensor(float16)": np.float16}
_SCALINGS: dict[str, Callable[[Signal], Signal]] = {
    "none": lambda window: window,
    "zero-mean": lambda window: window - window.mean(),
    "z-score": lambda window: (window - window.mean()) / (window.std() or 1),
    "min-max": lambda window: (window - window.min()) / (np.ptp(window) or 1),
}
_KEYS = ("rate_hz", "samples_before", "samples_after", "scaling", "classes")


class PlainModel(Model):
    """A model with one input of one lead, and an output with a column for each class."""

    window: WindowInput
    assumptions = ""
    """What the user should be told, if no file said how to run the model."""

    def run(self, *inputs: NDArray[np.float32]) -> NDArray[np.float32]:
        """Take one row, since the model's batch may be fixed at that."""
        feed = {self._inputs[0]: inputs[0].reshape(self._shape).astype(self._type)}
        return self._finite(self._session.run([self._output], feed)[0].reshape(1, -1))

    def _read_info(self, metadata: Mapping[str, str]) -> ModelInfo:
        length, description = self._find_input(), self.path.with_suffix(".toml")
        columns = self._find_output(length)
        if description.exists():
            self.window, classes = _read_description(description, length, columns)
        elif length in _KAGGLE_LENGTHS and columns in (4, 5):
            self.window, classes = _kaggle_window(length), list(LABELS[:columns])
            self.assumptions = (
                f"{self.path.name} does not describe itself, so it is taken to read the Kaggle "
                f"beats ({length} values at 125 Hz from the R peak on, scaled from 0 to 1) and to "
                f"give {', '.join(classes)}, in this order"
            )
        else:
            raise InputError(
                f"{self.path} takes an input of shape {self._stated_shape} and gives {columns} "
                f"classes, which is not the Kaggle beat. Describe it in {description}, like this:\n"
                f"{_example_description(length, columns)}"
            )
        return ModelInfo("plain", (self.window.before, self.window.after), tuple(classes), ())

    def _find_input(self) -> int:
        """Note the input's shape and type, and return how many values it takes."""
        inputs = self._session.get_inputs()
        if len(inputs) != 1 or inputs[0].type not in _TYPES:
            found = ", ".join(f"{each.name} ({each.type})" for each in inputs) or "none"
            raise InputError(f"{self.path} must have one input of floats; its inputs are: {found}")
        self._type, self._stated_shape = _TYPES[inputs[0].type], tuple(inputs[0].shape)
        self._shape = [size if isinstance(size, int) else 1 for size in self._stated_shape]
        if (
            len(self._shape) < 2
            or self._shape[0] != 1
            or sum(size > 1 for size in self._shape) != 1
        ):
            raise InputError(
                f"{self.path} takes an input of shape {self._stated_shape}; ecgmon gives one beat "
                "of one lead, as (n, L), (n, L, 1) or (n, 1, L), with a fixed L"
            )
        return math.prod(self._shape)

    def _find_output(self, length: int) -> int:
        """Note the first output that holds floats, and return how many it gives."""
        names = [each.name for each in self._session.get_outputs() if each.type in _TYPES]
        if not names:
            raise InputError(
                f"{self.path} has no output of floats; export the classes' probabilities or "
                "logits, which for skl2onnx takes options={'zipmap': False}"
            )
        self._output = names[0]
        with self._on_trial("its own input shape"):
            return int(self.run(np.zeros((1, length), np.float32)).size)


def _kaggle_window(length: int) -> WindowInput:
    # People train on the 187 values with the last one dropped, or with a zero added.
    return WindowInput(
        kaggle.BEFORE,
        kaggle.AFTER,
        lambda window, intervals: np.pad(kaggle.cut_beat(window, intervals), (0, 1))[:length],
    )


def _example_description(length: int, columns: int) -> str:
    classes = ", ".join(f'"{LABELS[min(place, len(LABELS) - 1)]}"' for place in range(columns))
    return (
        f"format_version = {DESCRIPTION_FORMAT}\n"
        f"rate_hz = {FS}\n"
        f"samples_before = {length // 2}\n"
        f"samples_after = {length - length // 2}  # the R peak is the first of these\n"
        f'scaling = "z-score"  # or {", ".join(name for name in _SCALINGS if name != "z-score")}\n'
        f"classes = [{classes}]  # one for each output; a label may stand more than once"
    )


def _read_description(path: Path, length: int, columns: int) -> tuple[WindowInput, list[str]]:
    try:
        if path.stat().st_size > _MAX_DESCRIPTION_BYTES:
            raise ValueError(f"it is larger than {_MAX_DESCRIPTION_BYTES} bytes")
        settings = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if (version := settings.pop("format_version", DESCRIPTION_FORMAT)) != DESCRIPTION_FORMAT:
            raise ValueError(f"it has format {version}; this ecgmon reads {DESCRIPTION_FORMAT}")
        _check_description(settings, length, columns)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot use {path}: {error}") from error
    rate_hz, before, after, scaling, classes = (settings[key] for key in _KEYS)
    places = np.arange(-before, after) * FS / rate_hz
    lags = np.arange(math.floor(places[0]) - _MARGIN, math.ceil(places[-1]) + _MARGIN + 1)
    distances, stretch = places[:, None] - lags, max(1, FS / rate_hz)
    weights = (
        np.sinc(distances / stretch) * np.cos(np.pi / 2 * (distances / _MARGIN).clip(-1, 1)) ** 2
    )
    weights /= weights.sum(axis=1, keepdims=True)
    window = WindowInput(
        -int(lags[0]),
        int(lags[-1]) + 1,
        lambda samples, _: _SCALINGS[scaling](weights @ samples).astype(np.float32),
    )
    return window, classes


def _check_description(settings: Mapping[str, Any], length: int, columns: int) -> None:
    if odd := sorted(settings.keys() ^ set(_KEYS)):
        fault = "is not a key" if odd[0] in settings else "is missing"
        raise ValueError(f"{odd[0]} {fault}; the keys are {', '.join(_KEYS)}")
    rate_hz, before, after, scaling, classes = (settings[key] for key in _KEYS)
    if not (type(rate_hz) in (int, float) and 50 <= rate_hz <= 1000):
        raise ValueError(f"rate_hz must be a number from 50 to 1000, not {rate_hz!r}")
    for key, limit_s in ("samples_before", _MAX_BEFORE_S), ("samples_after", _MAX_AFTER_S):
        if not (type(settings[key]) is int and 0 <= settings[key] <= limit_s * rate_hz):
            raise ValueError(f"{key} must be a whole number from 0 to {limit_s * rate_hz:.0f}")
    if before + after != length:
        raise ValueError(f"the window has {before} + {after} samples, but the model takes {length}")
    if not isinstance(scaling, str) or scaling not in _SCALINGS:
        raise ValueError(f"scaling must be one of {', '.join(_SCALINGS)}, not {scaling!r}")
    if not (
        isinstance(classes, list) and len(classes) == columns and all(c in LABELS for c in classes)
    ):
        raise ValueError(f"classes must list {', '.join(LABELS)} for each of the {columns} outputs")
