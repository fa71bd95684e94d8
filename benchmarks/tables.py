"""Markdown tables, and the marked places in the docs that benchmarks write them to."""

import argparse
from collections.abc import Collection
from pathlib import Path

from trainer.markdown import replace_marked
from trainer.markdown import table as table

ROOT = Path(__file__).parents[1]


def chosen(module: str, summary: str | None, parts: Collection[str]) -> list[str]:
    """Return the parts of a benchmark that the command line asks for."""
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{module}", description=summary)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    return list(parser.parse_args().only)


def publish(document: str, name: str, text: str) -> None:
    """Print `text`, and put it between ``<!-- NAME -->`` and ``<!-- /NAME -->`` in a document."""
    print(text, end="\n\n", flush=True)
    replace_marked(ROOT / document, name, text)
