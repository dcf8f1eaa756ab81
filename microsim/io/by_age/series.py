"""Cut a file into series: one measure by age, for one sex and one year."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TypeVar

from attrs import evolve, frozen

from ...model.errors import InputError
from ..table import Cell, Percent, key, quote
from ..table.cells import is_missing, text_of, without_unit
from ..table.numbers import is_number
from ..table.sheet import note
from ..table.units import Unit
from . import heading_units, labels
from .ages import Band, band_label, read_bands
from .grid import Grid
from .groups import Group, figure_roles, first, groups_of, how_to_tell_apart, key_columns
from .labels import Measure

T = TypeVar("T")

_ABOUT_THE_TABLE = re.compile(r"life.?table|mortality|sterbetafel|population", re.IGNORECASE)
_AGE_IN = re.compile(r"(?:exact )?age (?:in |[(\[])", re.IGNORECASE)
_EVENTS = re.compile(r"death|dying|died|birth|migra", re.IGNORECASE)
_ROLES = {
    Measure.YEARLY: "yearly_qx", Measure.RISK: "risk", Measure.RATE: "mx",
    Measure.SURVIVORS: "lx", Measure.COUNT: "count",
}  # fmt: skip


@frozen(kw_only=True, eq=False)
class Series:
    """One column's figures for one sex and year.

    `roles` are what the user called it, and `indicator` is its cell in a column of measures.
    Where the ages go on in further blocks, `shifts` has each one's distance in columns.
    """

    grid: Grid
    column: int
    rows: Sequence[int]
    year: str | None
    sex: str | None
    measure: Measure
    roles: Sequence[str]
    indicator: str | None
    shifts: Sequence[int] = (0,)

    @property
    def heading(self) -> str:
        return self.grid.heading(self.column)

    @property
    def name(self) -> str:
        """What --column can call it."""
        own = self.grid.headings(self.column)
        stating = (text for text in own if labels.measure_of([text]) not in labels.VAGUE)
        text = first(text for text in stating if not labels.is_unit_word(text))
        return self.indicator or text or self.grid.name(self.column)

    @property
    def named(self) -> bool:
        """Whether the user pointed at it."""
        return bool(self.roles)

    @property
    def role(self) -> str:
        """The role for --column that keeps its measure."""
        return _ROLES.get(self.measure, "qx")

    @property
    def texts(self) -> list[str]:
        """What says what the figures are, the most telling first."""
        own = reversed(self.grid.headings(self.column))
        return [*self.roles, *filter(None, [self.indicator]), *own]

    @property
    def over(self) -> list[str]:
        """The titles over it, nearest first, and the sheet's name."""
        grid = self.grid
        return [*grid.spanning(self.column), *grid.over(self.column), grid.sheet.name or ""]

    @cached_property
    def age_column(self) -> int:
        """The nearest on the left."""
        columns = self.grid.age_columns
        return max((each for each in columns if each < self.column), default=columns[0])

    @cached_property
    def risk_unit(self) -> Unit:
        """The base and the period of its risks or rates."""
        titles = _describing(self.over, self.measure)
        return self._read(partial(heading_units.mortality_unit, self._units(), titles))

    def count_unit(self) -> Unit:
        """The scale of its head counts."""
        return Unit(self._read(partial(heading_units.count_scale, self._units(), self.over)))

    def years(self, band: Band) -> float:
        """A band's life expectancy in years."""
        own = self.grid.headings(self.column)
        return self.numbers([band])[0] * self._read(partial(heading_units.years_in, own))

    def cell(self, band: Band) -> Cell:
        """A band's figure, unchecked."""
        return self.grid.sheet.cell(band.row, self.column + band.shift)

    def bands(self, *, gaps: bool = False) -> list[Band]:
        """The ages of the rows, youngest first."""
        grid, column = self.grid, self.age_column
        heading = grid.heading(column)
        # "Age in months" may stand over "x".
        above = [text_of(grid.sheet.cell(row, column)) for row in grid.titles[-1:]]
        texts = [*filter(_AGE_IN.match, above), *grid.headings(column)]
        if self._read(partial(heading_units.years_in, texts), heading) != 1:
            problem = (
                "the ages are not in years. Give a row for each year of age, or band of years."
            )
            raise grid.sheet.error(problem, None, heading)
        advice = partial(how_to_tell_apart, grid, self.rows)
        return read_bands(grid.sheet, self._places(), column, heading, gaps=gaps, advice=advice)

    def numbers(
        self, bands: Sequence[Band], unit: Unit | None = None, *, whole: bool = False
    ) -> list[float]:
        """The figures of these bands, times the scale of `unit`. A negative one is refused."""
        read: dict[Band, float] = {}
        for shift in self.shifts:
            block = [band for band in bands if band.shift == shift]
            rows, column = [band.row for band in block], self.column + shift
            numbers = self.grid.sheet.numbers(rows, column, self.heading, whole=whole)
            read |= dict(zip(block, numbers, strict=True))
        for band, number in read.items():
            if number < 0:
                raise self.error(f"{number:g} is negative, which {self.measure} cannot be.", band)
        scale = (unit or Unit()).apply
        return [float(n) if isinstance(n := read[band], Percent) else scale(n) for band in bands]

    def error(self, message: str, band: Band | None = None) -> InputError:
        """An error that names this column and, if given, a band's row."""
        return self.grid.sheet.error(message, band.row if band else None, self.heading)

    def note(self, message: str) -> None:
        """A note that names this column."""
        sex = f" ({self.sex})" if self.sex and not labels.sex_in_heading(self.heading) else ""
        note(f"{self.grid.sheet.place}, column {quote(self.heading)}{sex}: {message}")

    def _read(self, unit: Callable[[], T], heading: str | None = None) -> T:
        try:
            return unit()
        except InputError as error:
            raise self.grid.sheet.error(str(error), None, heading or self.heading) from None

    def _units(self) -> list[str]:
        """Its texts, and its cells in any columns of units."""
        grid, found = self.grid, self.texts
        powers = grid.named("unit mult")  # SDMX's power of ten
        for column in {*powers, *(each for name in labels.UNIT for each in grid.named(name))}:
            units = sorted(set(map(text_of, grid.sheet.column(self.rows, column))))
            if len(units) > 1:
                raise self.error(f"its rows are in different units: {', '.join(units)}. Use one.")
            if column in powers and units[0].isdigit():
                units = [f"10^{units[0]}"]
            found.append(f"({'%' if units[0] == 'PC' else units[0]})")
        return found

    def _places(self) -> list[tuple[int, int]]:
        """Each row and shift, less a short block's empty rows and other years' last bands."""
        cell, ages = self.grid.sheet.cell, self.age_column
        places = [(row, shift) for shift in self.shifts for row in self.rows]
        if len(self.grid.age_columns) > 1:
            places = [
                (r, s)
                for r, s in places
                if (cell(r, ages + s), cell(r, self.column + s)) != ("", "")
            ] or places
        label = {(r, s): each for r, s in places if (each := band_label(cell(r, ages + s)))}
        empty = {(r, s) for r, s in label if _has_no_figure(cell(r, self.column + s))}
        given = [each for place, each in label.items() if place not in empty]
        if not (empty and given):
            return places
        last = max(given, key=lambda each: each.first)
        oldest = max(last.first + 1, *(each.first for each in label.values()))
        unused = {
            place
            for place in empty
            if (label[place].last is None and label[place].first < oldest)
            or (last.last is None and label[place].first >= last.first)
        }
        return [place for place in places if place not in unused]


def series_of(grid: Grid) -> list[Series]:
    """Every series of a block of figures."""
    joined: list[Series] = []
    for series in _by_column(grid):
        earlier = (i for i, each in enumerate(joined) if _goes_on_in(each, series))
        if len(grid.age_columns) > 1 and (index := next(earlier, None)) is not None:
            shifts = (*joined[index].shifts, series.column - joined[index].column)
            joined[index] = evolve(joined[index], shifts=shifts)
        else:
            joined.append(series)
    return joined


def without_remarks(series: Series) -> Series:
    """The series with its measure read past what is in brackets: "Women (2021 census)"."""
    if series.measure is not Measure.OTHER or _EVENTS.search(" ".join(series.texts)):
        return series
    bare = [without_unit(text) for text in series.texts]
    if any(labels.is_another_figure(text) or labels.has_symbol(text) for text in series.texts):
        return series
    return evolve(series, measure=_measure(bare, series.over))


def _by_column(grid: Grid) -> Iterator[Series]:
    keys = key_columns(grid)
    groups, given = groups_of(grid, keys), figure_roles(grid)
    named = [(role, grid.named(name)) for role, name in given]
    columns = [
        column
        for column in range(grid.width)
        if column not in (*grid.age_columns, *keys.values())
        and (grid.headings(column) or any(column in each for _, each in named))
    ]
    if "measure" in keys:
        # The measure is that of the values, not of the codes and flags beside them.
        rows = list(grid.sections)
        numeric = [c for c in columns if any(map(is_number, grid.sheet.column(rows, c)))]
        columns = [
            column
            for column in columns
            if (column in numeric and labels.measure_of(grid.headings(column)) is not Measure.OTHER)
            or any(column in each for _, each in named)
        ] or numeric
    for column in columns:
        by_heading = [role for role, each in named if column in each]
        for group, rows in groups.items():
            by_label = [
                r for r, name in given if group.indicator and key(name) == key(group.indicator)
            ]
            yield _series(grid, column, rows, group, [*by_label, *by_heading])


def _series(
    grid: Grid, column: int, rows: Sequence[int], group: Group, roles: Sequence[str]
) -> Series:
    series = Series(
        grid=grid,
        column=column,
        rows=rows,
        measure=Measure.UNSTATED,
        roles=roles,
        **group._asdict(),
    )
    own, over = grid.headings(column), series.over
    sex = first(map(labels.sex_in_heading, [*roles, *own]))
    # "Total" over the values of a long table does not mean both sexes.
    sex = group.sex if sex in (None, "both") and group.sex else sex
    return evolve(
        series,
        sex=sex or first(map(labels.sex_in_title, over)),
        year=first(map(labels.year_in, own), [group.year]) or _year_over(over),
        measure=_measure(roles or series.texts, over),
    )


def _goes_on_in(one: Series, other: Series) -> bool:
    """Whether the other is the same column of a later block, which starts at a later age."""
    if one.age_column - one.column != other.age_column - other.column:
        return False
    if one.grid.headings(one.column) != other.grid.headings(other.column):
        return False
    # Naming the first block's column by its number names the whole series.
    sex = other.sex if other.named or not one.named else other.sex or one.sex
    if (one.sex, one.year, one.indicator) != (sex, other.year, other.indicator):
        return False
    before, after = (
        [
            label.first
            for cell in each.grid.sheet.column(each.rows, each.age_column + each.shifts[-1])
            if (label := band_label(cell))
        ]
        for each in (one, other)
    )
    return bool(before and after) and max(before) < min(after)


def _has_no_figure(cell: Cell) -> bool:
    return cell == "" or is_missing(cell)


def _measure(texts: Sequence[str], over: Sequence[str]) -> Measure:
    if (measure := labels.measure_of(texts)) is not Measure.UNSTATED:
        return measure
    # "Population" in a title says little: life tables are of populations too.
    titled = (labels.measure_in(text) for text in over)
    return first(m for m in titled if m not in (*labels.VAGUE, Measure.COUNT)) or measure


def _describing(titles: Sequence[str], measure: Measure) -> list[str]:
    """The titles whose "per 1,000" would apply to a column of this measure."""
    risks = (Measure.QX, Measure.RISK, Measure.YEARLY)
    alike = (Measure.UNSTATED, *(risks if measure in risks else [measure]))
    return [t for t in titles if measure is Measure.UNSTATED or labels.measure_in(t) in alike]


def _year_over(over: Sequence[str]) -> str | None:
    titles = (text for text in over if _ABOUT_THE_TABLE.search(text))
    return first(map(labels.year_label, over), map(labels.year_in, [over[-1], *titles]))
