"""The scores that a trained classifier carries, and the card that goes beside it."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from monitor.analysis.model import ModelInfo
from monitor.scoring import Comparison
from monitor.scoring.records import score_records

_CARD = """\
# {name}

A beat classifier for ecgmon, written by `{command}`.

| | |
|---|---|
| Input | `{kind}`: one lead at {rate} Hz, beside the patient's own beats and RR intervals |
| Output | The probabilities of: {classes} |
| Size | {parameters:,} parameters, {kilobytes:,} kB |

## Training data

{records}

These are PhysioNet's recordings (Goldberger et al. 2000), labelled by the annotators of the MIT-BIH
Arrhythmia, Supraventricular Arrhythmia and Noise Stress Test databases. The model also saw them
with other leads, noise and filters, and saw generated rhythms, made of their beats and of drawn
ones. Of `nstdb/em` it saw only the second signal.
{scores}
## Limits

It has met only adults' Holter recordings from one hospital, and one lead at a time.
`docs/accuracy.md` in the source has the method, the shipped model's results and its weak spots.
"""


def measure(path: Path, records: Sequence[str]) -> dict[str, Any]:
    """Return the gross EC57 sensitivity and positive predictivity of the whole monitor."""
    gross = sum((each.comparison for each in score_records(records, model=path)), Comparison())
    found = {"QRS": gross.qrs} | {label: gross.beats(label) for label in "NSVF"}
    return {
        "records": list(records),
        "se": {name: each.se and round(each.se, 2) for name, each in found.items()},
        "ppv": {name: each.ppv and round(each.ppv, 2) for name, each in found.items()},
    }


def write_card(path: Path, info: ModelInfo, command: str, parameters: int) -> None:
    """Describe the model at `path` in a Markdown file of the same name."""
    text = _CARD.format(
        name=path.name,
        command=command,
        kind=info.input_kind,
        rate=info.rate,
        classes=", ".join(info.classes),
        parameters=parameters,
        kilobytes=path.stat().st_size // 1000,
        records=_listed(info.training_records),
        scores=_scores(info.scores) if info.scores else "",
    )
    path.with_suffix(".md").write_text(text, encoding="utf-8")


def _listed(records: Sequence[str]) -> str:
    parts = (name.rpartition("/") for name in records)
    return "\n".join(
        f"- `{database}`: {' '.join(part[2] for part in group)}"
        for database, group in groupby(parts, lambda part: part[0])
    )


def _scores(scores: Mapping[str, Any]) -> str:
    rows = "".join(
        f"| {name} | {'-' if se is None else se} | {scores['ppv'][name] or '-'} |\n"
        for name, se in scores["se"].items()
    )
    return (
        "\n## Scores\n\n"
        "By `ecgmon score`, through the whole monitor as it was at training, gross, on:\n\n"
        f"{_listed(scores['records'])}\n\n| | Se, % | +P, % |\n|---|---|---|\n{rows}"
    )
