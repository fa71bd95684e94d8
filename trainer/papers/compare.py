"""Keeping measured runs in the checkout, and writing docs/papers.md from them."""

import argparse
import importlib
import shutil
from pathlib import Path

from replay.errors import InputError
from trainer.papers.document import Results, tables
from trainer.papers.evaluation import PICTURE, score_live
from trainer.papers.published import HEADLINES, SHIPPED, SHIPPED_LIVE, SYSTEMS
from trainer.papers.recipe import RUNS
from trainer.papers.run import MODEL, RESULT
from trainer.papers.settings import Settings
from trainer.papers.storage import load_json, save_json, say

_MODELS = Path("models", "papers")
_RESULTS = _MODELS / "results"
_DOCUMENT = Path("docs", "papers.md")
_PICTURES = Path("docs", "images", "papers")
_LARGEST_MODEL = 3_000_000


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
        nargs="+",
        choices=(SHIPPED, *HEADLINES),
        default=[],
        metavar="NAME",
        help="score DS2 again with the shipped or a kept model: %(choices)s",
    )
    add("--runs", type=Path, default=RUNS, metavar="DIR", help="has the models too large to keep")


def main(args: argparse.Namespace) -> int:
    """Keep runs, score models, and write the tables."""
    if not _DOCUMENT.is_file():
        raise InputError(f"there is no {_DOCUMENT} here; run this at the top of ecgmon's checkout")
    for folder in args.keep:
        _keep(folder)
    for name in args.score:
        _score(name, args.runs)
    _write(kept_results(_RESULTS))
    return 0


def kept_results(folder: Path) -> Results:
    """Return the result files in `folder`."""
    return {path.stem: load_json(path) for path in sorted(folder.glob("*.json"))}


def _keep(folder: Path) -> None:
    if not all((folder / file).is_file() for file in (RESULT, MODEL, PICTURE)):
        raise InputError(f"{folder} is not a finished run of one of the papers' recipes")
    result = load_json(folder / RESULT)
    settings = Settings(**result["settings"])
    system = next((each for each in SYSTEMS if each.describes(settings)), None)
    if system is None:
        raise InputError(f"the comparison has no row for {settings.name}")
    if settings.max_test:
        raise InputError(f"{folder} was tested on a sample; run it without --max-test")
    name = system.result(settings.split)
    recipe = importlib.import_module(f"trainer.papers.{settings.recipe}").RECIPE
    save_json(_RESULTS / f"{name}.json", {"command": recipe.command(settings), **result})
    if settings.split == "random":
        _PICTURES.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / PICTURE, _PICTURES / f"{name}.png")
    elif (folder / MODEL).stat().st_size < _LARGEST_MODEL:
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


def _write(results: Results) -> None:
    # Like the document, the benchmarks are in the checkout and not in the wheel.
    from benchmarks.tables import publish, table
    from trainer.papers.pictures import draw_new_patients

    for place, (head, *rows) in tables(results).items():
        publish(str(_DOCUMENT.absolute()), place, table(head, rows))
    names = {recipe: system.result("patients") for recipe, system in HEADLINES.items()}
    scored = {
        title: results[name]["live"]
        for title, name in {**names, "shipped classifier": SHIPPED_LIVE}.items()
        if "live" in results.get(name, {})
    }
    if scored:
        _PICTURES.mkdir(parents=True, exist_ok=True)
        draw_new_patients(_PICTURES / "new-patients.png", scored)
