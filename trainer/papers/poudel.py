"""Poudel et al.: the beat as an image, a frozen ImageNet network, then an LSTM."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from trainer.papers import backbones, fitting
from trainer.papers.layers import lstm
from trainer.papers.learner import Network
from trainer.papers.recipe import Architecture, Recipe
from trainer.papers.settings import Settings
from trainer.papers.storage import Rows, cached_rows


def _head(x: Any, settings: Settings) -> Any:
    """Read the positions of the feature map in order, as a sequence."""
    from keras import layers

    x = layers.BatchNormalization(momentum=0.9)(layers.Reshape((-1, x.shape[-1]))(x))
    return layers.Dropout(0.3)(lstm(layers.Dropout(0.3)(x), 64))


class Transfer(Network):
    """Only the head trains, on features that the backbone computes once."""

    def __init__(self, backbone: Callable[[int], Any]) -> None:
        super().__init__(_head, "kachuee-image")
        self._make_backbone = backbone

    @cached_property
    def _backbone(self) -> Any:
        from monitor.analysis.paper_inputs.image import SIZE

        return self._make_backbone(SIZE)

    def features(self, beats: Rows, cache: Path) -> Rows:
        return cached_rows(
            cache / self._make_backbone.__name__,
            beats,
            lambda rows: fitting.predict(self._backbone, self.encode(rows)),
        )

    def whole_network(self) -> Any:
        import keras

        inputs = keras.Input(self._backbone.input_shape[1:], name="image")
        return keras.Model(inputs, self.network(self._backbone(inputs)))


RECIPE = Recipe(
    "poudel",
    {
        backbone.__name__: Architecture(
            partial(Transfer, backbone), {"steps": 1200, "learning_rate": 2e-3}
        )
        for backbone in (backbones.resnet50, backbones.vgg16)
    },
    balance="undersample",
    even_test=True,
)
configure, main = RECIPE.configure, RECIPE.main
