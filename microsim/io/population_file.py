"""Read a population: a pyramid of head counts, or one row a person."""

import re
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

from attrs import evolve

from ..model.demography.life_table import LifeTable
from ..model.demography.population import Origin, Population
from ..model.errors import InputError
from .by_age import labels
from .by_age.ages import OLDEST, age_label
from .by_age.grid import names_for
from .by_age.groups import option
from .by_age.heading_units import count_scale, years_in
from .by_age.pyramid import read_pyramid
from .table import Layout, Percent, Sheet, Table, find_table, key, quote, read_sheets
from .table.cells import text_of, without_unit
from .table.columns import matching
from .table.header import header_row
from .table.margins import REMARKS, is_total
from .table.numbers import is_number
from .table.sheet import note
from .table.source import FilePath
from .table.units import Unit, unit_of

_PERSON = {"age": labels.AGE, "sex": labels.SEX}
_SHARES = ("share", "prop", "proportion")
_COUNT = {"count": ("head count", "population", "people", "persons", "n", *_SHARES, "value")}
_WEIGHTS = {"weight", "weights", "wt", "wgt", "freq", "frequency", "number", "total", "pop"}
_IDENTIFIERS = {"id", "personid", "patientid", "person", "patient", "index", "row"}
_ABOUT_A_PYRAMID = {key(name) for name in (*labels.YEAR, "country", "location", *REMARKS)}
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}
_FLAGS = _BOOLEANS | {"1": True, "0": False}


def read_population(
    path: FilePath, *, life_table: LifeTable | None = None, layout: Layout | None = None
) -> Population:
    """Read head counts by age and sex, or one row a person with age, sex and other attributes.

    What is skipped or assumed is reported as a `FileNote` warning.
    """
    sheets, file = [_with_sex_in_words(sheet) for sheet in read_sheets(path, layout)], Path(path)
    if any(map(_lists_people, sheets)):
        return _people(find_table(sheets, _PERSON, optional=_COUNT), file, life_table)
    return read_pyramid(sheets, file, life_table)


def _with_sex_in_words(sheet: Sheet) -> Sheet:
    """A column `female` of ones and zeros, as statisticians keep it, as a column of sexes."""
    top = header_row(sheet, {"age": names_for(sheet, "age", labels.AGE)})
    if top is None or matching(sheet.rows[top], labels.SEX):
        return sheet
    sexes = {c: sex for c, cell in enumerate(sheet.rows[top]) if (sex := labels.sex_label(cell))}
    if list(sexes.values()) not in (["female"], ["male"]):
        return sheet
    ((column, sex),), rows = sexes.items(), range(top + 1, len(sheet.rows))
    cells = [cell for cell in sheet.column(rows, column) if cell != ""]
    texts = {cell: re.sub(r"[.,]0+$", "", text_of(cell).lower()) for cell in set(cells)}
    flags = {cell: _FLAGS[text] for cell, text in texts.items() if text in _FLAGS}
    if set(flags.values()) != {True, False} or 2 * sum(c in flags for c in cells) <= len(cells):
        return sheet
    other, heading = "male" if sex == "female" else "female", sheet.cell(top, column)
    note(f"{sheet.place}: took {quote(heading)} to say whether each person is {sex} or {other}.")
    words = {heading: "sex"} | {cell: sex if flag else other for cell, flag in flags.items()}
    mended = [
        tuple(words.get(cell, cell) if c == column else cell for c, cell in enumerate(row))
        for row in sheet.rows[top:]
    ]
    return evolve(sheet, rows=[*sheet.rows[:top], *mended])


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
    years = {cell for c in matching(sheet.rows[top], labels.YEAR) for cell in sheet.column(rows, c)}
    if bands or len(set(filter(labels.year_label, years))) > 1:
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
        if weights:
            _refuse_totals(table, heading)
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


def _refuse_totals(table: Table, heading: str) -> None:
    """Rows for a whole beside rows for its parts would count everyone twice."""
    kinds = set(table.cells(heading))
    for total in filter(is_total, kinds if len(kinds) > 1 else ()):
        raise table.error(
            f"its rows for {quote(total)} would count people twice. Take them out, or keep only "
            f"them with {option(f'only {heading}', text_of(total))}.",
            None,
            heading,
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
