"""OpenDocument's .ods workbooks.

The libraries for them leave out merged cells, errors, per cent formats or formulas, and each of
those changes what a cell means.
"""

import re
from collections.abc import Iterator
from itertools import repeat
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from . import limits, stored
from .cells import Cell, Percent
from .sheet import Merged, Row
from .stored import Stored

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_REFERENCE = re.compile(r"\[\$?('[^']*'|[^.\]]*)\.([^\]]*)\]")


def sheets_in(archive: ZipFile) -> dict[str, Stored]:
    """Each sheet by name."""
    sheets = {}
    for table in fromstring(archive.read("content.xml")).iter(f"{_TABLE}table"):
        merged: list[Merged] = []
        formulas: dict[tuple[int, int], str] = {}
        rows = _rows(table, merged, formulas)
        sheets[table.get(f"{_TABLE}name", "")] = Stored(rows, merged, formulas)
    return sheets


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _rows(
    table: Element, merged: list[Merged], formulas: dict[tuple[int, int], str]
) -> Iterator[Row]:
    """Empty rows and cells are laid out only before a filled one: a sheet ends with millions."""
    row = written = 0
    for line in table.iter(f"{_TABLE}table-row"):
        cells: list[Cell] = []
        column, alike = 0, _count(line, "rows-repeated")
        for element in (each for each in line if each.tag in _CELLS):
            formula, times = _formula(element), _count(element, "columns-repeated")
            is_covered = element.tag != _CELLS[0]
            if (cell := "" if is_covered else _cell(element, formula)) != "":
                limits.check_size("The sheet", (column + times) * alike, limits.CELLS, "cells")
                cells += [""] * (column - len(cells)) + [cell] * times
                height, width = _count(element, "rows-spanned"), _count(element, "columns-spanned")
                if height * width > 1:
                    merged.append((range(row, row + height), range(column, column + width)))
                for down in range(alike if formula else 0):
                    formulas |= {(row + down, column + k): formula for k in range(times)}
            column += times
        if cells:
            yield from repeat((), row - written)
            yield from repeat(tuple(cells), alike)
            written = row + alike
        row += alike


def _formula(element: Element) -> str:
    """In Excel's notation: `of:=2*[$Sheet.B9]` is `=2*Sheet!B9`."""
    _, sign, text = element.get(f"{_TABLE}formula", "").partition("=")
    text = _REFERENCE.sub(lambda m: f"{m[1]}{'!' * bool(m[1])}{m[2].replace(':.', ':')}", text)
    return sign + text.replace(";", ",")


def _cell(element: Element, formula: str) -> Cell:
    kind = element.get(f"{_OFFICE}value-type")
    text = " ".join(map(_text, element.findall(f"{_TEXT}p"))).strip()
    if formula and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text):
        return stored.error(text, formula)
    if kind in ("float", "currency", "percentage"):
        return (Percent if kind == "percentage" else float)(element.attrib[f"{_OFFICE}value"])
    if kind in ("date", "time"):
        return stored.date(element.get(f"{_OFFICE}{kind}-value"), formula)
    if kind == "boolean":
        return str(element.get(f"{_OFFICE}boolean-value") == "true")
    return stored.not_calculated(formula) if formula and kind is None and not len(element) else text


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)
