"""The rows of the comparison, with the accuracy that each paper prints."""

from dataclasses import dataclass
from importlib import import_module

from trainer.papers.settings import Settings


@dataclass(frozen=True, slots=True)
class Published:
    """One system of one paper."""

    recipe: str
    architecture: str
    balance: str
    accuracy: float | None
    """None where the paper has no such figure."""
    headline: bool = False
    """The system that the paper proposes, which is also measured on new patients."""
    leaky: bool = False
    required: bool = True
    """The row stands in the table even without a result."""

    @property
    def title(self) -> str:
        """The name of the row."""
        balance = "" if self.balance == "none" else f", {self.balance}"
        return f"`{self.recipe}` {self.architecture}{balance}" + " before the split" * self.leaky

    def result(self, split: str) -> str:
        """Return the name of its result file and picture, without a suffix."""
        parts = [self.recipe, self.architecture, self.balance, split]
        return "-".join(parts + ["leaky"] * self.leaky)

    def command(self, split: str) -> str:
        """Return the command that measures it, which leaves every setting at its default."""
        usual, words = HEADLINES[self.recipe], ["ecgmon-train", self.recipe]
        words += ["--architecture", self.architecture] * (self.architecture != usual.architecture)
        words += ["--balance", self.balance] * (self.balance != usual.balance)
        words += ["--balance-before-split"] * self.leaky
        return " ".join(words + ["--split", split] * (split != "random"))

    def settings(self, split: str) -> Settings:
        """Return the settings that `command` gives."""
        recipe = import_module(f"trainer.papers.{self.recipe}").RECIPE
        defaults = recipe.architectures[self.architecture].defaults_for(split)
        names = self.recipe, self.architecture, self.balance, split
        return Settings(*names, balance_before_split=self.leaky, **defaults)


SYSTEMS = (
    Published("rajagopal", "cae-lstm", "adasyn", None, headline=True),
    Published("rajagopal", "cae-lstm", "adasyn", 98.4, leaky=True),
    Published("rajagopal", "cae-lstm", "none", 97.5),
    Published("poudel", "resnet50", "undersample", 84.0, headline=True),
    Published("poudel", "vgg16", "undersample", 87.0),
    Published("hasan", "cnn-et-lstm", "smote-under", 97.5, headline=True),
    Published("hasan", "bn-cnn-lstm", "smote-under", 96.6, required=False),
    Published("hasan", "cnn-lstm", "smote-under", 96.1, required=False),
    Published("shchetinin", "lstm", "smote-enn", 97.2, headline=True),
    Published("shchetinin", "bilstm", "none", 98.4),
    Published("shchetinin", "cnn", "none", 98.4),
    Published("shchetinin", "svm", "none", 95.7),
    Published("shchetinin", "forest", "none", 95.0),
    Published("shchetinin", "lightgbm", "none", 95.1),
    Published("malleswari", "emd-dwt", "none", 95.3, headline=True),
    Published("malleswari", "emd", "none", 90.8, required=False),
    Published("malleswari", "dwt", "none", 94.5, required=False),
)
HEADLINES = {system.recipe: system for system in SYSTEMS if system.headline}

SHIPPED = "default"
SHIPPED_BEATS, SHIPPED_LIVE = f"{SHIPPED}-beats", f"{SHIPPED}-live"
"""The results of the shipped architecture on the papers' split, and of the shipped model on DS2."""
