"""Turning a trained network into an ONNX graph whose state is passed in and out."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import onnx
import tensorflow as tf
import tf2onnx

from trainer.networks.layers import Tensor

_GATES = (0, 3, 2, 1)
"""Where TensorFlow keeps each of ONNX's gates, which are input, output, forget and cell."""


def to_onnx(
    step: Callable[..., Mapping[str, Tensor]], inputs: Mapping[str, tuple[int | None, ...]]
) -> onnx.ModelProto:
    """Return the graph of `step`, whose arguments have these names and shapes."""
    signature = [tf.TensorSpec(shape, tf.float32, name) for name, shape in inputs.items()]
    graph: onnx.ModelProto = tf2onnx.convert.from_function(
        tf.function(step, autograph=False),
        signature,
        opset=17,
        custom_op_handlers={"BlockLSTM": (_convert_lstm, ["LSTM"])},
    )[0]
    return graph


def _convert_lstm(graph: Any, node: Any, _name: str, _arguments: Any) -> None:
    """Replace TensorFlow's fused LSTM, of which only the hidden and cell states are used."""
    _, x, cell, hidden = node.input[:4]
    kernel, bias = (node.inputs[place].get_tensor_value(as_list=False) for place in (4, 8))
    units = len(bias) // 4
    order = np.arange(4 * units).reshape(4, units)[list(_GATES)].ravel()

    def constant(values: Any) -> str:
        return str(graph.make_const(tf2onnx.utils.make_name("lstm"), np.array(values)).output[0])

    def reshaped(operation: str, value: str, axis: int) -> str:
        return str(graph.make_node(operation, [value, constant([axis])]).output[0])

    weights = (
        kernel[:-units, order].T,
        kernel[-units:, order].T,
        np.pad(bias[order], (0, len(bias))),
    )
    states = (reshaped("Unsqueeze", state, 0) for state in (hidden, cell))
    arguments = [x, *(constant(each[None]) for each in weights), "", *states]
    lstm = graph.make_node("LSTM", arguments, {"hidden_size": units}, output_count=3)
    graph.replace_all_inputs(node.output[6], reshaped("Squeeze", lstm.output[0], 1))
    # ONNX gives only the last cell state, which is the only one that `Layers` takes.
    graph.replace_all_inputs(node.output[1], lstm.output[2])
    graph.remove_node(node.name)
