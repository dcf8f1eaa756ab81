"""A table whose header has been found: its columns by role or by heading."""

from collections.abc import Mapping, Sequence

from attrs import field, frozen

from ...model.errors import InputError, unknown
from .cells import Cell, is_missing, key, quote, without_unit
from .numbers import is_number, plain_numbers
from .sheet import Sheet
from .units import Unit, is_unit, unit_of, without_bare_unit


@frozen(kw_only=True, eq=False)
class Table:
    """Rows under a header. A column is asked for by its role, or by its heading in any case.

    Rows count from 0 here; messages give the row's number in the file.
    """

    sheet: Sheet
    header: Sequence[str]
    roles: Mapping[str, int]
    rows: Sequence[int] = field(repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.roles or bool(matching(self.header, [column]))

    @property
    def headings(self) -> list[str]:
        """The names of all columns, as written."""
        return [heading for heading in self.header if heading]

    @property
    def others(self) -> list[str]:
        """The names of the columns that play no role."""
        taken = set(self.roles.values())
        return [name for index, name in enumerate(self.header) if name and index not in taken]

    def heading(self, column: str) -> str:
        """A column's name, as written."""
        return self.header[self._index(column)]

    def unit(self, column: str) -> Unit:
        """What a column's heading says of its unit."""
        try:
            return unit_of(self.heading(column), bare=column in self.roles or ":" in column)
        except InputError as error:
            raise self.error(str(error), None, column) from None

    def refuse_unit_column(self) -> None:
        """Refuse a column of units, where it cannot be told which figures have them."""
        for heading in (each for each in self.others if key(each) in ("unit", "units")):
            for row, cell in enumerate(self.cells(heading)):
                if is_unit(cell):
                    problem = f"put the unit in the heading of its figures, as in '... ({cell})'."
                    raise self.error(problem, row, heading)

    def refuse_time(self, column: str) -> None:
        """Refuse a period or a unit of time, other than a year, that has no meaning here."""
        if not self.unit(column).is_in_years:
            problem = "its unit of time cannot be applied here. Use years, and take the unit out."
            raise self.error(problem, None, column)

    def cells(self, column: str) -> list[Cell]:
        """A column unchecked: text, a workbook's numbers, and `Unreadable` cells."""
        index = self._index(column)
        return self.sheet.column(self.rows, index)

    def texts(self, column: str, *, blank: bool = False) -> list[str]:
        """A column as text. An empty cell is refused unless `blank`."""
        return self.sheet.texts(self.rows, self._index(column), self.heading(column), blank=blank)

    def numbers(self, column: str, *, whole: bool = False, any_time: bool = False) -> list[float]:
        """A column as finite numbers, by its heading's scale; and ages in years.

        With `whole` they are counts: a fraction is refused, and 1.234 may mean 1234. With
        `any_time`, a period or a unit of time is left for the caller to apply.
        """
        self.sheet.check_one_currency(self.rows, self._index(column), self.heading(column))
        unit = self.unit(column)
        numbers = self._numbers(self.rows, column, whole=whole and unit.scale == 1)
        if column == "age" and unit.length:
            return [round(number * unit.length, 12) for number in numbers]
        if not any_time and not (column == "age" and (unit.period or 0) > 1):  # 5-year bands
            self.refuse_time(column)
        if whole and unit.scale > 1:
            numbers = [round(number, 6) for number in numbers]
        for row, number in enumerate(numbers if whole else ()):
            if not number.is_integer():
                raise self.error(f"{number:g} is not a whole number.", row, column)
        return numbers

    def values(self, column: str, *, blank: bool = False, raw: bool = False) -> list[float | str]:
        """A column as numbers where they are numbers, scaled unless `raw`; or else as text."""
        cells = self.cells(column)
        distinct = list(set(cells))
        numeric = set(distinct if plain_numbers(distinct) else filter(is_number, distinct))
        if len(numeric) == len(distinct):
            return list(self._numbers(self.rows, column, raw=raw))
        if not numeric:
            return list(self.texts(column, blank=blank))
        rows = [row for row, cell in zip(self.rows, cells, strict=True) if cell in numeric]
        numbers = iter(self._numbers(rows, column, raw=raw))
        texts = self.texts(column, blank=blank)
        return [next(numbers) if c in numeric else t for c, t in zip(cells, texts, strict=True)]

    def known_values(self, column: str, *, raw: bool = False) -> list[float | str]:
        """As `values`, but a marker for a missing value, such as NA or #DIV/0!, is refused."""
        values = self.values(column, raw=raw)
        for value in dict.fromkeys(values):
            if is_missing(value):
                problem = f"{quote(value)} marks a missing value. Fill it in, or remove the row."
                raise self.error(problem, values.index(value), column)
        return values

    def error(self, message: str, row: int | None = None, column: str | None = None) -> InputError:
        """An error that names the file, the sheet and, if given, the row and the column."""
        return self.sheet.error(
            message,
            None if row is None else self.rows[row],
            None if column is None else self.heading(column),
        )

    def _numbers(
        self, rows: Sequence[int], column: str, *, whole: bool = False, raw: bool = False
    ) -> list[float]:
        heading = self.heading(column)
        numbers = self.sheet.numbers(rows, self._index(column), heading, whole=whole)
        if raw:
            return numbers
        unit = self.unit(column)
        return list(map(float if unit.scale == 1 else unit.apply, numbers))

    def _index(self, column: str) -> int:
        if column in self.roles:
            return self.roles[column]
        found = [i for i, name in enumerate(self.header) if name == column]
        found = found or matching(self.header, [column])
        if not found:
            raise self.sheet.error(str(unknown("column", column, self.headings)))
        if len(found) > 1:
            raise self.sheet.error(f"{len(found)} columns are named {quote(column)}. Keep one.")
        return found[0]


def matching(header: Sequence[Cell], names: Sequence[str]) -> list[int]:
    """The columns headed by the first of `names` that heads any; a unit may follow."""
    exact = [key(heading) or heading for heading in header]
    bare = [key(without_unit(heading)) for heading in header]
    shorn = [key(without_bare_unit(heading)) for heading in header]
    for name in names:
        wanted = key(name) or name
        for keys in (exact, bare, shorn):
            if found := [index for index, each in enumerate(keys) if each == wanted]:
                return found
    return []
