"""Read life tables as their publishers issue them, or as people type them."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from ..analysis.core.base import AnalysisResult
from ..model.demography.life_table import LifeTable
from ..model.errors import InputError
from .by_age.choice import best_of, read_series
from .by_age.groups import option
from .by_age.labels import Measure, has_symbol
from .by_age.mortality import rival_of, yearly
from .by_age.series import Series
from .table import Layout, quote, read_sheets
from .table.numbers import is_number
from .table.sheet import note
from .table.source import FilePath
from .table.units import PERIODS, Unit

if TYPE_CHECKING:
    import pandas as pd

# Best first: survivors are rounded more coarsely than the probabilities behind them.
_MEASURES = (
    *(Measure.QX, Measure.YEARLY, Measure.RISK),
    *(Measure.RATE, Measure.SURVIVORS, Measure.UNSTATED),
)
_ROLES = (
    "--column qx=NAME (probabilities), mx=NAME (rates) or lx=NAME (survivors); "
    "a role can add a sex and a unit, as in 'female qx per 1000=NAME'"
)
_SEXES = ("female", "male", "both")
_MANY_ALIVE = 0.1
_IMPLAUSIBLE_AGE = 105
_TOLERATED_YEARS = 0.5


@frozen(kw_only=True)
class FoundLifeTable:
    """One sex's table as it was understood: `qx` is yearly, for each of `ages`.

    `sex` is `female`, `male` or `both`; `year` is a number, a period as the file writes it, or
    none. `read_from` says which column gave the figures, and as what.
    """

    sex: str
    year: int | str | None
    first_age: int
    qx: tuple[float, ...]
    read_from: str

    @property
    def ages(self) -> range:
        """The ages that have a probability of their own."""
        return range(self.first_age, self.first_age + len(self.qx))

    @property
    def life_expectancy(self) -> float:
        """Years left to live at the first age."""
        return LifeTable(both=self.qx, first_age=self.first_age).life_expectancy(age=self.first_age)

    def to_json(self) -> dict[str, Any]:
        """The table as plain values, fit for JSON."""
        years = self.life_expectancy
        return {
            "sex": self.sex,
            "year": self.year,
            "life_expectancy": years if math.isfinite(years) else None,
            "ages": list(self.ages),
            "qx": list(self.qx),
            "read_from": self.read_from,
        }


class FoundLifeTables(AnalysisResult, tuple[FoundLifeTable, ...]):
    """A file's tables, one a sex. Like any result, they can be saved and plotted."""

    __slots__ = ()

    def summary(self) -> "pd.DataFrame":
        """One row for each sex and age. Saved as CSV, it can be read as a life table."""
        import pandas as pd

        rows = [(t.sex, age, qx) for t in self for age, qx in zip(t.ages, t.qx, strict=True)]
        return pd.DataFrame(rows, columns=["sex", "age", "qx"]).set_index(["sex", "age"])

    def verdict(self) -> str:
        """A line a sex: the life expectancy, and what it was read from."""
        return "\n".join(
            f"{t.sex.capitalize()}{f', {t.year}' if t.year else ''}: life expectancy is "
            f"{t.life_expectancy:.2f} years at age {t.first_age}, reading {t.read_from}."
            for t in self
        )

    def to_json(self) -> dict[str, Any]:
        """What `microsim life-table --json` prints."""
        return {"tables": [table.to_json() for table in self], "warnings": []}

    def _conclusions(self) -> list[str | None]:
        return [self.verdict()]


def find_life_tables(path: FilePath, *, layout: Layout | None = None) -> FoundLifeTables:
    """What a file holds for each sex, in the layout's year or else the latest."""
    series = read_series(read_sheets(path, layout), _MEASURES, _ROLES)
    # Once the user names a column, only named ones are read.
    named = [each for each in series if each.named]
    sexed = [each for each in named or series if each.sex and each.measure in _MEASURES]
    if not named:
        _account_for_the_rest(series, sexed)
    tables = []
    for sex in _SEXES if sexed else (None,):
        own = [each for each in named or series if each.sex == sex]
        if best := best_of(own, _MEASURES):
            _refuse_a_rival(best, own, series)
            tables.append(_understand(best, series))
    for sex in ("female", "male") if named and sexed else ():
        left = [each for each in series if each.sex == sex and each.measure in _MEASURES]
        if left and all(table.sex != sex for table in tables):
            left[0].note("did not use it, as --column names other columns only.")
    if not sexed:
        note(f"{os.fspath(path)} names no sex, so its figures stand for both.")
    return FoundLifeTables(tables)


def read_life_table(path: FilePath, *more: FilePath, layout: Layout | None = None) -> LifeTable:
    """Read a life table from a file, or from one file for each sex.

    What is skipped or assumed is reported as a `FileNote` warning.
    """
    found = [table for each in (path, *more) for table in find_life_tables(each, layout=layout)]
    files = " and ".join(Path(each).name for each in (path, *more))
    columns = {table.sex: table.qx for table in found}
    if len(columns) < len(found):
        raise InputError(f"{files} hold tables for the same sex. Give one for each sex.")
    if len(first_ages := {table.first_age for table in found}) > 1:
        raise InputError(
            f"{files}: the sexes' tables must start at one age, not {sorted(first_ages)}."
        )
    years = list(dict.fromkeys(str(table.year) for table in found if table.year))
    if len(years) > 1:
        note(f"{files} are for different years, {' and '.join(years)}. --year picks one for all.")
    return LifeTable(**columns, first_age=first_ages.pop(), source=", ".join([files, *years]))


def _refuse_a_rival(best: Series, own: Sequence[Series], every: Sequence[Series]) -> None:
    """Any "risk" reads as that of dying, so the other columns of mortality must bear it out."""
    others = [e for e in own if e is not best and e.measure in _MEASURES[:-1]]
    if others and not best.named and (rival := rival_of(best, others, every)):
        choices = (
            " ".join(dict.fromkeys(option(e.role, e.name) for e in every if e.measure is kind))
            for kind in (best.measure, rival.measure)
        )
        raise best.error(
            f"it and {quote(rival.name)} both read as mortality, and they differ. "
            f"Say which is that of dying, with {' or with '.join(choices)}."
        )


def _account_for_the_rest(series: Sequence[Series], sexed: Sequence[Series]) -> None:
    """Report figures that might have been meant. A life table's dx, Lx and the like are not."""
    for each in series:
        if sexed and not each.sex and each.measure in _MEASURES:
            # Labels such as "Females" that stand beside their columns would swap the sexes.
            if any(other.heading == each.heading for other in sexed):
                raise each.error(
                    "one such column has a sex over it and another has none. "
                    "Put each sex's name over the first of its columns."
                )
            each.note("did not use it, as it names no sex and other columns do.")
    strange = [
        quote(each.heading)
        for each in series
        if each.measure is Measure.OTHER
        and not any(map(has_symbol, each.grid.headings(each.column)))
        and is_number(each.grid.sheet.cell(each.rows[0], each.column))
        and each.indicator is None
    ]
    if strange:
        note(f"{series[0].grid.sheet.place}: did not use {', '.join(dict.fromkeys(strange))}.")


def _understand(series: Series, every: Sequence[Series]) -> FoundLifeTable:
    first_age, qx = yearly(series, every)
    table = FoundLifeTable(
        sex=series.sex or "both",
        year=int(series.year) if series.year and series.year.isdigit() else series.year,
        first_age=first_age,
        qx=tuple(qx),
        read_from=_read_from(series),
    )
    alive = math.prod(1 - risk for risk in qx[:-1])
    if alive > _MANY_ALIVE and qx[-1] < 1 and series.bands()[-1].end is not None:
        series.note(
            f"the table ends at age {table.ages[-1]} with {alive:.0%} still alive. "
            f"Its last probability, {qx[-1]:.3g}, continues at every later age."
        )
    if first_age + table.life_expectancy > _IMPLAUSIBLE_AGE and first_age < 90:
        series.note(f"life expectancy comes to {table.life_expectancy:.0f} years. Check the unit.")
    _compare_with_stated(table, [each for each in every if each.sex == series.sex])
    return table


def _read_from(series: Series) -> str:
    measure = Measure.YEARLY if series.measure is Measure.UNSTATED else series.measure
    unit = Unit() if measure is Measure.SURVIVORS else series.risk_unit
    base = f" per {round(1 / unit.scale):,}" if unit.scale < 1 else ""
    if unit.period in (None, 1):
        return f"{quote(series.heading)} as {measure}{base}"
    period = next((name for name, years in PERIODS.items() if years == unit.period), None)
    measure = Measure.RISK if measure is Measure.YEARLY else measure
    return f"{quote(series.heading)} as {measure}{base} per {period or f'{unit.period:g} years'}"


def _compare_with_stated(table: FoundLifeTable, beside: Sequence[Series]) -> None:
    """The file's own life expectancy is an independent check on how it was read."""
    for series in (each for each in beside if each.measure is Measure.EXPECTANCY):
        first = series.bands()[0]
        if first.first == table.first_age and is_number(series.cell(first)):
            stated = series.years(first)
            if abs(stated - table.life_expectancy) > _TOLERATED_YEARS:
                series.note(
                    f"the file gives a life expectancy of {stated:.2f}, but "
                    f"{table.read_from} gives {table.life_expectancy:.2f}. Check the file."
                )
