"""A covariance or correlation matrix from a file."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import attrs

from .table import Layout, Sheet, find_table, key, quote, read_sheets
from .table.header import header_row
from .table.margins import REMARKS
from .table.numbers import is_number
from .table.sheet import note
from .table.source import FilePath
from .value_tables import parameter_name, refuse_repeats

if TYPE_CHECKING:
    import pandas as pd


def read_matrix(
    path: FilePath, *, names: Collection[str] | None = None, layout: Layout | None = None
) -> "pd.DataFrame":
    """Read a square table with a parameter heading each column, for `psa`.

    Its rows are in the columns' order, unless a column names them. `names` is as for
    `read_parameters`.
    """
    import pandas as pd

    table = find_table([_with_corner(sheet) for sheet in read_sheets(path, layout)])
    remarks = [h for h in table.headings if key(h) in REMARKS and h not in (names or ())]
    for heading in remarks:
        note(f"{table.sheet.place}: skipped column {quote(heading)}, which is no parameter.")
    headings = [heading for heading in table.headings if heading not in remarks]
    worded = (
        h for h in headings if any(table.cells(h)) and not any(map(is_number, table.cells(h)))
    )
    if label := next(worded, None):
        headings.remove(label)
    for heading in (each for each in headings if table.unit(each).scale != 1):
        raise table.error("give a matrix in the model's own units, with no scale.", None, heading)
    columns = [parameter_name(table, heading, names, None) for heading in headings]
    if len(table) != len(columns):
        raise table.error(
            f"a matrix is square, but this has {len(columns)} parameters and {len(table)} rows."
        )
    rows = columns
    if label:
        rows = [
            parameter_name(table, name, columns, k) for k, name in enumerate(table.texts(label))
        ]
        refuse_repeats(table, rows, label)
    figures = zip(*map(table.numbers, headings), strict=True)
    return pd.DataFrame(list(figures), index=rows, columns=columns).loc[columns]


def _with_corner(sheet: Sheet) -> Sheet:
    """The rows' names usually have no heading. Give them one, so that they are not skipped."""
    top = header_row(sheet, {})
    if top is None:
        return sheet
    header, below = list(sheet.rows[top]), range(top + 1, len(sheet.rows))
    corner = next(index for index, cell in enumerate(header) if cell != "") - 1
    cells = [cell for row in below if corner >= 0 and (cell := sheet.cell(row, corner)) != ""]
    if not cells or any(map(is_number, cells)):
        return sheet
    header[corner] = "row's name"
    return attrs.evolve(sheet, rows=[*sheet.rows[:top], tuple(header), *sheet.rows[top + 1 :]])
