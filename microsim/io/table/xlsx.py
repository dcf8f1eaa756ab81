"""Excel's .xlsx and .xlsm workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any
from zipfile import ZipFile

from . import stored
from .cells import Cell
from .sheet import Row
from .stored import Stored

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


@contextmanager
def _quietly() -> Iterator[None]:
    """openpyxl warns of styles and extensions that it would lose on saving."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


def sheets_in(data: bytes, archive: ZipFile) -> dict[str, Stored]:
    """Each sheet by name. Its rows are read only when they are asked for."""
    from openpyxl import load_workbook
    from openpyxl.worksheet.cell_range import CellRange

    parts = [name for name in archive.namelist() if name.endswith(".xml")]
    has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
    stale = any(_NOT_CALCULATED.search(archive.read(n)) for n in parts if "workbook" in n)
    with _quietly():
        values: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        written = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    sheets = {}
    for sheet in values.worksheets:
        formulas: dict[tuple[int, int], str] = {}
        # openpyxl gives merged cells only in the mode that holds a whole sheet in memory.
        spans = (
            CellRange(r.decode()) for r in _MERGED.findall(archive.read(sheet._worksheet_path))
        )
        sheets[sheet.title] = Stored(
            _rows(sheet, written and written[sheet.title], formulas, stale=stale),
            [(range(s.min_row - 1, s.max_row), range(s.min_col - 1, s.max_col)) for s in spans],
            formulas,
        )
    return sheets


def _rows(
    values: Any, written: Any, formulas: dict[tuple[int, int], str], *, stale: bool
) -> Iterator[Row]:
    # The size that a sheet declares can be wrong, and would cut rows off.
    values.reset_dimensions()
    if written is not None:
        written.reset_dimensions()
    sources = repeat(()) if written is None else written.iter_rows()
    with _quietly():
        for row, (cells, own) in enumerate(zip(values.iter_rows(), sources, strict=False)):
            for column, source in enumerate(own):
                if source.data_type == "f":
                    formulas[row, column] = str(getattr(source.value, "text", source.value))
            yield tuple(_cell(c, formulas.get((row, k), ""), stale) for k, c in enumerate(cells))


def _cell(cell: Any, formula: str, stale: bool) -> Cell:
    value = cell.value
    # Programs that do not calculate store nothing, or a zero and a request to recalculate.
    if formula and ((value is None and cell.data_type != "str") or (stale and value == 0)):
        return stored.not_calculated(formula)
    if value is None:
        return ""
    if cell.data_type == "e":
        return stored.error(value, formula)
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, int | float):
        return stored.number(value, cell.number_format or "")
    return stored.date(value, formula)
