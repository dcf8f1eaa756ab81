"""A result as a formatted workbook."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from ...model.errors import InputError
from .contents import SavedResult, inputs_of, provenance
from .csv_file import FORMULA_STARTS
from .grids import Grid, grid_of, single

# Excel's own limits.
MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS, LONGEST_TITLE = 1_048_575, 16_384, 32_767, 31
EXACT_DIGITS = 15
WIDEST = 70  # characters
CUT = " [cut to fit a cell; save as .json for the whole]"
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def as_workbook(saved: SavedResult) -> bytes:
    """The summary, the further tables, the inputs, and a sheet about the run."""
    inputs = {} if saved.setup is None else inputs_of(saved.setup)
    sheets = [
        *[("Warnings", pd.DataFrame({"warning": saved.warnings}))] * bool(saved.warnings),
        ("Summary", saved.summary()),
        *saved.tables().items(),
        *inputs.items(),
        ("About", _about(saved)),
    ]
    for name, table in sheets:
        if table.shape[1] + table.index.nlevels > MOST_COLUMNS:
            raise InputError(
                f"The table '{name}' has {table.shape[1]:,} columns, and a sheet holds "
                f"{MOST_COLUMNS:,}. Save as .json instead."
            )
    book = Workbook(write_only=True)
    for name, table in sheets:
        grid = grid_of(table)
        formats = [_format(table, k - grid.keys) for k in range(len(grid.headings))]
        for start in range(0, len(grid.rows) or 1, MOST_ROWS):
            part = Grid(grid.headings, grid.rows[start : start + MOST_ROWS], grid.keys)
            _fill(book.create_sheet(_title(name, book.sheetnames)), part, formats)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _about(saved: SavedResult) -> pd.DataFrame:
    rows = list(provenance(saved).items())
    if saved.setup is not None:
        rows.append(("counting", saved.setup.describe()))
    rows += [("warning", text) for text in saved.warnings]
    rows += [("finding", text) for text in saved.findings]
    rows += [("note", text) for text in saved.notes]
    return pd.DataFrame(rows, columns=["item", "value"], dtype=object)


def _title(name: str, taken: Sequence[str]) -> str:
    words = re.sub(r"[][\\/*?:'_]", " ", _printable(name)).strip() or "Table"
    words = words[0].upper() + words[1:]
    used = {"history", *(title.lower() for title in taken)}  # Excel keeps History for itself
    endings = ("", *(f" {number}" for number in range(2, len(used) + 2)))
    titles = (words[: LONGEST_TITLE - len(ending)] + ending for ending in endings)
    return next(title for title in titles if title.lower() not in used)


def _format(table: pd.DataFrame, column: int) -> str | None:
    """Enough decimals for a column's typical figure. The cell keeps every digit."""
    if column < 0 or table.dtypes.iloc[column].kind != "f":
        return None
    sizes = table.iloc[:, column].abs()
    sizes = sizes[(sizes > 0) & (sizes < math.inf)]
    decimals = 4 - math.floor(math.log10(sizes.median())) if len(sizes) else 0
    return None if decimals > 10 else ("#,##0." + "0" * max(decimals, 0)).rstrip(".")


def _fill(sheet: Any, grid: Grid, formats: Sequence[str | None]) -> None:
    for number, width in enumerate(_widths(grid), start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.freeze_panes = f"{get_column_letter(grid.keys + 1)}2"
    headings = [_cell(sheet, heading, None) for heading in grid.headings]
    for cell in headings:
        cell.font = Font(bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor="1F4E79")
        cell.alignment = Alignment(wrap_text=True, vertical="center", horizontal="center")
    sheet.append(headings)
    for row in grid.rows:
        sheet.append([_cell(sheet, *pair) for pair in zip(row, formats, strict=True)])


def _widths(grid: Grid) -> Iterator[int]:
    for k, heading in enumerate(grid.headings):
        texts = (str(single(r[k])) for r in grid.rows[:500] if not isinstance(r[k], float | None))
        yield min(max(12, min(len(heading), 24), *map(len, texts)) + 2, WIDEST)


def _cell(sheet: Any, value: Any, number_format: str | None) -> Any:
    value = single(value)
    if isinstance(value, int) and abs(value) >= 10**EXACT_DIGITS:
        value = str(value)  # Excel would round a long seed
    if not isinstance(value, str):
        if number_format is None or value is None:
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format
        return cell
    text = _printable(value)
    if len(text) > MOST_CHARACTERS:
        text = text[: MOST_CHARACTERS - len(CUT)] + CUT
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # never a formula or an error code
    if text.startswith(FORMULA_STARTS):
        cell.quotePrefix = True  # nor after the user edits the cell
    if len(text) > WIDEST:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)
