"""A pyramid: head counts by age and sex."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...model.demography.life_table import LifeTable
from ...model.demography.population import Population
from ...model.errors import InputError
from ..table import Sheet, quote
from ..table.numbers import is_number
from ..table.sheet import note
from .choice import best_of, read_series
from .groups import option
from .labels import Measure
from .series import Series

Counts = dict[int, float]  # by the first age of each band
_SEXES = ("female", "male")
_COUNTS = (Measure.COUNT, Measure.UNSTATED)
_ROLES = "--column female=NAME and --column male=NAME, or --column count=NAME"
_MOST_UNEQUAL = 30  # times as many of one sex, when their units differ


def read_pyramid(sheets: Sequence[Sheet], file: Path, life_table: LifeTable | None) -> Population:
    """The population whose head counts these sheets hold."""
    series = read_series(sheets, _COUNTS, _ROLES)
    found = _by_sex(series)
    counts = {sex: _head_counts(each) for sex, each in found.items()}
    if _are_shares_within_ages(found, counts):
        counts = _shared_out(series, found, counts)
    elif not found or any(e.named for e in series) > any(e.named for e in found.values()):
        found = dict.fromkeys(_SEXES, _both_sexes([e for e in series if e.named] or series))
        halves = {age: n / 2 for age, n in _head_counts(found["male"]).items()}
        counts = dict.fromkeys(_SEXES, halves)
    elif len(found) == 1:
        note(f"{sheets[0].file}: found head counts for one sex only, {next(iter(found))}.")
    else:
        _check_scales(found, counts)
    lasts = [each.bands(gaps=True)[-1] for each in found.values()]
    ends = [band.end for band in lasts if band.end is not None]
    if len(ends) < len(lasts) and lasts[0].first != lasts[-1].first:
        raise InputError(f"{sheets[0].file}: the sexes' open last bands must start at one age.")
    if not ends and life_table is None:
        note(f"{sheets[0].file}: everyone aged {lasts[0].first} or more counts as of that age.")
    end = max(ends, default=None)
    return Population.from_pyramid(
        file.stem,
        female={age: n for age, n in counts.get("female", {}).items() if age != end},
        male={age: n for age, n in counts.get("male", {}).items() if age != end},
        end=end,
        life_table=life_table,
        source=", ".join(filter(None, [file.name, series[0].year])),
    )


def _by_sex(series: Sequence[Series]) -> dict[str, Series]:
    own = {sex: [each for each in series if each.sex == sex] for sex in _SEXES}
    is_long = {e.column for e in own["female"]} == {e.column for e in own["male"]}
    best = {sex: best_of(own[sex], _COUNTS, "count" if is_long else sex) for sex in _SEXES}
    return {sex: each for sex, each in best.items() if each}


def _are_shares_within_ages(found: Mapping[str, Series], counts: Mapping[str, Counts]) -> bool:
    """Whether the figures say what part of each age a sex is, and so nothing of the ages."""
    figures = [n for each in counts.values() for n in each.values()]
    if not figures or max(figures) > 1 or all(float(n).is_integer() for n in figures):
        return False
    if len(found) == 1:
        return sum(figures) > 1.05  # more than shares of everyone could come to
    sums = [n + counts["male"].get(age, 0) for age, n in counts["female"].items()]
    return sum(sums) > 1.5 and all(not n or math.isclose(n, 1, abs_tol=0.011) for n in sums)


def _shared_out(
    series: Sequence[Series], found: Mapping[str, Series], shares: Mapping[str, Counts]
) -> dict[str, Counts]:
    sex, given = next(iter(found.items()))
    total = best_of([each for each in series if each.sex not in _SEXES], _COUNTS, "count")
    if total is None or (heads := _head_counts(total)).keys() != shares[sex].keys():
        raise given.error(
            "these are shares within each age, and no column says how many are of that age. "
            "Add one headed Total, or give head counts."
        )
    given.note(f"took it as each age's share of {quote(total.heading)}.")
    own = {age: n * shares[sex][age] for age, n in heads.items()}
    rest = {age: n - own[age] for age, n in heads.items()}
    return {each: own if each == sex else rest for each in _SEXES}


def _check_scales(found: Mapping[str, Series], counts: Mapping[str, Counts]) -> None:
    """A unit that was meant for both sexes may stand over only one."""
    plain, scaled = sorted(_SEXES, key=lambda sex: found[sex].count_unit().scale != 1)
    scale = found[scaled].count_unit().scale
    few, many = sorted(sum(each.values()) for each in counts.values())
    if scale != found[plain].count_unit().scale and many > _MOST_UNEQUAL * few:
        unit = {1e3: "thousands", 1e6: "millions"}.get(scale, "percent")
        advice = " ".join(option(f"{sex} {unit}", each.name) for sex, each in found.items())
        raise found[plain].error(
            f"it lacks the unit of {quote(found[scaled].heading)}, which leaves one sex with "
            f"almost nobody. If both have that unit, write it in both headings, or give {advice}."
        )


def _both_sexes(series: Sequence[Series]) -> Series:
    """The one column of head counts, unless others might be those of the sexes."""
    best = best_of(series, _COUNTS, "count")
    assert best is not None
    cell = best.grid.sheet.cell
    others = [
        each for each in series if each is not best and is_number(cell(each.rows[0], each.column))
    ]
    others = [
        each
        for each in others
        if len(set(each.grid.sheet.column(each.rows, each.column))) > 1 or len(each.rows) == 1
    ]
    if others and not best.named:
        raise best.grid.sheet.error(
            f"no column names a sex, and {quote(others[0].heading)} is not understood. "
            f"Name the head counts with {_ROLES}."
        )
    best.bands(gaps=True)
    best.note("no sex is given: half are taken to be women, unless the model sets female_share.")
    return best


def _head_counts(series: Series) -> Counts:
    """Counts by the first age of each band, with a band of nobody in every gap and at the end."""
    bands = series.bands(gaps=True)
    unit = series.count_unit()
    numbers = series.numbers(bands, unit, whole=unit.scale == 1)
    counts = {band.first: n for band, n in zip(bands, numbers, strict=True)}
    if gaps := [band.end for band in bands[:-1] if band.end not in counts]:
        series.note(f"there is no row for age {gaps[0]}; ages with no row have nobody.")
    return {band.end: 0.0 for band in bands if band.end is not None} | counts
