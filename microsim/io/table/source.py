"""Open a file and tell, by its content, whether it is text or a workbook."""

import os
from pathlib import Path

from ...model.errors import InputError
from . import limits
from .layout import Layout
from .sheet import Sheet, filled
from .text_file import read_text
from .workbook import OLD_EXCEL, ZIP, read_workbook

FilePath = str | os.PathLike[str]

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"<!doctype html": "a web page",
    b"<!DOCTYPE html": "a web page",
    b"<html": "a web page",
    b"<?xml": "XML",
}


def read_sheets(path: FilePath, layout: Layout | None = None) -> list[Sheet]:
    """A workbook's sheets that hold anything (or the one `layout` names); one for a text file."""
    file, layout = os.fspath(path), layout or Layout()
    data = _read_bytes(file)
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{file} is {kind}. Save the table as a plain .xlsx or .csv file.")
    if data.startswith((ZIP, OLD_EXCEL)):
        sheets = read_workbook(file, data, layout)
    elif layout.sheet is not None:
        raise InputError(f"{file} is a text file and has no sheets. Leave out --sheet.")
    else:
        sheets = [read_text(file, data, layout)]
    if used := [sheet for sheet in sheets if any(map(filled, sheet.rows))]:
        return used
    raise InputError(f"{sheets[0].place if layout.sheet else file} is empty.")


def _read_bytes(file: str) -> bytes:
    path, megabyte = Path(file).expanduser(), 10**6
    try:
        limits.check_size(file, -(-path.stat().st_size // megabyte), limits.MEGABYTES, "MB")
        with path.open("rb") as stream:
            data = stream.read(limits.MEGABYTES * megabyte + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file '{file}'.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    # A pipe has no size until it has been read.
    limits.check_size(file, -(-len(data) // megabyte), limits.MEGABYTES, "MB")
    return data
