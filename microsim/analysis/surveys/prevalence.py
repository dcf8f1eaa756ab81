"""A survey's prevalence: by age, overall, standardised, and its change with age."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen

from ...model.demography.population import Population
from ...model.distributions.base import z_score
from ...version import __version__
from ..core.base import AnalysisResult
from .age_trend import Estimate, NoEstimateError, trend_p, yearly_change
from .standardisation import standardise
from .survey import AgeGroup, Survey

_FEW_CASES = 10


@frozen(kw_only=True, eq=False, repr=False)
class Prevalence(AnalysisResult):
    """A survey's statistics, as fractions. One that does not exist is `None`; `notes` says why.

    `overall`, `yearly_change` and `standardised` each have an `estimate`, a `low` and a `high`.
    """

    n: int
    cases: int
    overall: Estimate
    yearly_change: Estimate | None
    trend_p: float | None
    standardised: Estimate | None
    level: float
    notes: tuple[str, ...]
    _groups: pd.DataFrame = field(repr=False)
    _trend: dict[float, float] = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """A row for each age group: its middle `age`, `n`, `cases`, `prevalence`, `low`, `high`."""
        return self._groups.copy()

    def trend(self) -> "pd.Series[float]":
        """The log-binomial model's prevalence at each age surveyed; empty if it has no fit."""
        return pd.Series(self._trend, dtype=float, name="prevalence").rename_axis("age")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Further sheets, for a workbook or a page: the statistics of the survey as a whole."""
        rows = {
            "prevalence": self.overall,
            "standardised prevalence": self.standardised,
            "yearly change": self.yearly_change,
            "p for trend": None if self.trend_p is None else (self.trend_p, math.nan, math.nan),
        }
        found = {name: list(row) for name, row in rows.items() if row is not None}
        table = pd.DataFrame.from_dict(found, orient="index", columns=list(Estimate._fields))
        return {"all ages": table.rename_axis("statistic")}

    def to_json(self) -> dict[str, Any]:
        """The statistics as plain values, with `None` for any that does not exist."""
        table = self._groups.reset_index().astype(object)
        change, standardised = self.yearly_change, self.standardised
        names = ("prevalence", "low", "high")
        return {
            "overall": {"n": self.n, "cases": self.cases}
            | dict(zip(names, self.overall, strict=True)),
            "groups": table.where(table.notna(), None).to_dict("records"),
            "yearly_change": change._asdict() if change else dict.fromkeys(Estimate._fields),
            "trend_p": self.trend_p,
            "standardised": dict(zip(names, standardised, strict=True)) if standardised else None,
            "level": self.level,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "version": __version__,
        }


def prevalence(
    survey: Survey,
    *,
    standard: Population | None = None,
    band: int | None = None,
    level: float = 0.95,
) -> Prevalence:
    """Exact intervals by age, the yearly change, the trend test, and a standardised prevalence.

    `band` pools ages into bands of so many years for the table and for the standardisation. The
    change and the trend always use the ages as they were recorded.
    """
    z_score(level)
    pooled = survey if band is None else survey.in_bands(band)
    recorded = _by_age(survey, level)
    ages, n, cases = recorded.loc[recorded["n"] > 0, ["age", "n", "cases"]].to_numpy(float).T
    notes = list(_remarks(survey, recorded))
    change = p = standardised = None
    trend = {}
    with _or_note("yearly change", notes):
        change, fitted = yearly_change(ages, n, cases, level=level)
        trend = dict(zip(ages.tolist(), fitted.tolist(), strict=True))
    with _or_note("trend test", notes):
        p = trend_p(ages, n, cases)
    if p is not None:
        notes += _cautions(n, cases)
    if standard is not None:
        with _or_note("standardised prevalence", notes):
            standardised, covered = standardise(pooled, standard, level=level)
            notes.append(_coverage(survey, standard, covered))
    return Prevalence(
        n=int(n.sum()),
        cases=int(cases.sum()),
        overall=exact_interval(int(n.sum()), int(cases.sum()), level),
        yearly_change=change,
        trend_p=p,
        standardised=standardised,
        level=level,
        notes=tuple(notes),
        groups=_by_age(pooled, level),
        trend=trend,
    )


def exact_interval(n: float, cases: float, level: float) -> Estimate:
    """Clopper and Pearson's interval."""
    from scipy.special import betaincinv

    if not n:
        return Estimate(math.nan, math.nan, math.nan)
    tail = (1 - level) / 2
    low = betaincinv(cases, n - cases + 1, tail) if cases else 0.0
    high = betaincinv(cases + 1, n - cases, 1 - tail) if cases < n else 1.0
    return Estimate(cases / n, float(low), float(high))


def _by_age(survey: Survey, level: float) -> pd.DataFrame:
    groups = survey.age_groups
    totals = {group: np.zeros(2, dtype=np.int64) for group in groups}
    for count in survey.counts:
        totals[count.ages] += (count.n, count.cases)
    return pd.DataFrame(
        [
            (age, n, cases, *exact_interval(int(n), int(cases), level))
            for age, (n, cases) in zip(_middles(groups), totals.values(), strict=True)
        ],
        columns=["age", "n", "cases", "prevalence", "low", "high"],
        index=pd.Index(list(map(str, groups)), name="group"),
    )


def _middles(groups: list[AgeGroup]) -> Iterator[float]:
    """Each group's median year, the lower of two. An open group is as wide as the one before."""
    span = 0.0
    for first, last in groups:
        span = span if last == math.inf else last - first
        yield first + span // 2


@contextmanager
def _or_note(statistic: str, notes: list[str]) -> Iterator[None]:
    try:
        yield
    except NoEstimateError as reason:
        notes.append(f"There is no {statistic}: {reason}.")


def _remarks(survey: Survey, table: pd.DataFrame) -> Iterator[str]:
    if (oldest := survey.age_groups[-1]).last == math.inf:
        yield f"The open group {oldest} counts as aged {table['age'].iloc[-1]:g}."
    if empty := list(table.index[table["n"] == 0]):
        yield f"There is no prevalence at ages {', '.join(empty)}: nobody was tested."


def _cautions(n: np.ndarray, cases: np.ndarray) -> Iterator[str]:
    if np.count_nonzero(cases) == 1:
        yield "All cases are in one age group, which says little about a steady trend."
    if min(cases.sum(), (n - cases).sum()) < _FEW_CASES:
        yield (
            f"With fewer than {_FEW_CASES} cases, or people who are not cases, the trend test "
            "and any interval for the yearly change are rough."
        )


def _coverage(survey: Survey, standard: Population, covered: float) -> str:
    by = "age and sex" if survey.counts[0].sex else "age alone, as the survey has no sexes,"
    return (
        f"Standardised by {by} to {standard.name}; "
        f"the survey's groups cover {covered:.1%} of its people."
    )
