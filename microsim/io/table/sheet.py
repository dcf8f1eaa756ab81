"""A grid of cells that knows where it came from, so that every message can point at a cell."""

import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, islice

from attrs import evolve, field, frozen

from ...model.errors import InputError
from .cells import Cell, Percent, Unreadable, quote, text_of
from .layout import Layout
from .numbers import CURRENCIES, is_number, parse_number, plain_numbers, read_marks

Row = tuple[Cell, ...]
Merged = tuple[range, range]  # the rows and the columns that one cell covers

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_ROWS_OF_EVIDENCE = 2000


class FileNote(UserWarning):
    """Something in a file was skipped or had to be assumed. The message says what."""


def note(message: str) -> None:
    """Tell the user what was skipped or assumed."""
    warnings.warn(message, FileNote, stacklevel=2)


@frozen(kw_only=True, eq=False)
class Sheet:
    """A text file, or a sheet of a workbook. Rows and columns count from 0; rows may be ragged."""

    file: str
    name: str | None = None
    rows: Sequence[Row] = field(repr=False)
    separator: str | None = None
    layout: Layout = Layout()
    merged: Sequence[Merged] = field(default=(), repr=False)
    # A workbook's formulas in Excel's notation, by row and column.
    formulas: Mapping[tuple[int, int], str] = field(factory=dict, repr=False)

    @property
    def place(self) -> str:
        """The file and sheet, as messages name them."""
        return self.file if self.name is None else f"{self.file}, sheet {quote(self.name)}"

    def cell(self, row: int, column: int) -> Cell:
        """One cell; empty past the end of its row."""
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def column(self, rows: Sequence[int], column: int) -> list[Cell]:
        """The cells of one column in these rows."""
        return [r[column] if column < len(r) else "" for r in map(self.rows.__getitem__, rows)]

    def with_cells(self, changes: Mapping[tuple[int, int], Cell]) -> "Sheet":
        """A copy with these cells changed."""
        rows = list(self.rows)
        for (row, column), cell in changes.items():
            cells = (*rows[row], *[""] * (column - len(rows[row])))
            rows[row] = (*cells[:column], cell, *cells[column + 1 :])
        return evolve(self, rows=rows)

    def filled_down(self, merged: Sequence[Merged]) -> "Sheet":
        """A copy in which each of these merged cells holds in every row of data that it covers."""
        sources = {
            (row, columns[0]): (rows[0], columns[0])
            for rows, columns in merged
            for row in range(rows[0] + 1, min(rows.stop, len(self.rows)))
            if filled(self.rows[row])
        }
        if not sources:
            return self
        known = self.formulas
        copied = {place: known[source] for place, source in sources.items() if source in known}
        sheet = self.with_cells({place: self.cell(*source) for place, source in sources.items()})
        return evolve(sheet, formulas={**known, **copied})

    def error(self, message: str, row: int | None = None, heading: str | None = None) -> InputError:
        """An error that names the file, the sheet and, if given, the row and the column."""
        where = self.place + ("" if row is None else f", row {row + 1}")
        where += "" if heading is None else f", column {quote(heading)}"
        return InputError(f"{where}: {message}")

    def note_skipped(self, rows: Sequence[int], why: str) -> None:
        """Report rows that were left out, showing how the first one starts."""
        if rows := [row for row in rows if filled(self.rows[row])]:
            which = f"row {rows[0] + 1}"
            if len(rows) > 1:
                which = f"{len(rows)} rows from {which}"
            start = quote(" ".join(map(text_of, filled(self.rows[rows[0]]))))
            note(f"{self.place}: skipped {which} {why} ({start}).")

    def texts(self, rows: Sequence[int], column: int, heading: str, *, blank: bool) -> list[str]:
        """A column's cells as text. Empty ones are refused unless `blank`."""
        cells = self._cells(rows, column, heading)
        texts = {cell: text_of(cell) for cell in dict.fromkeys(cells)}
        for cell, text in texts.items():
            if _CONTROL.search(text):
                problem = f"{quote(cell)} holds a control character. Type it again."
                raise self.error(problem, rows[cells.index(cell)], heading)
            if not (text or blank):
                raise self.error("the cell is empty. Fill it in.", rows[cells.index(cell)], heading)
        return [texts[cell] for cell in cells]

    def numbers(
        self, rows: Sequence[int], column: int, heading: str, *, whole: bool = False
    ) -> list[float]:
        """A column's cells as numbers. With `whole`, 1.234 is taken as a count of 1234."""
        cells = self._cells(rows, column, heading)
        written = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
        mark, doubtful = (self.layout.decimal, None) if self.layout.decimal else read_marks(written)
        if doubtful:
            mark = self._settle(doubtful, rows[cells.index(doubtful)], heading, whole=whole)
        if mark != "," and (plain := plain_numbers(cells)) is not None:
            return plain
        read = {}
        for cell in written:
            if (number := parse_number(cell, mark or ".")) is None:
                raise self.error(_not_a_number(cell, mark), rows[cells.index(cell)], heading)
            read[cell] = number
        return [read[cell] if isinstance(cell, str) else cell for cell in cells]

    def check_one_currency(self, rows: Sequence[int], column: int, heading: str) -> None:
        """Refuse a column of amounts that are marked with different currency signs."""
        written = "".join(map(str, self._cells(rows, column, heading)))
        if len(signs := [sign for sign in CURRENCIES if sign in written]) > 1:
            raise self.error(f"it mixes {' and '.join(signs)}. Use one currency.", None, heading)

    def _cells(self, rows: Sequence[int], column: int, heading: str) -> list[Cell]:
        cells = self.column(rows, column)
        if self.name is not None:
            for row, cell in zip(rows, cells, strict=True):
                if isinstance(cell, Unreadable):
                    raise self.error(cell.reason, row, heading)
        return cells

    def _settle(self, cell: str, row: int, heading: str, *, whole: bool) -> str:
        """The decimal mark for a column in which nothing says whether 1.234 is above 1000."""
        if self._proven_mark:
            return self._proven_mark
        has_point = "." in cell
        if self.separator == "," and has_point:
            return "."
        if whole:
            return "," if has_point else "."
        if self.separator == "," or (has_point and self.separator != ";"):
            note(
                f"{self.place}, column {quote(heading)}: took {quote(cell)} as "
                f"{parse_number(cell, '.'):g}. If that is wrong, give --decimal comma."
            )
            return "."
        raise self.error(
            f"{quote(cell)} could be {parse_number(cell, '.'):g} or {parse_number(cell, ','):g}. "
            "Name the decimal mark with --decimal point or --decimal comma.",
            row,
            heading,
        )

    @cached_property
    def _proven_mark(self) -> str | None:
        """The mark that other columns prove, unless they contradict one another."""
        cells = chain.from_iterable(islice(self.rows, _ROWS_OF_EVIDENCE))
        marks = {read_marks([cell])[0] for cell in set(cells)} - {None}
        return marks.pop() if len(marks) == 1 else None


def filled(row: Row) -> list[Cell]:
    """The cells of a row that hold something."""
    return [cell for cell in row if cell != ""]


def scaled(numbers: Sequence[float], per: float) -> list[float]:
    """Figures given per `per` as fractions. Those with a per cent sign are fractions already."""
    if per == 1:
        return list(map(float, numbers))
    return [float(each) if isinstance(each, Percent) else each / per for each in numbers]


def _not_a_number(cell: str, mark: str | None) -> str:
    if not cell:
        return "the cell is empty, but a number is needed."
    if is_number(cell):
        return (
            f"{quote(cell)} is not a number with {mark!r} as the decimal mark. "
            "Use one mark throughout the column; --decimal names it."
        )
    return f"{quote(cell)} is not a number. Write a finite number alone, with no words or units."
