"""The rows of a model workbook's tables, whose cells are numbers, words or formulas."""

from collections.abc import Collection, Iterator, Mapping

from ...engines.entrants import SWITCHES
from ...model.errors import InputError, unknown
from ...model.units import year
from ..table import Percent, Table, quote
from ..table.cells import is_missing
from ..table.rows import unit_of_row
from ..table.sheet import note
from ..table.units import Unit
from .definition import LIFE_TABLE
from .formula import Formula, parse
from .references import OverCells
from .sheets import Book, is_for_people


class Row:
    """One row of a table. A column that is absent reads as empty."""

    def __init__(
        self, book: Book, table: Table, index: int, cells: Mapping[str, float | str]
    ) -> None:
        self.book, self.table, self.index, self.cells = book, table, index, cells

    def error(self, message: object, column: str | None = None) -> InputError:
        """An error that names this row."""
        return self.table.error(str(message), self.index, column if column in self.cells else None)

    def place(self, column: str) -> str:
        """The file, sheet, row and column."""
        return str(self.error("", column)).removesuffix(": ")

    def has(self, column: str) -> bool:
        """Whether the cell is filled in."""
        return self.cells.get(column, "") != ""

    def text(self, column: str, *, needed: bool = False) -> str:
        """The cell as text."""
        if needed and not self.has(column):
            raise self.error("the cell is empty. Fill it in.", column)
        cell = self.cells.get(column, "")
        return cell if isinstance(cell, str) else f"{cell:.15g}"

    def switch(self, column: str) -> bool:
        """Yes or no; empty is no."""
        text = self.text(column).lower() or "no"
        if text not in SWITCHES:
            raise self.error(f"write yes or no, not {quote(text)}.", column)
        return SWITCHES[text]

    def one_of(
        self, column: str, kind: str, names: Collection[str], text: str | None = None
    ) -> str:
        """The name that the cell gives, in any case."""
        text = self.text(column, needed=True) if text is None else text
        for name in names:
            if name.lower() == text.strip().lower():
                return name
        raise self.error(unknown(kind, text.strip(), names), column)

    def unit(self, column: str) -> Unit:
        """The unit of a cell. A row that names a parameter or a setting may have its own."""
        name = next((role for role in ("parameter", "setting") if role in self.table.roles), None)
        if column not in self.cells:
            return Unit()
        if name is None or column not in ("value", "se", "low", "high"):
            return self.table.unit(column)
        unit = unit_of_row(self.table, self.index, name, column)
        if unit.scale == 1 and self.has(column) and self.table.unit("value").scale != 1:
            raise self.error("give it the same unit as the value, in its heading.", column)
        return unit

    def formula(
        self,
        column: str,
        known: Collection[str],
        default: float | None = None,
        *,
        any_time: bool = False,
    ) -> Formula:
        """The cell as a formula over the `known` names, by the scale of its unit.

        With no default it may not be empty. With `any_time`, the caller applies a period.
        """
        if default is not None and not self.has(column):
            return parse(default, known, self.place(column))
        self.text(column, needed=True)
        cell, unit = self.cells[column], self.unit(column)
        if is_missing(cell) and str(cell).lower() not in known:
            raise self.error(
                f"{quote(cell)} marks a missing value. Fill it in or empty it.", column
            )
        if not (any_time or unit.is_in_years):
            raise self.error("its unit of time has no meaning here. Take it out.", column)
        formula = parse(cell, known, self.place(column))
        timed = sorted(name for name in formula.names if not self.book.unit(name).is_in_years)
        if timed and not (any_time and formula.bare_name and column != "value"):
            note(
                f"{formula.place}: '{timed[0]}' is not in years, and the formula takes it as it "
                "stands. Check that it converts it."
            )
        return formula.times(self._scale(column, unit, formula))

    def _scale(self, column: str, unit: Unit, formula: Formula) -> float:
        table = self.table
        place = table.roles[column] if column in table.roles else table.header.index(column)
        cell, written = self.cells[column], table.sheet.cell(table.rows[self.index], place)
        scaled = sorted(name for name in formula.names if self.book.unit(name).scale != 1)
        if isinstance(written, OverCells) and not (scaled and formula.bare_name):
            if scaled and unit.scale == 1:
                note(
                    f"{formula.place}: the formula takes the cell of '{scaled[0]}' as Excel shows "
                    "it, without its unit. Check that it converts it."
                )
            return 1.0 if written.is_percent else unit.scale
        is_fraction = isinstance(cell, Percent) or (unit.scale < 1 and "%" in str(cell))
        if unit.scale == 1 or is_fraction or LIFE_TABLE in formula.names:
            return 1.0
        if unit.scale == 0.01 and formula.names:  # as in a cell that Excel shows as a percentage
            note(f"{formula.place}: took the formula's result as a fraction, where 1 is 100%.")
            return 1.0
        if scaled and formula.bare_name and self.book.unit(scaled[0]).scale == unit.scale:
            return 1.0
        if scaled:
            raise self.error(
                f"'{scaled[0]}' has been put in plain units already, so this heading's scale would "
                "apply twice. Take it out of this heading or row.",
                column,
            )
        return unit.scale

    def period(self, column: str, formula: Formula, cycle: float | None) -> float | None:
        """The years that a figure is for, by its heading or by the one name that it holds."""
        units = (self.unit(column), self.book.unit(formula.bare_name or ""))
        if cycle is None and any(unit.is_per_cycle for unit in units):
            raise self.error("it is for a cycle, but the model is in continuous time.", column)
        if any(unit.length not in (None, year) for unit in units):
            raise self.error("write a period as (per month), not as (months).", column)
        periods = {cycle if unit.is_per_cycle else unit.period for unit in units} - {None}
        if len(periods) > 1:
            raise self.error(
                f"'{formula.bare_name}' is for another period than this heading's.", column
            )
        return periods.pop() if periods else None


def rows_of(book: Book, table: Table | None, texts: Collection[str] = ()) -> Iterator[Row]:
    """A table's rows. The columns in `texts` are never taken as numbers."""
    if table is None:
        return
    columns = {
        name: table.texts(name, blank=True)
        if name in texts
        else table.values(name, blank=True, raw=True)
        for name in (
            *table.roles,
            *(other for other in table.others if not is_for_people(other)),
        )
    }
    for index in range(len(table)):
        yield Row(book, table, index, {name: cells[index] for name, cells in columns.items()})
