"""The card that goes beside the wave delineator."""

from collections import Counter
from pathlib import Path

from monitor.analysis.model import ModelInfo

_CARD = """\
# {name}

The wave delineator of ecgmon, written by `ecgmon-train waves`.

| | |
|---|---|
| Input | `{kind}`: one lead at 120 Hz, divided by its largest swing in the last 2.5 s |
| Output | For each sample, the probabilities of: {classes} |
| Sees | {before:.2f} s before a sample, and {after:.2f} s after it |
| Size | {parameters:,} parameters, {kilobytes:,} kB, trained on {steps:,} batches |

## Training data

| Database | Records | Labels |
|---|---|---|
| `ludb` (Lobachevsky University) | {ludb} | Its cardiologists' wave boundaries, in each lead |
| `qtdb` (QT Database) | {qtdb} | Its cardiologists' wave boundaries |
| `mitdb`, `svdb` (MIT-BIH) | {mitdb}, {svdb} | Its annotators' beats and rhythms; the waves \
are model-labelled |
| `challenge-2017` (AliveCor) | {challenge-2017} | Normal or AF; the waves are model-labelled |
| `nstdb` (MIT-BIH) | {nstdb} | Noise; of `em`, only the second signal |

These are PhysioNet's recordings (Goldberger et al. 2000), and the model's metadata names each one.
It also saw them with their QRS complexes cut out, and saw heart block, standstill, VT and pacing
that were composed of their waves and of drawn ones. It saw no record of a test split.

## Limits

It has met only adults, few real pacemakers, and no VF. `docs/waves.md` in the source has its scores
and its weak spots.
"""


def write_card(path: Path, info: ModelInfo, parameters: int) -> None:
    """Describe the model at `path` in a Markdown file of the same name."""
    text = _CARD.format(
        name=path.name,
        kind=info.input_kind,
        classes=", ".join(info.classes),
        before=info.window[0] / info.rate,
        after=info.window[1] / info.rate,
        parameters=parameters,
        kilobytes=path.stat().st_size // 1000,
        steps=info.scores["steps"],
        **Counter(name.partition("/")[0] for name in info.training_records),
    )
    path.with_suffix(".md").write_text(text, encoding="utf-8")
