"""HTML in which text is escaped unless it is marked as markup."""

from collections.abc import Iterable, Sequence
from html import escape


class Html(str):
    """Text that is already markup."""

    __slots__ = ()


def tag(name: str, *children: object, **attributes: str) -> Html:
    """Return an element. ``cls`` stands for the attribute ``class``."""
    written = "".join(
        f' {"class" if key == "cls" else key}="{escape(value)}"'
        for key, value in attributes.items()
    )
    content = "".join(c if isinstance(c, Html) else escape(str(c)) for c in children)
    return Html(f"<{name}{written}>{content}</{name}>")


def table(heads: Sequence[object], rows: Iterable[Sequence[object]], cls: str = "") -> Html:
    """Return a table. A count of zero is greyed, so that the rest stands out."""

    def cell(value: object) -> Html:
        return tag("td", value, cls="none") if value in (0, "0", "0%", "-") else tag("td", value)

    head = tag("thead", tag("tr", *(tag("th", text) for text in heads)))
    body = tag("tbody", *(tag("tr", *map(cell, row)) for row in rows))
    return tag("div", tag("table", head, body, cls=cls), cls="scroll")
