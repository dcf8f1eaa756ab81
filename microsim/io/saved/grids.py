"""Any pandas table as plain headings and rows, and as JSON."""

import json
import math
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd
from attrs import frozen

from ...analysis.core.provenance import plain


@frozen
class Grid:
    """A table of plain values, whose first `keys` columns were its index."""

    headings: list[str]
    rows: list[list[Any]]
    keys: int


def grid_of(table: pd.DataFrame) -> Grid:
    """A table with its index as columns, unless that only counts the rows."""
    index = table.index
    is_count = index.name is None and isinstance(index, pd.RangeIndex)
    levels = [] if is_count else [index.get_level_values(k) for k in range(index.nlevels)]
    columns = [*levels, *(table.iloc[:, k] for k in range(table.shape[1]))]
    headings = [_heading(level.name or "name") for level in levels]
    headings += [_heading(column) for column in table.columns]
    cells = [[None if x is pd.NA else plain(x) for x in column.tolist()] for column in columns]
    return Grid(headings, [list(row) for row in zip(*cells, strict=True)], len(levels))


def _heading(name: Hashable) -> str:
    parts = name if isinstance(name, tuple) else (name,)
    return " / ".join(str(plain(part)) for part in parts if part != "")


def single(value: Any) -> Any:
    """A plain value as one cell holds it: a list or a mapping becomes its JSON."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | Mapping) else value


def table_to_json(table: pd.DataFrame) -> dict[str, Any]:
    """A table, with what is needed to rebuild it."""
    grid = grid_of(table)
    floats = [grid.keys + k for k, dtype in enumerate(table.dtypes) if dtype.kind == "f"]
    return {"headings": grid.headings, "keys": grid.keys, "floats": floats, "rows": grid.rows}


def table_from_json(data: Mapping[str, Any]) -> pd.DataFrame:
    """The table that `table_to_json` was given."""
    headings, keys, rows = data["headings"], data["keys"], data["rows"]
    if any(len(row) != len(headings) for row in rows):
        raise ValueError("a row of a table is not as long as its headings")
    columns = {k: [row[k] for row in rows] for k in range(len(headings))}
    for k in data["floats"]:
        columns[k] = [math.nan if cell is None else float(cell) for cell in columns[k]]
    for k in range(keys):
        columns[k] = [tuple(cell) if isinstance(cell, list) else cell for cell in columns[k]]
    table = pd.DataFrame(columns)
    if keys:
        table = table.set_index(list(range(keys))).rename_axis(headings[:keys])
    return table.set_axis(headings[keys:], axis="columns")
