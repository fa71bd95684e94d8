"""The recipe of the signal network."""

import argparse

from monitor.analysis.model import ModelInfo
from monitor.analysis.signal_inputs import LOOK_AHEAD, SIGNAL_KIND
from trainer.networks.examples import signal_pieces
from trainer.networks.recipe import add_options, train
from trainer.networks.signal_layers import signal_network
from trainer.networks.training import Design

DESIGN = Design(
    signal_network,
    signal_pieces,
    inputs=("frames",),
    loss_weights={"beat": 2.0, "waves": 1.6, "kind": 0.4, "spike": 1.0},
    streams=32,
    passes=2,
    learning_rate=4e-3,
    weight_decay=0.04,
)
INFO = ModelInfo(SIGNAL_KIND, (0, LOOK_AHEAD), ("ecg", "vf", "unreadable"), ())


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the options."""
    add_options(parser, "signal", steps=180_000, final_steps=10_000)


def main(args: argparse.Namespace) -> int:
    """Train the network."""
    return train(args, DESIGN, INFO)
