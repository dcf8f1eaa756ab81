"""Read a population: a pyramid of head counts, or one row a person."""

from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from microsim.model.errors import InputError
from microsim.model.life_table import LifeTable
from microsim.model.population import Origin, Population

from .by_age import labels
from .by_age.ages import OLDEST, age_label
from .by_age.choice import best_of, read_series
from .by_age.grid import names_for
from .by_age.groups import option
from .by_age.heading_units import count_scale, years_in
from .by_age.labels import Measure
from .by_age.series import Series
from .table import Layout, Percent, Sheet, Table, find_table, key, quote, read_sheets
from .table.cells import without_unit
from .table.columns import matching
from .table.header import header_row
from .table.margins import REMARKS
from .table.numbers import is_number
from .table.sheet import note
from .table.source import FilePath
from .table.units import Unit, unit_of

_PERSON = {"age": labels.AGE, "sex": labels.SEX}
_SHARES = ("share", "prop", "proportion")
_COUNT = {"count": ("head count", "population", "people", "persons", "n", *_SHARES, "value")}
_WEIGHTS = {"weight", "weights", "wt", "wgt", "freq", "frequency", "number", "total", "pop"}
_COUNTS = (Measure.COUNT, Measure.UNSTATED)
_ROLES = "--column female=NAME and --column male=NAME, or --column count=NAME"
_IDENTIFIERS = {"id", "personid", "patientid", "person", "patient", "index", "row"}
_ABOUT_A_PYRAMID = {key(name) for name in (*labels.YEAR, "country", "location", *REMARKS)}
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}


def read_population(
    path: FilePath, *, life_table: LifeTable | None = None, layout: Layout | None = None
) -> Population:
    """Read head counts by age and sex, or one row a person with age, sex and other attributes.

    What is skipped or assumed is reported as a `FileNote` warning.
    """
    sheets, file = read_sheets(path, layout), Path(path)
    if any(map(_lists_people, sheets)):
        return _people(find_table(sheets, _PERSON, optional=_COUNT), file, life_table)
    return _pyramid(sheets, file, life_table)


def _lists_people(sheet: Sheet) -> bool:
    """Whether rows have an age and a sex, and are more than a pyramid in long form."""
    if any(key(role) not in (*_PERSON, *_COUNT) for role, _ in sheet.layout.columns):
        return False
    needed = {role: names_for(sheet, role, names) for role, names in _PERSON.items()}
    if (top := header_row(sheet, needed)) is None:
        return False
    headings = [key(without_unit(cell)) for cell in sheet.rows[top]]
    counts = {
        key(without_unit(name)) for name in names_for(sheet, "count", ("count", *_COUNT["count"]))
    }
    age, sex = (matching(sheet.rows[top], names)[0] for names in needed.values())
    rows = range(top + 1, len(sheet.rows))
    ages = set(sheet.column(rows, age))
    bands = sum(not is_number(cell) and bool(age_label(cell)) for cell in ages)
    if counts.isdisjoint(headings):
        return 2 * bands <= len(ages)
    if bands:
        return False
    others = set(headings) - counts - {headings[age], headings[sex], ""}
    if others:
        return not others <= _ABOUT_A_PYRAMID
    pairs = [
        (sheet.cell(r, age), sheet.cell(r, sex)) for r in rows if is_number(sheet.cell(r, age))
    ]
    return len(set(pairs)) < len(pairs) or not all(age_label(cell) for cell, _ in pairs)


def _people(table: Table, file: Path, life_table: LifeTable | None) -> Population:
    if table.sheet.layout.year:
        raise table.error("a list of people has no years to pick from. Leave out --year.")
    ages = _numbers(table, "age", years_in)
    _check_between(table, "age", ages, OLDEST, f"an age lies between 0 and {OLDEST}")
    weights = _numbers(table, "count", count_scale) if "count" in table.roles else []
    _check_between(table, "count", weights, float("inf"), "a head count cannot be negative")
    if weights and key(table.heading("count")) != "count":
        note(f"{table.sheet.place}: took {quote(table.heading('count'))} as each row's head count.")
    attributes: dict[str, Sequence[Hashable]] = {}
    headings, unusable = {}, {}
    for heading in table.others:
        name = "_".join(without_unit(heading).lower().replace("-", " ").split())
        if key(heading) in _IDENTIFIERS | REMARKS:
            note(f"{table.sheet.place}: skipped column {quote(heading)}, which is no attribute.")
            continue
        if name in headings or name in _PERSON:
            raise table.error(f"two columns are named {quote(name)}. Keep one.")
        headings[name] = heading
        try:
            attributes[name] = _attribute(table, heading)
        except InputError as error:
            unusable[name] = str(error)
            note(f"{error} The column was left out; a model that needs it will refuse the file.")
    if "weight" in attributes and not weights:
        note(
            f"{table.sheet.place}: took 'weight' as an attribute. If it is the number of people "
            "that a row stands for, give --column count=weight."
        )
    sexes = _sexes(table)
    is_grid = len(ages) > 1 and len(set(zip(ages, sexes, strict=True))) == len(ages) == len(
        set(ages)
    ) * len(set(sexes))
    doubtful = {
        name: f"If it holds head counts, give {option('count', heading)}."
        for name, heading in headings.items()
        if not weights
        and (name in _WEIGHTS or (is_grid and all(map(is_number, table.cells(heading)))))
    }
    origin = Origin(
        place=table.sheet.place,
        rows=table.rows,
        headings=headings,
        unusable=unusable,
        doubtful=doubtful,
    )
    return Population(
        name=file.stem,
        ages=ages,
        sexes=sexes,
        weights=weights,
        attributes=attributes,
        life_table=life_table,
        source=file.name,
        origin=origin,
    )


def _numbers(table: Table, role: str, scale_of: Callable[[Sequence[str]], float]) -> list[float]:
    """A column in plain units, which its heading may also name outside brackets: age_months."""
    heading = table.heading(role)
    try:
        scale = scale_of([heading])
    except InputError as error:
        raise table.error(str(error), None, role) from None
    numbers = table.sheet.numbers(table.rows, table.roles[role], heading)
    if scale == 1:
        return numbers
    if role == "age":  # rounded, so that 600 months is the 50th birthday
        return [round(number * scale, 9) for number in numbers]
    return [n if isinstance(n, Percent) else Unit(scale).apply(n) for n in numbers]


def _check_between(table: Table, column: str, numbers: list[float], high: float, rule: str) -> None:
    for number in (min(numbers), max(numbers)) if numbers else ():
        if not 0 <= number <= high:
            raise table.error(f"found {number:g}, but {rule}.", numbers.index(number), column)


def _sexes(table: Table) -> list[str]:
    texts, sexes = table.texts("sex"), {}
    for text in dict.fromkeys(texts):
        sexes[text] = labels.sex_label(text) or ""
        if sexes[text] not in ("female", "male"):
            why = " Registers number the sexes in different ways." if is_number(text) else ""
            problem = f"{quote(text)} is not a person's sex.{why} Write female or male, or F or M."
            raise table.error(problem, texts.index(text), "sex")
    return [sexes[text] for text in texts]


def _attribute(table: Table, heading: str) -> Sequence[Hashable]:
    """A column as booleans or whole numbers if it all is, and otherwise as it stands."""
    try:
        unit = unit_of(heading)
    except InputError as error:
        raise table.error(str(error), None, heading) from None
    if unit.is_per_cycle or {unit.period, unit.length} - {None, 1}:
        problem = (
            "a model's times are in years, and this column's are not. Give it in years; or, if "
            "the model expects this unit, take it out of the heading."
        )
        raise table.error(problem, None, heading)
    values = table.known_values(heading)
    distinct = set(values)
    if all(isinstance(value, str) and value.lower() in _BOOLEANS for value in distinct):
        booleans = {value: _BOOLEANS[str(value).lower()] for value in distinct}
        return [booleans[value] for value in values]
    if all(isinstance(value, float) and value.is_integer() for value in distinct):
        return list(map(int, values))
    return values


def _pyramid(sheets: Sequence[Sheet], file: Path, life_table: LifeTable | None) -> Population:
    series = read_series(sheets, _COUNTS, _ROLES)
    found = {
        sex: best
        for sex in ("female", "male")
        if (best := best_of([each for each in series if each.sex == sex], _COUNTS, sex))
    }
    share = 1.0
    if not found:
        found, share = dict.fromkeys(("female", "male"), _both_sexes(series)), 0.5
    if len(found) == 1:
        note(f"{sheets[0].file}: found head counts for one sex only, {next(iter(found))}.")
    read = {each: _head_counts(each) for each in dict.fromkeys(found.values())}
    counts = {sex: {age: n * share for age, n in read[each].items()} for sex, each in found.items()}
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


def _head_counts(series: Series) -> dict[int, float]:
    """Counts by the first age of each band, with a band of nobody in every gap and at the end."""
    bands = series.bands(gaps=True)
    unit = series.count_unit()
    numbers = series.numbers(bands, unit, whole=unit.scale == 1)
    counts = {band.first: n for band, n in zip(bands, numbers, strict=True)}
    if gaps := [band.end for band in bands[:-1] if band.end not in counts]:
        series.note(f"there is no row for age {gaps[0]}; ages with no row have nobody.")
    return {band.end: 0.0 for band in bands if band.end is not None} | counts
