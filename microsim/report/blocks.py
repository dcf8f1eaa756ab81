"""The parts from which a result's view is made. The terminal, notebooks and pages render them."""

from collections.abc import Collection, Iterable, Sequence
from typing import ClassVar

from attrs import frozen


@frozen
class Text:
    """A paragraph. Its `role` is `plain`, `finding`, `note`, `warning`, `heading` or `item`.

    Or it is `context`, which a page leaves out, since its own header says as much.
    """

    macro: ClassVar[str] = "text"
    words: str
    role: str = "plain"


@frozen
class Table:
    """Cells as they are to be shown. A `folded` table opens on a click, or with `--details`."""

    macro: ClassVar[str] = "table"
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    is_number: Sequence[bool]
    folded: bool = False


@frozen
class Picture:
    """A plot, as an image of its own, so that nothing in it is part of the page."""

    macro: ClassVar[str] = "picture"
    caption: str
    address: str
    inches: float


Block = Text | Table | Picture


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    caption: str = "",
    *,
    text: Collection[int] = (0,),
    folded: bool = False,
) -> Table:
    """A table of figures, but for the columns numbered in `text`, which may count from the end."""
    is_number = [not {k, k - len(headings)} & set(text) for k in range(len(headings))]
    return Table(caption, headings, [list(map(str, row)) for row in rows], is_number, folded)
