"""Tell a table's rows from what surrounds them: units, comments, totals and footnotes."""

import re
from collections.abc import Sequence

from .cells import Cell, Unreadable, key, text_of
from .numbers import is_number
from .sheet import Row, Sheet, filled
from .units import is_unit

REMARKS = {"remark", "remarks", "note", "notes", "comment", "comments"}
"""Headings of columns that hold words for a human reader."""

_FOOTNOTE = re.compile(
    r"(?:sources?|notes?|footnotes?|quelle|stand|källa|kilde|fuente|nota)\b[^:]{0,12}:"
    r"|©|copyright\b|```|_{3}|-{3}",
    re.IGNORECASE,
)
_TOTALS = {"total", "totals", "grandtotal", "sum", "allages", "insgesamt", "summe", "totalt"}
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%‰€$£-]|per .*|years?|eur|usd|gbp|sek|nok|qalys?|persons|people|number|count"
    r"|no\.|rate|probability|proportion|share|dalys?",
    re.IGNORECASE,
)
_WORDS_IN_A_SENTENCE = 6


def is_footnote(row: Row) -> bool:
    """Whether a row opens as only a footnote does."""
    return any(_FOOTNOTE.match(text_of(cell)) for cell in filled(row)[:1])


def heads_footnotes(rows: Sequence[Row], row: int) -> bool:
    """Whether a row is only a word such as Footnotes:, after an empty one. All below are those."""
    cells = rows[row]
    if not (cells and isinstance(cells[0], str) and cells[0].endswith(":")):
        return False
    is_alone = len(filled(cells)) == 1 and not filled(rows[row - 1])
    return is_alone and key(cells[0]) in ("footnote", "footnotes")


def is_total(cell: Cell) -> bool:
    """Whether a cell labels its row as the sum of the others."""
    return key(cell) in _TOTALS


def is_units(row: Row) -> bool:
    """Whether every cell of a row is a unit, such as (EUR) or %."""
    if len(filled(row)) == 1 and re.match(r"(?!per |in )\w+,? \S", text_of(row[0]), re.IGNORECASE):
        return False  # a subheading, such as Monthly costs
    return all(_UNIT.fullmatch(text_of(cell)) or is_unit(cell) for cell in filled(row))


def body(sheet: Sheet, rows: Sequence[int], *, columns: int) -> list[int]:
    """The rows that hold data, among those under a header. The rest are reported."""
    comments = [row for row in rows if _is_comment(sheet.rows[row])]
    sheet.note_skipped(comments, "as a comment")
    rows = sorted(set(rows) - set(comments)) if comments else rows
    end = next(
        (k for k, row in enumerate(rows) if k and heads_footnotes(sheet.rows, row)), len(rows)
    )
    while end and _may_be_footnote(sheet.rows[rows[end - 1]], columns):
        end -= 1
    # A lone name straight under the table is more likely a row whose figures are missing.
    while end < len(rows) and not _opens_footnotes(sheet, rows[end]):
        end += 1
    if end > 1 and _is_total_row(sheet.rows[rows[end - 1]]):
        end -= 1
    sheet.note_skipped(rows[end:], "below the table")
    return list(rows[:end])


def _is_comment(row: Row) -> bool:
    first = row[0]
    if not isinstance(first, str) or first[:2] not in ("#", "# "):
        return False
    return not isinstance(first, Unreadable) and not any(map(is_number, row))


def _may_be_footnote(row: Row, columns: int) -> bool:
    cells = filled(row)
    return is_footnote(row) or (columns > 1 and len(cells) == 1 and not is_number(cells[0]))


def _opens_footnotes(sheet: Sheet, row: int) -> bool:
    text = text_of(filled(sheet.rows[row])[0])
    return (
        is_footnote(sheet.rows[row])
        or not filled(sheet.rows[row - 1])
        or text.startswith(("*", "†"))
        or len(text.split()) >= _WORDS_IN_A_SENTENCE
    )


def _is_total_row(row: Row) -> bool:
    labels = [cell for cell in filled(row) if not is_number(cell)]
    return len(labels) == 1 and is_total(labels[0])
