"""The ``ecgmon-train`` command."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from replay.errors import EcgmonError, InputError, install_command
from trainer import retired

RECIPES = {
    "data": ("data.command", "download the public databases that the models and figures need"),
    "signal": ("networks.signal", "the network that marks waves, VF and unreadable signal"),
    "beats": ("networks.beats", "the network that labels beats and finds AF"),
    "rajagopal": ("papers.rajagopal", "convolutional autoencoder, then LSTM"),
    "poudel": ("papers.poudel", "GASF, GADF and MTF images, an ImageNet network, then LSTM"),
    "hasan": ("papers.hasan", "CNN, transformer encoder and LSTM"),
    "shchetinin": ("papers.shchetinin", "six classifiers, with and without resampling"),
    "malleswari": ("papers.malleswari", "EMD and wavelets, then BiLSTM"),
    "papers": ("papers.compare", "score the papers' models and write their table"),
}
"""Each is a module with ``configure(parser)`` and ``main(args)``, imported only when chosen."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a recipe and return the exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    parser = argparse.ArgumentParser(
        prog="ecgmon-train", description="Train, evaluate and export ecgmon's models."
    )
    commands = parser.add_subparsers(dest="recipe", required=True, metavar="RECIPE")
    commands.add_parser("list", help="name the recipes")
    try:
        for name, (module, summary) in RECIPES.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if arguments[:1] == [name]:
                if module.startswith("papers."):
                    # TensorFlow reads this on import. Their CNNs train 1.3 to 1.5 times faster.
                    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
                recipe = importlib.import_module(f"trainer.{module}")
                recipe.configure(command)
        for name in retired.RECIPES:
            retired.configure(commands.add_parser(name), name)
        args = parser.parse_args(arguments)
        if args.recipe == "list":
            print("\n".join(f"{name:15}{summary}" for name, (_, summary) in RECIPES.items()))
            return 0
        if args.recipe in retired.RECIPES:
            return main(retired.forwarded(args))
        return int(recipe.main(args))
    except ModuleNotFoundError as error:
        message, status = f"{error.name} is missing: {install_command('train')}", 2
    except (EcgmonError, OSError) as error:
        message, status = str(error), 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        message, status = "interrupted", 130
    print(f"ecgmon-train: {message}", file=sys.stderr)
    return status
