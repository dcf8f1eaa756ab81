"""A result's main table as CSV, with its provenance in further columns."""

import csv
import io
from typing import Any

from .contents import SavedResult, provenance
from .grids import grid_of, single

FORMULA_STARTS = ("=", "+", "-", "@")


def as_csv(saved: SavedResult) -> bytes:
    """One header and no comment lines, so that anything can open it as a table."""
    grid = grid_of(saved.summary())
    short = provenance(saved)
    long: dict[str, Any] = {"notes": " ".join(saved.notes)}
    if saved.setup is not None:
        long |= {"parameters": saved.setup.parameters, "settings": saved.setup.settings}
    long["warnings"] = " ".join(saved.warnings)
    added = [f"run_{name}" if name in grid.headings else name for name in (*short, *long)]
    rows = grid.rows or [[None] * len(grid.headings)]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, [*grid.headings, *added]))
    for number, row in enumerate(rows):
        once = [None] * len(long) if number else long.values()
        writer.writerow(map(_inert, [*row, *short.values(), *once]))
    # Without the mark Excel misreads UTF-8; with it, some programs misread the first heading.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")


def _inert(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    value = single(value)
    is_risky = isinstance(value, str) and value.lstrip().startswith(FORMULA_STARTS)
    return f"'{value}" if is_risky and value != "-inf" else value
