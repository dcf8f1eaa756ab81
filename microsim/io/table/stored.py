"""A sheet as a workbook stores it, and the cells that hold no usable value."""

import re
from collections.abc import Iterable

from attrs import Factory, frozen

from .cells import Cell, Percent, Unreadable, quote
from .sheet import Merged, Row

UNKNOWN_FORMULA = "=?"
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')


@frozen(eq=False)
class Stored:
    """`merged` and `formulas` are whole only once the `rows` have been read."""

    rows: Iterable[Row]
    merged: list[Merged] = Factory(list)
    formulas: dict[tuple[int, int], str] = Factory(dict)


def number(value: float, shown: str) -> Cell:
    """A number, given the format in which it is shown."""
    is_percent = "%" in shown and "%" in _LITERAL_IN_FORMAT.sub("", shown)
    return Percent(value) if is_percent else float(value)


def not_calculated(formula: str) -> Cell:
    """A formula that was saved by a program which does not calculate."""
    reason = (
        f"the formula {quote(formula)} has no stored value. "
        "Open the workbook in a spreadsheet program and save it, or type the value."
    )
    return Unreadable(formula, reason, formula)


def error(text: str, formula: str = "") -> Cell:
    """An error such as #DIV/0!."""
    return Unreadable(text, f"the cell holds the error {quote(text)}. Mend it.", formula)


def date(value: object, formula: str = "") -> Cell:
    """A date or a time, which no table of ours holds on purpose."""
    reason = (
        f"the cell holds a date or time ({value}). Excel makes one of entries such as 5-9: "
        "format the column as text and type it again."
    )
    return Unreadable(str(value), reason, formula)
