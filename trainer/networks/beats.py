"""The recipe of the beat network."""

import argparse

from monitor.analysis.beat_inputs import AROUND_R, BEAT_CLASSES, BEAT_KIND
from monitor.analysis.model import ModelInfo
from trainer.networks.beat_layers import beat_network
from trainer.networks.examples import beat_pieces
from trainer.networks.recipe import add_options, train
from trainer.networks.training import Design

DESIGN = Design(
    beat_network,
    beat_pieces,
    inputs=("beats", "admitted"),
    loss_weights={"early": 0.6, "lone": 0.7, "before": 0.7, "af": 0.7},
    streams=64,
    passes=2,
    learning_rate=4e-3,
    weight_decay=0.06,
)
INFO = ModelInfo(BEAT_KIND, (-int(AROUND_R[0]), int(AROUND_R[-1]) + 1), BEAT_CLASSES, ())


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    add_options(parser, "default", steps=84_000, final_steps=5_000)


def main(args: argparse.Namespace) -> int:
    """Train the network."""
    return train(args, DESIGN, INFO)
