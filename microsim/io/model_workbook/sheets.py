"""A model workbook's sheets, as their author sees them."""

import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from pathlib import Path

import attrs

from ...model.errors import InputError, unknown
from ..table import (
    Cell,
    Layout,
    Percent,
    Roles,
    Sheet,
    Table,
    Unreadable,
    find_table,
    key,
    read_sheets,
)
from ..table.cells import quote, text_of, without_unit, words
from ..table.columns import matching
from ..table.header import header_row
from ..table.margins import REMARKS
from ..table.numbers import is_number
from ..table.rows import without_subheadings
from ..table.sheet import filled, note
from ..table.stored import UNKNOWN_FORMULA
from ..table.units import Unit, is_unit, parse_unit, unit_of
from .formula import parse
from .references import REFERS_TO_CELLS, OverCells, Place, References

SHEETS = (
    "Settings",
    "Parameters",
    "Tables",
    "States",
    "Transitions",
    "Programmes",
    "Findings",
    "Strategies",
    "Scenarios",
)
FOR_PEOPLE = (*REMARKS, "description", "source", "sources", "reference", "references")
MOST_ROWS = 5_000
PARAMETER_COLUMNS: Roles = {"parameter": ["name"], "value": []}
# Where a lone text may be a row of the table, so that only its look can make it a subheading.
NAMES_ALONE = ("Programmes", "Strategies")


def is_for_people(heading: str) -> bool:
    """Whether a column is headed as one that holds no part of the model."""
    return re.split(r"[:(]", heading.lower())[0].strip() in FOR_PEOPLE


class Book:
    """The sheets that make up a model, and the `units` of the names that they define."""

    def __init__(self, path: Path, layout: Layout | None = None) -> None:
        self.path = path
        self.sheets: dict[str, Sheet] = {}
        self.units: dict[str, Unit] = {}
        self.follows_cells: set[int] = set()  # the rows of Parameters that do
        self._names: set[str] = set()
        by_key = {key(name): name for name in SHEETS} | {"programs": "Programmes"}
        layout = Layout(decimal=layout.decimal if layout else None)
        sheets = read_sheets(path, layout)
        for sheet in sheets:
            name = by_key.get(key(sheet.name or ""))
            if name in self.sheets:
                raise InputError(f"{path} has two sheets for {name}. Keep one.")
            if name is not None:
                self.sheets[name] = sheet
            elif key(sheet.name or "") not in (key("read me"), "notes"):
                note(f"{sheet.place} was not read. A model's sheets are {', '.join(SHEETS)}.")
        references = References(sheets, self._parameter_cells())
        for name, sheet in self.sheets.items():
            self.sheets[name] = self._with_formulas(sheet, name, references)

    def unit(self, name: str) -> Unit:
        """The unit of a parameter, or of a column of Tables."""
        return self.units.get(name, Unit())

    def table(
        self, name: str, required: Roles, optional: Roles | None = None, *, others: str = ""
    ) -> Table | None:
        """A sheet's table, if it has one. Other columns match `others`, or are the author's own."""
        sheet = self.sheets.get(name)
        if sheet is None or _is_only_headings(sheet, next(iter(required))):
            return None
        table = find_table([sheet], required, optional=optional)
        if len(table) > MOST_ROWS:
            raise table.error(f"it has {len(table):,} rows, and the limit is {MOST_ROWS:,}.")
        table = without_subheadings(table, _subheading_test(name))
        table.refuse_unit_column()
        own = [
            heading
            for heading in table.others
            if not is_for_people(heading) and not re.fullmatch(others, heading, re.IGNORECASE)
        ]
        for heading in own:
            self._check_own_column(name, table, heading, [*required, *(optional or ())])
        if own:
            note(f"{sheet.place}: did not use {', '.join(map(quote, own))}.")
        return attrs.evolve(table, header=["" if h in own else h for h in table.header])

    def _check_own_column(self, name: str, table: Table, heading: str, roles: list[str]) -> None:
        """Refuse one that may have been meant to count."""
        cells = filled(tuple(table.cells(heading)))
        is_like = get_close_matches(key(heading), map(key, roles), cutoff=0.75) or any(
            f" {role} " in f" {' '.join(words(heading))} " for role in roles
        )
        figures = (c for c in cells if is_number(c) or is_unit(c) or {*_names_in(c)} & self._names)
        if name == "Parameters":  # a parameter's row has room for its author's workings
            is_like = is_like or key(heading) in ("sd", "min", "max", "lower", "upper", "dist")
            figures = (c for c in cells if is_unit(c))
        if is_like or any(True for _ in figures):
            advice = f"If it is your own, head it 'note: {heading}'."
            raise table.error(f"{unknown('column', heading, [*roles, 'comment'])} {advice}")

    def _parameter_cells(self) -> dict[Place, str]:
        """What stands for each parameter's cell: its name, in the unit in which the cell is."""
        sheet = self.sheets.get("Parameters")
        needed = {role: [role, *others] for role, others in PARAMETER_COLUMNS.items()}
        if sheet is None or (top := header_row(sheet, needed)) is None:
            return {}
        name, value = (matching(sheet.rows[top], names)[0] for names in needed.values())
        cells = {}
        for row in range(top + 1, len(sheet.rows)):
            written = text_of(sheet.cell(row, name))
            if sheet.cell(row, value) != "" and (bare := without_unit(written)).isidentifier():
                self._names.add(bare.lower())
                scale = _scale_of(sheet, top, row, written, value)
                cells[str(sheet.name), row, value] = bare if scale == 1 else f"({bare}/{scale!r})"
        return cells

    def _with_formulas(self, sheet: Sheet, name: str, references: References) -> Sheet:
        """Excel's stored value of a formula would not follow the parameters, so take its text."""
        changes: dict[tuple[int, int], Cell] = {}
        fixed = []
        for (row, column), formula in sheet.formulas.items():
            has_value = not isinstance(sheet.cell(row, column), Unreadable)
            if (
                formula != UNKNOWN_FORMULA
                and not REFERS_TO_CELLS.search(formula)
                and not (name == "Tables" and has_value)
            ):
                changes[row, column] = formula
                continue
            may_be_fixed = has_value and name in ("Settings", "Parameters", "Tables", "Scenarios")
            try:
                text = references.rewritten(formula, str(sheet.name))
                names = parse(text, _names_in(text), sheet.place).names
            except InputError as error:
                reason = f"{str(error).removeprefix(f'{sheet.place}: ')} Write it with names."
                changes |= {} if may_be_fixed else {(row, column): Unreadable(formula, reason)}
                fixed += [row + 1] * may_be_fixed
                continue
            place = (str(sheet.name), row, column)
            if may_be_fixed and not (names and _can_follow(name, sheet, place, references.names)):
                fixed += [row + 1] * bool(
                    names and (name != "Parameters" or place in references.names)
                )
                continue
            changes[row, column] = cell = OverCells(text)
            cell.is_percent = isinstance(sheet.cell(row, column), Percent)
            self.follows_cells |= {row} if place in references.names else set()
        if fixed:
            note(
                f"{sheet.place}, row {fixed[0]}: a formula over cells is taken at its stored "
                "value, and will not follow a parameter that changes."
            )
        return sheet.with_cells(changes)


def _names_in(cell: Cell) -> list[str]:
    return re.findall(r"[^\W\d]\w*", text_of(cell).lower())


def _scale_of(sheet: Sheet, top: int, row: int, name: str, value: int) -> float:
    header = sheet.rows[top]
    try:
        units = [unit_of(text_of(header[value]), bare=True), unit_of(name)]
        units += [
            parse_unit(text_of(sheet.cell(row, c))) for c in matching(header, ["unit", "units"])
        ]
    except InputError:  # it is refused, with its place, when the row is read
        return 1.0
    scale = next((unit.scale for unit in units if unit.scale != 1), 1.0)
    return 1.0 if isinstance(sheet.cell(row, value), Percent) else scale


def _can_follow(name: str, sheet: Sheet, place: Place, values: Collection[Place]) -> bool:
    """A setting is a number, and so is a parameter that has an uncertainty of its own."""
    _, row, column = place
    if name == "Tables":
        return not matching(sheet.column(range(row), column), ["age", "from age"])
    if place not in values:
        return False
    header = sheet.rows[header_row(sheet, {"value": ["value"]}) or 0]
    own = ("distribution", "se", "standard error", "low", "high")
    return all(sheet.cell(row, c) == "" for each in own for c in matching(header, [each]))


def _subheading_test(name: str) -> Callable[[str], bool]:
    if name in NAMES_ALONE:
        return lambda text: text.endswith(":") or (name == "Programmes" and " " in text)
    # One with a figure missing is far more likely to be written as a name is.
    return lambda text: (
        not (text.islower() and (text.isidentifier() or name == "States")) and not text[0].isdigit()
    )


def _is_only_headings(sheet: Sheet, first_column: str) -> bool:
    rows = [cells for cells in map(filled, sheet.rows) if cells]
    return not rows or (len(rows[-1]) > 1 and key(rows[-1][0]) == key(first_column))
