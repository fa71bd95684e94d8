"""Markdown tables, and the marked places in a document that they are written to."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from replay.errors import InputError


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table."""
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def replace_marked(path: Path, name: str, text: str) -> None:
    """Put `text` between ``<!-- NAME -->`` and ``<!-- /NAME -->`` in a document."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, _, rest = path.read_text(encoding="utf-8").partition(opening)
    if closing not in rest:
        raise InputError(f"{path} has no place marked {opening} ... {closing}")
    after = rest.partition(closing)[2]
    path.write_text(f"{before}{opening}\n{text}\n{closing}{after}", encoding="utf-8")
