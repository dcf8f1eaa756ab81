"""Any table of figures, worded and rounded for a reader."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..io.saved.grids import grid_of, single
from .blocks import Table
from .numbers import figure

LONGEST_OPEN = 40  # rows; a longer table starts folded
WIDEST = 15  # columns; a wider table of few rows is turned on its side
WORDS = {"qalys": "QALYs", "icer": "ICER", "delta": "Δ", "se": "SE", "wtp": "willingness to pay"}
WORDS |= {name: name.upper() for name in ("evpi", "evppi", "evsi")}


def table_of(frame: pd.DataFrame, caption: str, *, folded: bool = False) -> Table:
    """Any table, with every row and column."""
    grid = grid_of(frame)
    is_float = [False] * grid.keys + [dtype.kind == "f" for dtype in frame.dtypes]
    is_number = [False] * grid.keys + [dtype.kind in "fiu" for dtype in frame.dtypes]
    rows = [
        [cell(value, rounded=rounded) for value, rounded in zip(row, is_float, strict=True)]
        for row in grid.rows
    ]
    headings = list(map(_heading, grid.headings))
    folded = folded or len(rows) > LONGEST_OPEN
    if len(headings) > WIDEST > 2 * len(rows) > 0 and grid.keys == 1 and any(is_number):
        headings, *rows = (list(column) for column in zip(headings, *rows, strict=True))
        is_number = [index > 0 for index in range(len(headings))]
    return Table(caption, headings, rows, is_number, folded)


def _heading(name: str) -> str:
    """Our own column names in words. Any other may be a user's, and stays as it is."""
    if re.fullmatch(r"-?\d+\.\d+", name):  # a parameter's value, over a column of a grid
        return f"{float(name):.10g}"
    words = name.split("_")
    is_ours = any(word in WORDS for word in words) or name in ("life_years", "vs_reference")
    return " ".join(WORDS.get(word, word) for word in words) if is_ours else name


def cell(value: Any, *, rounded: bool = False) -> str:
    """A plain value as text. An input keeps its digits; a result is `rounded`."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return "; ".join(value)
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {cell(each)}" for key, each in value.items())
    if not isinstance(value, float):
        return str(single(value))
    if not rounded:
        return f"{value:,.10g}"
    return f"{value:.3g}" if abs(value) < 1e-7 else figure(value)
