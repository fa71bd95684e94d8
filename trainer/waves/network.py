"""The wave network: unpadded convolutions at 60 and 20 Hz, for signals of any length.

Each convolution is written as a matrix product over shifted copies of its input. ONNX Runtime then
rounds a frame in the same way whatever the length of the block and the number of beds.
"""

from collections.abc import Sequence
from typing import Any

import keras
from keras import layers, ops

from monitor.analysis.waves.inputs import CHANNELS, OUTPUTS

_FINE, _COARSE = 24, 40
_CONTEXT = ((-1, 0, 1), (-2, 0, 2), (-5, 0, 2), (-12, -6, 0))
"""The offsets that each residual layer reads, in steps of 50 ms."""
_QRS_WEIGHT, _SPIKE_WEIGHT = 1.5, 1.5
"""A false or missed QRS complex costs more than a misplaced end of a T wave."""


def build() -> Any:
    """Return a network from frames to the logits of `OUTPUTS`."""
    frames = keras.Input((None, CHANNELS), name="frames")
    fine = _convolve(_regroup(frames, 2 * CHANNELS), _FINE, (-3, -2, -1, 0, 1))
    fine = _convolve(fine, _FINE, (-1, 0, 1))
    coarse = _convolve(_regroup(fine, 3 * _FINE), _COARSE, (-1, 0))
    before, after = 1, 0
    for offsets in _CONTEXT:
        change = _convolve(coarse, _COARSE, offsets, gain=0.5)
        coarse = _crop(coarse, -offsets[0], offsets[-1]) + change
        before, after = before - offsets[0], after + offsets[-1]
    context = _regroup(layers.Dense(3 * _FINE)(coarse), _FINE)
    fine = ops.relu(_crop(fine, 3 * before, 3 * after) + context)
    fine = _convolve(fine, _FINE, (-1, 0, 1))
    logits = _convolve(fine, 2 * len(OUTPUTS), (-1, 0), activation=None, gain=0.1)
    return keras.Model(frames, _regroup(logits, len(OUTPUTS)))


def with_probabilities(network: Any) -> Any:
    """Return the network as the monitor runs it."""
    logits = network.outputs[0]
    parts = [ops.softmax(logits[:, :, :4]), ops.sigmoid(logits[:, :, 4:])]
    return keras.Model(network.inputs[0], ops.concatenate(parts, axis=2))


def loss(allowed: Any, logits: Any) -> Any:
    """Return each strip's mean negative log probability of the classes that its labels allow."""
    bits = ops.cast(ops.cast(allowed, "int32")[:, :, None] // [1, 2, 4, 8, 16, 32] % 2, "float32")
    probabilities = ops.softmax(logits[:, :, :4])
    wave = ops.sum(probabilities * bits[:, :, :4], axis=2)
    qrs, other_allowed = probabilities[:, :, 2], ops.max(bits[:, :, :4] * [1, 1, 0, 1], axis=2)
    qrs = qrs * bits[:, :, 2] + (1 - qrs) * other_allowed
    spike = ops.sigmoid(logits[:, :, 4])
    spike = spike * bits[:, :, 4] + (1 - spike) * bits[:, :, 5]
    terms = (1, wave), (_QRS_WEIGHT, qrs), (_SPIKE_WEIGHT, spike)
    return -ops.mean(sum(weight * ops.log(p + 1e-5) for weight, p in terms), axis=1)


def _regroup(values: Any, channels: int) -> Any:
    """Trade time steps for channels, or channels for time steps."""
    return layers.Reshape((-1, channels))(values)


def _crop(values: Any, before: int, after: int) -> Any:
    return values[:, before : -after or None]


def _convolve(
    values: Any,
    channels: int,
    offsets: Sequence[int],
    activation: str | None = "relu",
    gain: float = 2.0,
) -> Any:
    shifted = [_crop(values, offset - offsets[0], offsets[-1] - offset) for offset in offsets]
    start = keras.initializers.VarianceScaling(gain)
    dense = layers.Dense(channels, activation, kernel_initializer=start)
    return dense(ops.concatenate(shifted, axis=2))
