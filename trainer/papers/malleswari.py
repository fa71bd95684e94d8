"""Malleswari et al.: EMD and a wavelet transform, classified by a BiLSTM."""

from functools import partial
from typing import Any

from trainer.papers.layers import frames, lstm
from trainer.papers.learner import Network
from trainer.papers.recipe import NETWORK_OPTIONS, Architecture, Recipe
from trainer.papers.settings import Settings


def _network(x: Any, settings: Settings) -> Any:
    return lstm(frames(x, settings.frame), 100, both_ways=True)


RECIPE = Recipe(
    "malleswari",
    {
        name: Architecture(
            partial(Network, _network, kind=f"kachuee-{name}"),
            {"steps": 20_000, "learning_rate": 1e-2, "frame": 7},
            quick={"steps": 2500, "max_per_class": 8000, "max_test": 5000},
            on_ds1={"steps": 38_000},
            options=(*NETWORK_OPTIONS, "frame"),
        )
        for name in ("emd-dwt", "emd", "dwt")
    },
    balance="none",
)
configure, main = RECIPE.configure, RECIPE.main
