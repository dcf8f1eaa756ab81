"""Turn a series of risks, rates or survivors into yearly probabilities of dying."""

import math
import statistics
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from attrs import evolve

from ...model.demography.age_bands import PLATEAU_AGE, yearly_probabilities
from ...model.errors import InputError
from ..table import FileNote
from ..table.cells import text_of
from .ages import Band
from .groups import first, option
from .labels import Measure, span_of_symbol
from .series import Series

# From this age, so few are left that a publisher's gaps and zeros change nothing.
_VERY_OLD = 100
_NO_FIGURE = {"", ".", "..", "...", "-", "–", ":", "na", "n/a"}
_HIGHEST_RATE = 6
_BASES = (100, 1000, 10_000, 100_000)
_OLDEST_COMPARED, _MOST_APART = 90, 1.25  # for two columns of one table


def yearly(series: Series, every: Sequence[Series]) -> tuple[int, list[float]]:
    """The first age and a probability for each year from it, among `every` series in a file."""
    beside = [each for each in every if each.sex == series.sex]
    bands = _bands_with_figures(series)
    survivors = series.measure is Measure.SURVIVORS
    figures = series.numbers(bands, None if survivors else series.risk_unit, whole=survivors)
    while figures[-1] == 0 and bands[-1].first >= _VERY_OLD and len(bands) > 1 and not survivors:
        figures.pop()
    if len(figures) < len(bands):
        series.note(
            f"ended the table before age {bands[len(figures)].first}: zeros would let nobody die."
        )
        bands = bands[: len(figures)]
    if survivors:
        bands, figures = _from_survivors(series, bands, figures)
    period = 1 if survivors else series.risk_unit.period or 1
    if series.measure is Measure.QX and period == 1 and all(band.width == 1 for band in bands):
        period = first(map(span_of_symbol, series.roles or series.texts)) or 1
    if series.measure is Measure.RATE:
        figures = [rate / period for rate in figures]
    _check_range(series, bands, figures, every)
    if series.measure is not Measure.RATE and period != 1:
        series, figures = _from_period(series, bands, figures, period)
    return bands[0].first, _single_years(series, bands, figures, beside)


def _from_period(
    series: Series, bands: Sequence[Band], risks: list[float], period: float
) -> tuple[Series, list[float]]:
    """Probabilities for a month or five years, as yearly ones or as those of whole bands."""
    if period == max(band.width for band in bands):
        return evolve(series, measure=Measure.QX), risks
    _check_meaning(series, banded=False, beside=())
    if period > 1:
        series.note(
            f"spread each risk evenly over its {period:g} years. Where mortality rises with age, "
            f"that makes people about {(period - 1) / 2:g} years older than they are."
        )
    return evolve(series, measure=Measure.YEARLY), [
        -math.expm1(-_hazard(q) / period) for q in risks
    ]


def _bands_with_figures(series: Series) -> list[Band]:
    bands = series.bands()
    for index, band in enumerate(bands):
        cell = series.cell(band)
        if index and band.first >= _VERY_OLD and text_of(cell).lower() in _NO_FIGURE:
            series.note(f"ended the table before age {band.first}, which has no figure.")
            return bands[:index]
    return bands


def _from_survivors(
    series: Series, bands: list[Band], alive: Sequence[float]
) -> tuple[list[Band], list[float]]:
    for band, (before, after) in zip(bands[1:], pairwise(alive), strict=True):
        if after > before:
            raise series.error(
                f"survivors rise from {before:g} to {after:g}; they can only fall.", band
            )
    risks = [1 - after / before for before, after in pairwise(alive) if before]
    if not risks:
        raise series.error("survivors are needed at two ages at least, starting above zero.")
    if bands[-1].end is None and alive[-1] and bands[-1].first < _VERY_OLD:
        return bands, [*risks, 1.0]
    return bands[: len(risks)], risks


def _check_range(
    series: Series, bands: Sequence[Band], figures: Sequence[float], every: Sequence[Series]
) -> None:
    for band, figure in zip(bands, figures, strict=True):
        is_rate = series.measure is Measure.RATE
        if figure > (_HIGHEST_RATE if is_rate and band.first >= _VERY_OLD else 1):
            kind = "death rate" if is_rate else "probability"
            # Only named columns are read, so the advice names those of every sex.
            base = _likely_base(bands, figures, series.risk_unit.scale)
            options = dict.fromkeys(
                option(f"{each.role} per {base}", each.name)
                for each in every
                if each.measure is series.measure and each.named == series.named
            )
            raise series.error(
                f"{text_of(series.cell(band))} is too high for a {kind} at age {band.first}. "
                f"If the figures are per {base:,}, say so in the heading, or give "
                f"{' '.join(options)}.",
                band,
            )


def _likely_base(bands: Sequence[Band], figures: Sequence[float], scale: float) -> int:
    """For advice only: the base that brings the figures nearest to a usual Gompertz curve."""
    excess = statistics.median(
        math.log10(figure / scale / _usual_risk(band.first))
        for band, figure in zip(bands, figures, strict=True)
        if figure
    )
    possible = [base for base in _BASES if max(figures) / scale <= base] or _BASES[-1:]
    return min(possible, key=lambda base: abs(math.log10(base) - excess))


def _usual_risk(age: int) -> float:
    return (3e-4 if age else 3e-3) + 3e-5 * math.exp(0.092 * age)


def rival_of(series: Series, others: Sequence[Series], every: Sequence[Series]) -> Series | None:
    """Another column that reads as mortality, and gives quite another one."""

    def hazards(each: Series) -> dict[int, float]:
        first_age, risks = yearly(each, every)
        oldest = min(each.bands()[-1].first, _OLDEST_COMPARED)
        return {age: _hazard(q) for age, q in enumerate(risks, first_age) if age < oldest}

    with warnings.catch_warnings(action="ignore", category=FileNote):
        own = hazards(series)
        for other in others:
            with suppress(InputError):  # a column that cannot be read is no rival
                theirs = hazards(other)
                sums = [sum(each[age] for age in own.keys() & theirs) for each in (own, theirs)]
                if max(sums) > _MOST_APART * min(sums):
                    return other
    return None


def _single_years(
    series: Series, bands: Sequence[Band], figures: Sequence[float], beside: Sequence[Series]
) -> list[float]:
    last, banded = bands[-1], any(band.width > 1 for band in bands)
    _check_meaning(series, banded=banded, beside=beside)
    pairs = list(zip(bands, figures, strict=True))
    if series.measure is Measure.RATE:
        return yearly_probabilities({b.first: m for b, m in pairs}, end=last.end, interpolate=False)
    abridged = banded and series.measure is not Measure.YEARLY
    rates = {band.first: _hazard(risk) / (band.width if abridged else 1) for band, risk in pairs}
    if not abridged:
        risks = [risk for band, risk in pairs for _ in range(band.width)]
    else:
        if series.measure is Measure.QX and not _has_life_table_columns(series, beside):
            _check_within_band(series, bands, figures)
        risks = yearly_probabilities(rates, end=last.end, interpolate=True)
    if last.end is not None or figures[-1] < 1 or last.first >= _VERY_OLD:
        return risks
    # A probability of 1 for an open band says that all die in it, but not when.
    if rate := _open_rate(last, beside):
        smooth = yearly_probabilities(rates | {last.first: rate}, end=None, interpolate=True)
        return risks[:-1] + smooth[len(risks) - 1 :]
    return risks[:-1] + _without_open_rate(series, risks[:-1] if abridged else [], last.first)


def _check_meaning(series: Series, *, banded: bool, beside: Sequence[Series]) -> None:
    if series.measure is Measure.UNSTATED and not banded:
        series.note("took the figures as yearly probabilities; for rates, give --column mx=NAME.")
    elif banded and (
        series.measure is Measure.UNSTATED
        or (series.measure is Measure.RISK and not _has_life_table_columns(series, beside))
    ):
        raise series.error(f"the figures for bands of age can be read in several ways. {_ADVICE}")


_ADVICE = (
    "Give --column nqx=NAME for the probability of dying within the whole band, "
    "--column yearly_qx=NAME for that in each year of it, or --column mx=NAME for a death rate."
)


def _has_life_table_columns(series: Series, beside: Sequence[Series]) -> bool:
    """Whether this is a full life table, where a probability is always for the whole band."""
    full = (Measure.SURVIVORS, Measure.EXPECTANCY)
    is_named = series.named and series.measure is Measure.QX
    return is_named or any(each.measure in full for each in beside)


def _check_within_band(series: Series, bands: Sequence[Band], risks: Sequence[float]) -> None:
    """Yearly probabilities taken as a band's own would leave most people alive at 90."""
    young = [(b, q) for b, q in zip(bands, risks, strict=True) if b.end and b.end <= 90]
    if young and (end := young[-1][0].end or 0) >= 80 and young[0][0].first <= 60:
        alive = math.prod(1 - risk for _, risk in young)
        if alive > (0.75 if end == 90 else 0.87):
            raise series.error(
                f"as risks over whole bands, these leave {alive:.0%} alive at {end}. {_ADVICE}"
            )
    series.note(
        "took each probability as that for its whole band; if not, give --column yearly_qx=NAME."
    )


def _open_rate(last: Band, beside: Sequence[Series]) -> float | None:
    """The death rate in the open last band, from the file's other columns."""
    for measure in (Measure.EXPECTANCY, Measure.RATE):
        for other in (each for each in beside if each.measure is measure):
            same = [band for band in other.bands() if band.first == last.first]
            if same and other.numbers(same)[0]:
                if measure is Measure.EXPECTANCY:
                    return 1 / other.years(same[0])
                return other.numbers(same, other.risk_unit)[0] / (other.risk_unit.period or 1)
    return None


def _without_open_rate(series: Series, earlier: Sequence[float], age: int) -> list[float]:
    """Carry on the rise of an abridged table's last years; with no such rise, end life."""
    why = "as the table has no death rate (mx) or life expectancy (ex) for its open last band."
    if len(earlier) < 2 or not 0 < earlier[-2] < earlier[-1] < 1:
        series.note(f"everyone who reaches {age} dies within the year, {why}")
        return [1.0]
    series.note(f"from age {age} mortality goes on rising as it did before, {why}")
    latest, growth = _hazard(earlier[-1]), _hazard(earlier[-1]) / _hazard(earlier[-2])
    years = range(1, PLATEAU_AGE - age + 2)
    return [-math.expm1(-min(latest * growth**year, max(latest, 1))) for year in years]


def _hazard(probability: float) -> float:
    return math.inf if probability == 1 else -math.log1p(-probability)
