"""The command line that the five recipes share."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from replay.errors import InputError
from trainer.balancing import METHODS
from trainer.papers.learner import Learner
from trainer.papers.run import run
from trainer.papers.settings import Settings, option
from trainer.papers.storage import say

RUNS = Path("runs", "papers")


@dataclass(frozen=True, slots=True)
class Architecture:
    """A kind of model, with the `Settings` that it trains with unless told otherwise."""

    learner: Callable[[], Learner]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    framed: bool = False
    """It reads the beat as a sequence, so ``--frame`` applies."""
    unused: tuple[str, ...] = ()
    """Other fields of `Settings` that mean nothing to it."""


@dataclass(frozen=True, slots=True)
class Recipe:
    """A paper's architectures, the headline one first, and its balancing."""

    name: str
    architectures: Mapping[str, Architecture]
    balance: str
    even_test: bool = False
    """The paper tests on classes of equal size."""

    def configure(self, parser: argparse.ArgumentParser) -> None:
        """Add the recipe's options."""
        add, names = parser.add_argument, list(self.architectures)
        add("--architecture", choices=names, default=names[0], help="default: %(default)s")
        add("--balance", choices=METHODS, default=self.balance, help="default: %(default)s")
        add(
            "--split",
            choices=("random", "patients"),
            default="random",
            help="the paper's 80/20 split of beats (default), or train on DS1 and score on DS2",
        )
        add(
            "--balance-before-split",
            action="store_true",
            help="LEAKS: puts synthetic beats in the test set, as Rajagopal and Kumar do",
        )
        add("--steps", type=_count, metavar="N", help="the budget: batches, or trees")
        add("--batch", type=_count, metavar="N", help="beats in a batch")
        add("--learning-rate", type=_rate, metavar="X", help="the peak of the schedule")
        add("--frame", type=_count, metavar="N", help="values that an LSTM reads at each step")
        add("--max-per-class", type=_count, metavar="N", help="real training beats of each class")
        add("--max-test", type=_count, metavar="N", help="test on a random sample of N beats")
        add("--seed", type=_seed, default=0, help="default: %(default)s")
        add("--runs", type=Path, default=RUNS, metavar="DIR", help="default: %(default)s")
        add("--restart", action="store_true", help="discard this run's checkpoints")
        add("--no-live", action="store_true", help="leave the scoring of DS2 for later")

    def settings(self, args: argparse.Namespace) -> Settings:
        """Return the options that were given, completed by the architecture's defaults."""
        architecture = self.architectures[args.architecture]
        if args.balance_before_split and args.split != "random":
            raise InputError("--balance-before-split applies only to --split random")
        for key in architecture.unused + ("frame",) * (not architecture.framed):
            if getattr(args, key) is not None:
                raise InputError(
                    f"{option(key)} does not apply to {self.name}'s {args.architecture}"
                )
        given = {entry.name: getattr(args, entry.name, None) for entry in fields(Settings)}
        chosen = {key: value for key, value in given.items() if value is not None}
        return Settings(**{**architecture.defaults, **chosen, "recipe": self.name})

    def command(self, settings: Settings) -> str:
        """Return the shortest command line that gives `settings`."""
        headline = next(iter(self.architectures))
        defaults = self.architectures[settings.architecture].defaults
        usual = Settings(self.name, headline, self.balance, "random", **defaults)
        words = ["ecgmon-train", self.name]
        for key, value in asdict(settings).items():
            if value != getattr(usual, key):
                words += [option(key)] if value is True else [option(key), str(value)]
        return " ".join(words)

    def main(self, args: argparse.Namespace) -> int:
        """Train, test, export and draw."""
        from trainer.papers.evaluation import report, score_run

        settings = self.settings(args)
        learner = self.architectures[settings.architecture].learner()
        if settings.balance_before_split:
            say("warning: balancing before the split leaks; the figures will flatter the model")
        folder = run(learner, settings, args.runs, even_test=self.even_test, restart=args.restart)
        if settings.split == "patients" and not args.no_live:
            score_run(folder)
        report(folder)
        return 0


def _number(text: str, kind: Callable[[str], Any], wanted: str, least: float) -> Any:
    try:
        if least <= (value := kind(text)) < 2**31:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")


def _count(text: str) -> int:
    return int(_number(text, int, "a whole number above 0", 1))


def _seed(text: str) -> int:
    return int(_number(text, int, "a whole number from 0 up", 0))


def _rate(text: str) -> float:
    return float(_number(text, float, "a number above 0", 1e-12))
