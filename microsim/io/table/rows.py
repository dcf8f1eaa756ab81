"""Tables with a row for each thing: their subheadings, and each row's own unit."""

from collections.abc import Callable

from attrs import astuple, evolve

from ...model.errors import InputError
from .cells import Unreadable, text_of
from .columns import Table
from .numbers import is_number
from .sheet import filled
from .units import Unit, is_unit, parse_unit, unit_of


def without_subheadings(table: Table, may_be_one: Callable[[str], bool]) -> Table:
    """The table less rows of one text that head those below. They are reported."""
    found = []
    for row in table.rows:
        (cell, *others), sheet = filled(table.sheet.rows[row]), table.sheet
        is_text = not (others or is_number(cell) or isinstance(cell, Unreadable))
        is_wide = any(rows[0] == row and len(columns) > 1 for rows, columns in sheet.merged)
        if is_text and row != table.rows[-1] and (is_wide or may_be_one(text_of(cell))):
            if is_unit(cell) or _has_unit(text_of(cell)):
                problem = "a subheading's unit is not applied. Give it to each row or column."
                raise sheet.error(problem, row)
            found.append(row)
    table.sheet.note_skipped(found, "as a subheading")
    return evolve(table, rows=[row for row in table.rows if row not in found]) if found else table


def _has_unit(heading: str) -> bool:
    try:
        unit = unit_of(heading, bare=True)
    except InputError:
        return False
    return unit.scale != 1 or not unit.is_in_years


def unit_of_row(table: Table, row: int, name: str, value: str) -> Unit:
    """The unit of a row's `value`: in its heading, after the row's `name`, or in a unit column."""
    units = {table.unit(value)}
    for column, read in ((name, unit_of), ("unit", parse_unit)):
        if column in table.roles:
            try:
                units.add(read(text_of(table.sheet.cell(table.rows[row], table.roles[column]))))
            except InputError as error:
                raise table.error(str(error), row, column) from None
    parts = [
        set(given) - {usual}
        for usual, *given in zip(astuple(Unit()), *map(astuple, units), strict=True)
    ]
    if any(len(part) > 1 for part in parts):
        raise table.error("the row and its heading give different units. Keep one.", row, value)
    return Unit(*(next(iter(p), usual) for p, usual in zip(parts, astuple(Unit()), strict=True)))
