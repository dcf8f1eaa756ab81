"""Excel's formulas over cells, rewritten over parameters' names so that they follow them."""

import re
from collections.abc import Mapping, Sequence

from ...model.errors import InputError
from ..table import Sheet, Unreadable, quote
from ..table.stored import UNKNOWN_FORMULA
from .formula import DEEPEST, LONGEST, refuse_look_up

Place = tuple[str, int, int]  # a sheet's name, a row and a column

REFERS_TO_CELLS = re.compile(r"[!$:\[]|\b[A-Z]{1,3}\d+\b(?!\()")
_REFERENCE = re.compile(
    r"(?:'((?:[^']|'')+)'!|([^\W\d][\w.]*)!|(?<![\w.$]))\$?([A-Z]{1,3})\$?(\d+)\b(?![(!])"
)


class OverCells(str):
    """A formula that was over cells. It works with their numbers as Excel shows them."""

    is_percent = False  # whether Excel shows its result as one


class References:
    """`names` has, for the cell of each parameter's value, what stands for it in a formula."""

    def __init__(self, sheets: Sequence[Sheet], names: Mapping[Place, str]) -> None:
        self.sheets = {str(sheet.name): sheet for sheet in sheets}
        self.names = names

    def rewritten(self, formula: str, sheet: str, depth: int = 0) -> str:
        """Any other cell gives way to its own formula, or else to its number."""
        refuse_look_up(formula)
        if formula == UNKNOWN_FORMULA:
            raise InputError("an .xls file hides this formula; an .xlsx would not.")
        if re.search(r"[:\[]", formula) or depth > DEEPEST:
            raise InputError(f"{quote(formula)} refers to a range of cells, or to too many.")

        def replacement(match: re.Match[str]) -> str:
            letters = (ord(letter) - ord("A") + 1 for letter in reversed(match[3]))
            column = sum(value * 26**place for place, value in enumerate(letters)) - 1
            name = (match[1] or match[2] or sheet).replace("''", "'")
            return self._cell((name, int(match[4]) - 1, column), match[0], depth)

        text = _REFERENCE.sub(replacement, formula.removeprefix("="))
        if not depth and _REFERENCE.fullmatch(formula[1:].strip()):  # the parameter, unit and all
            text = re.sub(r"^\(([^\W\d]\w*)/[\d.e+-]+\)$", r"\1", text.strip())
        if len(text) > LONGEST:
            raise InputError(f"{quote(formula)} rests on too many cells.")
        return text

    def _cell(self, place: Place, written: str, depth: int) -> str:
        name, row, column = place
        if place in self.names:
            return self.names[place]
        sheet = self.sheets.get(name)
        cell = sheet.cell(row, column) if sheet and 0 <= row < len(sheet.rows) else ""
        if sheet and (formula := sheet.formulas.get((row, column))):
            return f"({self.rewritten(formula, name, depth + 1)})"
        if isinstance(cell, str):
            why = cell.reason if isinstance(cell, Unreadable) else "it holds no number."
            raise InputError(f"the cell {written} cannot be used: {why}")
        return f"({float(cell)!r})"
