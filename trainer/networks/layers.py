"""Layers that read a stream piece by piece, with all their state in one row for each bed.

A network is a function of a `Layers` and its inputs. Training and the ONNX export run that same
function, so a state that is carried in training is the state that the monitor carries.
"""

from collections.abc import Callable, Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf

Tensor = Any
"""Its axes are beds, time and channels, unless a comment says otherwise."""


class Layers:
    """One pass over a piece. A weight that `weights` lacks is made, and no `state` means zeros."""

    def __init__(self, weights: dict[str, Any], state: Tensor | None, *, training: bool) -> None:
        self.training = training
        self._weights, self._state = weights, state
        self._taken = 0
        self._kept: list[Tensor] = []

    @property
    def next_state(self) -> Tensor:
        """The state for the piece after this one."""
        return tf.concat(self._kept, axis=1)

    def recall(self, like: Tensor, steps: int, channels: int) -> Tensor:
        """Return what the matching call of `keep` was given in the piece before."""
        if self._state is None:
            return tf.zeros((like.shape[0], steps, channels))
        first, self._taken = self._taken, self._taken + steps * channels
        return tf.reshape(self._state[:, first : self._taken], (-1, steps, channels))

    def keep(self, x: Tensor, steps: int) -> None:
        """Put `x`, which has so many steps, into the state."""
        self._kept.append(tf.reshape(x, (-1, steps * x.shape[-1])))

    def with_past(self, x: Tensor, steps: int) -> Tensor:
        """Return `x` with the steps that came before it."""
        joined = tf.concat((self.recall(x, steps, x.shape[-1]), x), axis=1)
        self.keep(joined[:, -steps:], steps)
        return joined

    def delayed(self, x: Tensor, lags: Sequence[int]) -> list[Tensor]:
        """Return `x` as it was each number of steps ago."""
        longest = max(lags)
        joined = self.with_past(x, longest)
        return [joined[:, longest - lag : -lag] if lag else x for lag in lags]

    def dense(self, name: str, x: Tensor, units: int, *, scale: float = 1.0) -> Tensor:
        """Apply a linear layer, whose weights start at `scale` times their usual size."""
        kernel = self._weight(f"{name}_kernel", (x.shape[-1], units), scale)
        return self.product(x, kernel) + self._weight(f"{name}_bias", (units,), 0)

    def relu(self, name: str, x: Tensor, units: int, lags: Sequence[int] = ()) -> Tensor:
        """Apply a rectified layer. With `lags`, it is a causal convolution."""
        x = tf.concat(self.delayed(x, lags), axis=2) if lags else x
        return tf.nn.relu(self.dense(name, x, units))

    def product(self, x: Tensor, matrix: Tensor) -> Tensor:
        """Multiply the last axis by a matrix."""
        # TensorFlow trains far faster on one large product, and ONNX Runtime needs no reshaping.
        return tf.tensordot(x, matrix, 1) if self.training else tf.matmul(x, matrix)

    def dropout(self, x: Tensor, rate: float) -> Tensor:
        """Drop a share of the values in training."""
        return tf.nn.dropout(x, rate) if self.training else x

    def lstm(self, name: str, x: Tensor, units: int) -> Tensor:
        """Apply an LSTM, as the fused operation that `to_onnx` knows."""
        hidden, cell = (tf.squeeze(self.recall(x, 1, units), 1) for _ in range(2))
        x, no_peephole = tf.transpose(x, (1, 0, 2)), tf.zeros(units)
        # BlockLSTMV2 cannot be trained: its gradient takes the gates to be in this one's order.
        result = tf.raw_ops.BlockLSTM(
            forget_bias=0.0,
            cell_clip=0.0,
            seq_len_max=tf.shape(x, tf.int64)[0],
            x=x,
            cs_prev=cell,
            h_prev=hidden,
            w=self._weight(f"{name}_kernel", (x.shape[-1] + units, 4 * units), 0.7),
            wci=no_peephole,
            wcf=no_peephole,
            wco=no_peephole,
            # The gates are input, cell, forget and output. Memories start with many lengths.
            b=self._weight(f"{name}_bias", (4 * units,), 0)
            + np.outer([-0.5, 0, 1, 0], np.linspace(0, 4, units)).astype(np.float32).ravel(),
        )
        self.keep(result.h[-1:], 1)
        self.keep(result.cs[-1:], 1)
        return tf.transpose(result.h, (1, 0, 2))

    def _weight(self, name: str, shape: tuple[int, ...], scale: float) -> Tensor:
        if name not in self._weights:
            values = keras.random.normal(shape, stddev=scale / shape[0] ** 0.5)
            self._weights[name] = keras.Variable(values, name=name)
        return tf.convert_to_tensor(self._weights[name])


Network = Callable[..., dict[str, Tensor]]
"""Takes a `Layers` and the inputs, and returns the logits of each output."""


def regroup(x: Tensor, channels: int) -> Tensor:
    """Join steps into fewer with more channels, or split them into more."""
    return tf.reshape(x, (tf.shape(x)[0], -1, channels))
