"""The scores that a trained classifier carries, and the card that goes beside it."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from monitor.analysis.model import ModelInfo
from monitor.scoring import Comparison
from monitor.scoring.records import score_records

_MAX_NAMES = 40
"""The metadata names every record; the card only counts those of a larger database."""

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

All but VitalDB are from PhysioNet (Goldberger et al. 2000), and the labels are the work of each
database's annotators. The exception is `challenge-2017`, which is labelled only by recording: the
beats of its normal recordings are model-labelled. Of `ltafdb`, `ltstdb`, `incartdb`, `nsrdb` and
VitalDB the model saw only beat times and classes, and of `nstdb/em` only the second signal. It also
saw the recordings with other leads, noise and filters, and saw generated rhythms, made of their
beats and of drawn ones.
{scores}
## Limits

It has met only adults, and one lead at a time. Its real ectopic beats are from one hospital.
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
    lines = []
    for database, group in groupby(records, lambda name: name.rpartition("/")[0]):
        names = [name.rpartition("/")[2] for name in group]
        shown = " ".join(names) if len(names) <= _MAX_NAMES else f"{len(names):,} records"
        lines.append(f"- `{database}`: {shown}")
    return "\n".join(lines)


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
