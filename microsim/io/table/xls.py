"""Excel's old .xls workbooks. Of their formulas, only the stored values can be read."""

import io
import struct
from collections.abc import Iterator
from typing import Any

from . import stored
from .cells import Cell
from .sheet import Row
from .stored import UNKNOWN_FORMULA, Stored

_FORMULA, _END_OF_SHEET = 0x0006, 0x000A  # kinds of record


def sheets_in(data: bytes) -> dict[str, Stored]:
    """Each sheet by name."""
    import xlrd

    book: Any = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return stored.number(cell.value, getattr(shown, "format_str", None) or "")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return stored.date(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return stored.error(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value).strip()

    def rows(sheet: Any) -> Iterator[Row]:
        return (tuple(map(value, row)) for row in sheet.get_rows())

    return {
        sheet.name: Stored(
            rows(sheet),
            [(range(*span[:2]), range(*span[2:])) for span in sheet.merged_cells],
            dict.fromkeys(_formulas(book.mem, start), UNKNOWN_FORMULA),
        )
        for sheet, start in zip(book.sheets(), book._sh_abs_posn, strict=True)
    }


def _formulas(stream: bytes, position: int) -> Iterator[tuple[int, int]]:
    """The cells of a sheet that hold one. xlrd does not tell them from numbers."""
    kind = None
    while kind != _END_OF_SHEET:
        kind, length = struct.unpack_from("<HH", stream, position)
        if kind == _FORMULA:
            yield struct.unpack_from("<HH", stream, position + 4)
        position += 4 + length
