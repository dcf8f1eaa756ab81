"""Sort a block's rows by what their own cells say: the sex, the year and the measure."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from shlex import quote as for_shell
from typing import NamedTuple, TypeVar

from ...model.errors import unknown
from ..table import key, quote
from ..table.cells import text_of
from ..table.numbers import is_number
from . import labels
from .grid import Grid

T = TypeVar("T")

KEY_ROLES = {"age": labels.AGE, "sex": labels.SEX, "year": labels.YEAR, "measure": labels.MEASURE}
_SHOWN = 6
_SEX_ADVICE = "say what stands for each, with --column female=VALUE, male=VALUE and both=VALUE"


class Group(NamedTuple):
    """What some rows have in common. `indicator` is their cell in a column of measures."""

    sex: str | None
    year: str | None
    indicator: str | None


def key_columns(grid: Grid) -> dict[str, int]:
    """The columns that label rows: by their heading, or else by what they hold."""
    found = {role: grid.column(role, names) for role, names in KEY_ROLES.items() if role != "age"}
    keys = {role: column for role, column in found.items() if column is not None}
    first_row = next(iter(grid.sections))
    for column in range(grid.width):
        if is_number(grid.sheet.cell(first_row, column)):
            continue
        if column in (*grid.age_columns, *keys.values()):
            continue
        texts = _distinct(grid, column)
        sexes = set(map(_sex_reader(grid), texts))
        named = {key(name) for _, name in figure_roles(grid)} & set(map(key, texts))
        if "sex" not in keys and {"female", "male"} <= sexes:
            keys["sex"] = column
        elif "measure" not in keys and (named or _lists_measures(texts)):
            keys["measure"] = column
    return keys


def figure_roles(grid: Grid) -> list[tuple[str, str]]:
    """The user's roles for figures, such as qx or female, each with the name given for it."""
    given = grid.sheet.layout.columns
    return [(r, name) for r, name in given if key(r) not in KEY_ROLES and not filtered_by(r)]


def filtered_by(role: str) -> str | None:
    """The heading in a role such as "only country"."""
    word, _, heading = role.partition(" ")
    return heading.strip() if word.lower() == "only" else None


def groups_of(grid: Grid, keys: dict[str, int]) -> dict[Group, list[int]]:
    """The rows of data by sex, year and indicator, from their own cells or their section's line."""
    rows, sheet = _wanted_rows(grid), grid.sheet
    texts = {
        role: sheet.texts(rows, column, grid.heading(column), blank=False)
        for role, column in keys.items()
    }
    read = {}
    for role, meaning, right in (
        ("sex", _sex_reader(grid), f"female, male or both; or {_SEX_ADVICE}"),
        ("year", labels.year_label, "a year such as 2015, or a period such as 2022-2024"),
    ):
        if role in texts:
            known = {text: meaning(text) for text in dict.fromkeys(texts[role])}
            if bad := first(text for text, value in known.items() if value is None):
                row, heading = rows[texts[role].index(bad)], grid.heading(keys[role])
                raise sheet.error(f"{quote(bad)} is not a {role}. Write {right}.", row, heading)
            read[role] = [known[text] for text in texts[role]]
        else:
            in_line = labels.sex_in_title if role == "sex" else labels.year_in
            lines = {each: first(map(in_line, each)) for each in set(grid.sections.values())}
            read[role] = [lines[grid.sections[row]] for row in rows]
    indicators: Sequence[str | None] = texts.get("measure") or [None] * len(rows)
    groups = defaultdict(list)
    for row, sex, year, indicator in zip(rows, read["sex"], read["year"], indicators, strict=True):
        groups[Group(sex, year, indicator)].append(row)
    return dict(groups)


def how_to_tell_apart(grid: Grid, rows: Sequence[int], one: int, other: int) -> str:
    """Advice for two rows of one age, from a column in which they differ."""
    cell = grid.sheet.cell
    differing = [
        column
        for column in range(grid.width)
        if cell(one, column) != cell(other, column)
        and cell(one, column) != ""
        and column not in grid.age_columns
        and 2 * len(set(grid.sheet.column(rows, column))) <= len(rows)
    ]
    if not differing:
        return "If the file holds several tables, keep one, or put its sex or year over each."
    column = min(differing, key=lambda each: is_number(cell(one, each)))
    name, values = grid.name(column), _distinct(grid, column)
    listing = ", ".join(map(quote, values[:_SHOWN])) + (", ..." if len(values) > _SHOWN else "")
    return (
        f"The rows differ in {quote(name)} ({listing}). Keep one kind, as with "
        f"{option(f'only {name}', values[0])}; or, if that column gives the sex, year or measure, "
        f"name it, as with {option('sex', name)}."
    )


def option(role: str, name: str) -> str:
    """A --column option, as it would be typed."""
    return f"--column {for_shell(f'{role}={name}')}"


def check_names(grids: Sequence[Grid]) -> None:
    """Refuse a name that the user gave, and that no heading or row label has."""
    sheet = grids[0].sheet
    for role, given in sheet.layout.columns:
        name = filtered_by(role) or given
        if any(grid.named(name) for grid in grids):
            continue
        if (role, given) in figure_roles(grids[0]) and any(
            key(name) in map(key, _distinct(grid, column))
            for grid in grids
            for kind, column in key_columns(grid).items()
            if kind == "measure" or (kind == "sex" and labels.sex_label(role))
        ):
            continue
        known = dict.fromkeys(t for c in range(grids[0].width) for t in grids[0].headings(c))
        raise sheet.error(
            f"--column {role}={given}: no column is headed {quote(name)}. "
            f"They are {', '.join(map(quote, known))}."
        )


def first(*choices: Iterable[T | None]) -> T | None:
    """The first of all these that is something."""
    return next((each for options in choices for each in options if each), None)


def _wanted_rows(grid: Grid) -> list[int]:
    rows = list(grid.sections)
    for role, value in grid.sheet.layout.columns:
        for column in grid.named(heading)[:1] if (heading := filtered_by(role)) else ():
            cells = grid.sheet.column(rows, column)
            texts = {cell: text_of(cell) for cell in cells}
            same = {cell for cell, text in texts.items() if text.casefold() == value.casefold()}
            if not same:
                problem = unknown("row with", value, texts.values())
                raise grid.sheet.error(str(problem), None, grid.heading(column))
            rows = [row for row, cell in zip(rows, cells, strict=True) if cell in same]
    return rows


def _sex_reader(grid: Grid) -> Callable[[str], str | None]:
    given = {key(name): labels.sex_label(role) for role, name in figure_roles(grid)}
    return lambda text: given.get(key(text)) or labels.sex_label(text)


def _lists_measures(texts: Sequence[str]) -> bool:
    return all(texts) and len({labels.measure_in(t) for t in texts} - set(labels.VAGUE)) > 1


def _distinct(grid: Grid, column: int) -> list[str]:
    return list(map(text_of, dict.fromkeys(grid.sheet.column(list(grid.sections), column))))
