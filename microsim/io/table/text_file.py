"""Text files: find the encoding and the separator, and cut the lines into cells."""

import codecs
import csv
import io
import re
from itertools import islice

from ...model.errors import InputError
from . import limits
from .layout import Layout
from .margins import heads_footnotes
from .numbers import is_number
from .sheet import Row, Sheet, filled, note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# The comma is last because it also turns up inside numbers.
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 300
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
# In cp1252: a run of accents, a sign seldom typed, or a UTF-8 letter, all mean another encoding.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}"
    rb"|[\x81\x8d\x8f\x90\x9d\xa1\xa4\xa6\xa8\xaa\xac\xaf\xb3\xb6\xb8\xb9\xbc\xbe\xbf]"
)


def read_text(file: str, data: bytes, layout: Layout) -> Sheet:
    """The cells of a delimited or space-aligned file."""
    text = _decode(file, data, layout.encoding).removeprefix("\ufeff")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    limits.check_size(file, text.count("\n"), limits.ROWS, "rows")
    separator = layout.separator
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = separator or _find_separator(text)
    if separator != " ":
        limits.check_size(file, text.count(separator), limits.CELLS, "cells")
    rows = _split(file, text, separator)
    # A decimal comma among commas, or a space in a number among spaces, would look alike.
    may_be_r = separator not in ", " or (text.startswith('"') and separator == " ")
    if may_be_r and _has_row_names(rows):
        rows[0] = ("", *rows[0])
    return Sheet(file=file, rows=rows, separator=separator, layout=layout)


def _has_row_names(rows: list[Row]) -> bool:
    """Whether the header is one cell short, as R's write.table leaves it over the rows' names."""
    header, below = rows[0] if rows else (), rows[1:]
    if not below or len(below[0]) != len(header) + 1 or not all(header) or not header:
        return False
    below = [row for row in below if row]
    if any(map(is_number, header)) or not all(len(r) == len(header) + 1 and r[-1] for r in below):
        return False
    names = [row[0] for row in below]
    if all(map(is_number, names)):
        return len(set(names)) == len(names) and all(str(name).isdecimal() for name in names)
    return len(set(names)) == len(names) and all(any(map(is_number, row)) for row in below)


def _decode(file: str, data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(data)
    if not stated and data[:2000].count(0) > 8:
        raise InputError(f"{file} is neither text nor a workbook. Save it as .csv or .xlsx.")
    try:
        return data.decode(stated or "utf-8")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if stated or _NOT_WESTERN.search(data):
        raise InputError(
            f"{file}, row {line}: the text is not {stated or 'UTF-8'}. Save the file as UTF-8, "
            "or name its encoding with --encoding (such as cp1252, cp1250 or gbk)."
        )
    note(f"{file} is not UTF-8, so it was read as cp1252. If letters look wrong, give --encoding.")
    return data.decode("cp1252")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) > 0:
            return name
    return None


def _find_separator(text: str) -> str:
    """The separator that cuts most rows, and cuts numbers free; a space if there is none."""
    sample = io.StringIO(text[:200_000].replace("\xa0", " "))
    lines = [line for line in islice(sample, _SAMPLE_LINES) if line.strip()]
    cut, numeric = {}, {}
    for mark in _SEPARATORS + " ":
        reader = csv.reader((line[:5000] for line in lines), delimiter=mark, skipinitialspace=True)
        try:
            rows = [tuple(map(str.strip, row)) for row in reader if len(row) > 1]
        except csv.Error:
            rows = []
        cut[mark] = len(rows)
        numeric[mark] = sum(len(filled(row)) > 1 and any(map(is_number, row)) for row in rows)
    usual = [mark for mark in _SEPARATORS if cut[mark] > 0.3 * len(lines)]
    if not usual:
        best = max(_SEPARATORS + " ", key=numeric.__getitem__)
        return best if numeric[best] else ","
    most = max(numeric[mark] for mark in usual)
    if not most:
        return max(usual, key=cut.__getitem__)
    return next(mark for mark in usual if 2 * numeric[mark] >= most)


def _split(file: str, text: str, separator: str) -> list[Row]:
    if separator == " ":
        text = re.sub(r"[ \t\xa0]+", " ", text).replace(" \n", "\n").rstrip(" ")
        limits.check_size(file, text.count(" "), limits.CELLS, "cells")
    elif '" ' in text:
        text = re.sub(rf'("(?:[^"]|"")*+")(?: +(?={re.escape(separator)}|\n|\Z))?', r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    try:
        for row in reader:
            rows.append(tuple(map(str.strip, row)))
    except csv.Error:
        if any(heads_footnotes(rows, row) for row in range(len(rows))):  # prose, quoted carelessly
            return rows + [(line.strip(),) for line in text.split("\n")[reader.line_num - 1 :]]
        raise InputError(
            f"{file}, row {len(rows) + 1}: a quotation mark is left open or out of place, or a "
            f"cell is longer than {csv.field_size_limit():,} characters."
        ) from None
    return rows
