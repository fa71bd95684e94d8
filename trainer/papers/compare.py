"""Keeping measured runs in the checkout, and writing the documents from them."""

import argparse
import shutil
from pathlib import Path

from replay.errors import InputError
from trainer.markdown import replace_marked
from trainer.papers import document
from trainer.papers.evaluation import PICTURE, score_live
from trainer.papers.pictures import draw_comparison, draw_new_patients
from trainer.papers.published import HEADLINES, SHIPPED, SHIPPED_LIVE, SYSTEMS
from trainer.papers.recipe import RUNS
from trainer.papers.run import MODEL, RESULT
from trainer.papers.settings import Settings
from trainer.storage import load_json, save_json, say

_MODELS = Path("models", "papers")
_RESULTS = _MODELS / "results"
_DOCUMENT = Path("docs", "papers.md")
_PICTURES = Path("docs", "images", "papers")
_MAX_MODEL_BYTES = 3_000_000


def configure(parser: argparse.ArgumentParser) -> None:
    """Add this recipe's options. Without any, it only writes the document."""
    add = parser.add_argument
    add(
        "--keep",
        nargs="+",
        type=Path,
        default=[],
        metavar="RUN",
        help="take the result, picture and model of these finished runs into the checkout",
    )
    add(
        "--score",
        nargs="*",
        choices=(SHIPPED, *HEADLINES),
        metavar="NAME",
        help="score DS2 again with these models, or else with all in the checkout: %(choices)s",
    )
    add("--runs", type=Path, default=RUNS, metavar="DIR", help="has the models too large to keep")


def main(args: argparse.Namespace) -> int:
    """Keep runs, score models, and write the tables."""
    if not _DOCUMENT.is_file():
        raise InputError(f"there is no {_DOCUMENT} here; run this at the top of ecgmon's checkout")
    for folder in args.keep:
        _keep(folder)
    if args.score is not None:
        kept = [name for name in HEADLINES if (_MODELS / f"{name}.onnx").exists()]
        for name in args.score or [SHIPPED, *kept]:
            _score(name, args.runs)
    _write(document.entries(kept_results(_RESULTS)))
    return 0


def kept_results(folder: Path) -> dict[str, document.Result]:
    """Return the result files in `folder`."""
    return {path.stem: load_json(path) for path in sorted(folder.glob("*.json"))}


def _keep(folder: Path) -> None:
    if not all((folder / file).is_file() for file in (RESULT, MODEL, PICTURE)):
        raise InputError(f"{folder} is not a finished run of one of the papers' recipes")
    result = load_json(folder / RESULT)
    settings = Settings(**result["settings"])
    candidates = SYSTEMS if settings.split == "random" else HEADLINES.values()
    system = next((each for each in candidates if each.settings(settings.split) == settings), None)
    if system is None:
        raise InputError(
            f"{folder} was not run with the default settings of a row of the comparison; "
            "to publish other settings, make them the recipe's defaults"
        )
    name = system.result(settings.split)
    save_json(_RESULTS / f"{name}.json", {"command": system.command(settings.split), **result})
    if settings.split == "random":
        _PICTURES.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / PICTURE, _PICTURES / f"{name}.png")
    elif (folder / MODEL).stat().st_size < _MAX_MODEL_BYTES:
        shutil.copyfile(folder / MODEL, _MODELS / f"{settings.recipe}.onnx")
    say(f"kept {name}")


def _score(name: str, runs: Path) -> None:
    if name == SHIPPED:
        save_json(_RESULTS / f"{SHIPPED_LIVE}.json", {"live": score_live(None)})
        return
    path = _RESULTS / f"{HEADLINES[name].result('patients')}.json"
    result = load_json(path)
    model = _MODELS / f"{name}.onnx"
    if not model.exists():
        model = runs / Settings(**result["settings"]).name / MODEL
    if not model.exists():
        raise InputError(f"there is no {model}; make it with: {result['command']}")
    save_json(path, {**result, "live": score_live(model)})


def _write(systems: list[document.Entry]) -> None:
    replace_marked(_DOCUMENT, "same-patients", document.same_patients(systems))
    replace_marked(_DOCUMENT, "new-patients", document.new_patients(systems))
    (_MODELS / "runs.csv").write_text(document.budgets(systems), encoding="utf-8")
    (_MODELS / "classes.csv").write_text(document.classes(systems), encoding="utf-8")
    _PICTURES.mkdir(parents=True, exist_ok=True)
    draw_comparison(_PICTURES / "comparison.png", systems)
    draw_new_patients(_PICTURES / "new-patients.png", systems)
