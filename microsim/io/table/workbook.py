"""Workbooks of any kind: the stored values of their cells, never a stale or missing one."""

import io
import zipfile

from ...model.errors import InputError, unknown
from . import limits, ods, xls, xlsx
from .cells import key
from .layout import Layout
from .numbers import is_number
from .sheet import Sheet
from .stored import Stored

ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_workbook(file: str, data: bytes, layout: Layout) -> list[Sheet]:
    """Every sheet of a workbook, or the one that the layout names."""
    try:
        stored = xls.sheets_in(data) if data.startswith(OLD_EXCEL) else _in_archive(file, data)
        sheets, cells = [], 0
        for name in _chosen(file, list(stored), layout.sheet):
            each, rows = stored[name], []
            for row in each.rows:
                cells += len(row) + 1
                limits.check_size(file, cells, limits.CELLS, "cells")
                rows.append(row)
            known = {"merged": each.merged, "formulas": each.formulas, "layout": layout}
            sheets.append(_as_seen(Sheet(file=file, name=name, rows=rows, **known)))  # type: ignore[arg-type]
        return sheets
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged archive fails in any of a dozen ways.
        raise InputError(
            f"{file} is damaged, has a password, or is not an Excel workbook "
            f"({type(error).__name__}). Open it in a spreadsheet program and save it as a plain "
            ".xlsx or .csv."
        ) from error


def _in_archive(file: str, data: bytes) -> dict[str, Stored]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.check_size(file, -(-unpacked // 10**6), limits.MEGABYTES, "MB when unpacked")
    is_open_document = "content.xml" in archive.namelist()
    return ods.sheets_in(archive) if is_open_document else xlsx.sheets_in(data, archive)


def _as_seen(sheet: Sheet) -> Sheet:
    """A cell that is merged down rows of figures holds in each. One among headings is said once."""
    beside_figures = [
        (rows, columns)
        for rows, columns in sheet.merged
        if len(rows) > 1
        and all(any(map(is_number, row)) for row in sheet.rows[rows[0] : rows[0] + 2])
    ]
    return sheet.filled_down(beside_figures)


def _chosen(file: str, names: list[str], wanted: str | None) -> list[str]:
    if wanted is None:
        return names
    found = [wanted] if wanted in names else [name for name in names if key(name) == key(wanted)]
    if len(found) != 1:
        raise InputError(f"{file}: {unknown('sheet', wanted, names)}")
    return found
