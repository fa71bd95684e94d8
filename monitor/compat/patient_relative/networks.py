"""The two networks whose outputs are among the inputs of those models."""

from functools import cache
from pathlib import Path

from monitor.analysis.model import Model


@cache
def frozen_model(name: str) -> Model:
    """Return ``gate`` or ``waves``."""
    return Model(Path(__file__).with_name(f"{name}.onnx"))
