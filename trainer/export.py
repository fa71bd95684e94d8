"""Writing models as ONNX files that describe themselves."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray

from monitor.analysis.model import Model, ModelInfo
from monitor.cli.replacing import replacing
from replay.errors import EcgmonError

TOLERANCE = 1e-3
"""Largest difference allowed between an exported model's outputs and the original's."""


def export_keras(
    network: Any, path: Path, info: ModelInfo, example: Sequence[NDArray[np.float32]]
) -> None:
    """Write a Keras model to `path`, having checked on `example` that ONNX gives its answers."""
    inputs = list(example) if len(example) > 1 else example[0]
    expected = np.asarray(network(inputs, training=False))
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.onnx")
        network.export(str(draft), format="onnx", verbose=False)
        graph = onnx.load(draft)
    save_checked(graph, path, info, example, expected)


def save_checked(
    graph: onnx.ModelProto,
    path: Path,
    info: ModelInfo,
    example: Sequence[NDArray[np.float32]],
    expected: NDArray[np.floating],
) -> None:
    """Write `graph` with its metadata. `path` is replaced only if `example` gives `expected`."""
    onnx.helper.set_model_props(graph, info.to_metadata())
    with tempfile.TemporaryDirectory() as folder, replacing(path, "the model") as file:
        onnx.save(graph, draft := Path(folder, path.name))
        file.write(draft.read_bytes())
        model = Model(draft)
        model.check(*example)
        difference = float(np.abs(model.run(*example) - expected).max())
        if not difference <= TOLERANCE:
            raise EcgmonError(f"the ONNX export differs from the trained model by {difference:.2g}")
