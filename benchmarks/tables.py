"""Markdown tables, and the marked places in the docs that benchmarks write them to."""

import argparse
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).parents[1]


def chosen(module: str, summary: str | None, parts: Collection[str]) -> list[str]:
    """Return the parts of a benchmark that the command line asks for."""
    parser = argparse.ArgumentParser(prog=f"python -m benchmarks.{module}", description=summary)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    return list(parser.parse_args().only)


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table."""
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(document: str, name: str, text: str) -> None:
    """Print `text`, and put it between ``<!-- NAME -->`` and ``<!-- /NAME -->`` in a document."""
    print(text, end="\n\n", flush=True)
    path, opening, closing = ROOT / document, f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = path.read_text(encoding="utf-8").partition(opening)
    if closing not in rest:
        raise SystemExit(f"{document} has no place marked {opening} ... {closing}")
    after = rest.partition(closing)[2]
    path.write_text(f"{before}{opening}\n{text}\n{closing}{after}", encoding="utf-8")
