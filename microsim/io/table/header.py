"""Find a table: the sheet and the row whose headings fill the roles that a reader needs."""

import re
from collections.abc import Mapping, Sequence

from ...model.errors import InputError, unknown
from .cells import is_missing, key, quote, text_of
from .columns import Table, matching
from .layout import Layout
from .margins import body, is_units
from .numbers import is_number
from .sheet import Row, Sheet, filled, note
from .source import FilePath, read_sheets
from .units import is_unit

Roles = Mapping[str, Sequence[str]]
"""For each role, other headings that mean it, best first. The role's own name always does."""

HEADER_ROWS = 100


def read_table(
    path: FilePath,
    required: Roles | None = None,
    *,
    optional: Roles | None = None,
    layout: Layout | None = None,
) -> Table:
    """The one table in a file that has a column for every `required` role.

    Whatever is skipped or assumed is reported as a `FileNote` warning.
    """
    return find_table(read_sheets(path, layout), required, optional=optional)


def find_table(
    sheets: Sequence[Sheet], required: Roles | None = None, *, optional: Roles | None = None
) -> Table:
    """The one table on `sheets` with the `required` roles; with none, the one table of numbers."""
    layout, optional = sheets[0].layout, optional or {}
    roles = _with_named_columns({**(required or {}), **optional}, layout)
    named = {key(role) for role, _ in layout.columns}
    needed = {r: names for r, names in roles.items() if r not in optional or key(r) in named}
    needed = {r: names for r, names in needed.items() if _position(names) is None}
    found = [(sheet, row) for sheet in sheets if (row := header_row(sheet, needed)) is not None]
    found = found or [pair for sheet in sheets if (pair := _by_row_names(sheet, needed))]
    if not found:
        raise no_table(sheets, needed)
    sheet = only_sheet([sheet for sheet, _ in found], sheets)
    return _table(sheet, found[0][1], roles)


def _by_row_names(sheet: Sheet, needed: Roles) -> tuple[Sheet, int] | None:
    """The same where the first role is played by names with no heading, as R writes them."""
    if len(needed) < 2:
        return None
    (_, headings), *others = needed.items()
    row = header_row(sheet, dict(others))
    if row is None or sheet.cell(row, 0) != "":
        return None
    names = filled(tuple(sheet.column(range(row + 1, len(sheet.rows)), 0)))
    is_named = names and not any(map(is_number, names))
    return (sheet.with_cells({(row, 0): headings[0]}), row) if is_named else None


def only_sheet(found: Sequence[Sheet], sheets: Sequence[Sheet]) -> Sheet:
    """The sheet that holds the table. Several are refused; the others are reported."""
    if len(found) > 1:
        names = ", ".join(quote(sheet.name or "") for sheet in found)
        raise InputError(
            f"{found[0].file} has such a table on sheets {names}. Pick one with --sheet."
        )
    if len(sheets) > 1:
        note(f"{found[0].place} was read; the other sheets hold no such table.")
    return found[0]


def header_row(sheet: Sheet, needed: Roles) -> int | None:
    """The first row with a heading for every role; with no roles, the row above the numbers."""
    top = [(index, row) for index, row in enumerate(sheet.rows[:HEADER_ROWS]) if filled(row)]
    if needed:
        fits = (i for i, row in top if all(matching(row, names) for names in needed.values()))
        return next(fits, None)
    numeric = [index for index, row in top if _is_mostly_numbers(row)]
    numeric = numeric or [index for index, row in top if any(map(is_number, row))]
    widest = max((len(filled(sheet.rows[index])) for index in numeric), default=0)
    first = next((i for i in numeric if 2 * len(filled(sheet.rows[i])) > widest), 0)
    above = [
        i for i, row in top if i < first and not any(is_number(c) or is_missing(c) for c in row)
    ]
    named = [i for i in above if not is_units(sheet.rows[i])] or above
    return max(named, key=lambda i: (min(len(filled(sheet.rows[i])), widest), i), default=None)


def _is_mostly_numbers(row: Row) -> bool:
    return 2 * sum(map(is_number, row)) > len(filled(row))


def _position(names: Sequence[str]) -> int | None:
    """The column that the user named as #3."""
    return int(names[0][1:]) - 1 if re.fullmatch(r"#\d+", names[0]) else None


def _with_named_columns(roles: Roles, layout: Layout) -> dict[str, Sequence[str]]:
    names: dict[str, Sequence[str]] = {role: [role, *others] for role, others in roles.items()}
    by_key = {key(role): role for role in roles}
    for role, heading in layout.columns:
        if key(role) not in by_key:
            raise InputError(f"--column {role}={heading}: {unknown('role', role, roles)}")
        names[by_key[key(role)]] = [heading]
    return names


def no_table(sheets: Sequence[Sheet], needed: Roles) -> InputError:
    """The error for a missing column, pointing at the row most like a header."""
    if not needed:
        return InputError(f"{sheets[0].file} has no row of names with rows of numbers under it.")

    def likeness(place: tuple[Sheet, int]) -> tuple[int, int]:
        row = place[0].rows[place[1]]
        labels = sum(not is_number(cell) for cell in filled(row))
        return sum(bool(matching(row, names)) for names in needed.values()), labels

    rows = [(sheet, row) for sheet in sheets for row in range(min(len(sheet.rows), HEADER_ROWS))]
    sheet, row = max(rows, key=likeness)
    role = next(role for role, names in needed.items() if not matching(sheet.rows[row], names))
    cells = filled(sheet.rows[row])
    hint = " If these are several columns, give --separator." if len(cells) == 1 else ""
    return sheet.error(
        f"no column is headed {' or '.join(map(quote, needed[role][:4]))}. The headings are "
        f"{', '.join(map(quote, cells[:15]))}. Rename one, or give --column {role}=NAME.{hint}",
        row,
    )


def _table(sheet: Sheet, top: int, roles: Roles) -> Table:
    sheet = sheet.filled_down([merged for merged in sheet.merged if merged[0][0] > top])
    header = [text_of(cell) for cell in sheet.rows[top]]
    while not header[-1]:
        header.pop()
    sheet.note_skipped(range(top), "above the header")
    rows = [i for i in range(top + 1, len(sheet.rows)) if (r := sheet.rows[i]).count("") < len(r)]
    if len(rows) > 1 and is_units(sheet.rows[rows[0]]):
        sheet.note_skipped(rows[:1], "as the columns' units")
        units = [text_of(sheet.cell(rows[0], i)).strip("()[]") for i in range(len(header))]
        header = [f"{h} ({u})" if h and u else h for h, u in zip(header, units, strict=True)]
        rows = rows[1:]
    header = [
        f"{h} ({u})" if h and u else h
        for h, u in zip(header, _units_over(sheet, top, len(header)), strict=True)
    ]
    rows = body(sheet, rows, columns=len(header) - header.count(""))
    if not rows:
        raise sheet.error("there are no rows of data under the header.", top)
    check_widths(sheet, rows, len(header))
    for index, heading in enumerate(header):
        if not heading and any(sheet.cell(row, index) != "" for row in rows):
            note(f"{sheet.place}: skipped column {index + 1}, which has no heading.")
    return Table(sheet=sheet, header=header, roles=_columns_of(sheet, header, roles), rows=rows)


def _units_over(sheet: Sheet, top: int, width: int) -> list[str]:
    """A scale in the row above the header, over one column or merged over several."""
    units = [""] * width
    cells = sheet.rows[top - 1] if top else ()
    spans = {columns[0]: columns for rows, columns in sheet.merged if rows[0] == top - 1}
    for index, cell in enumerate(cells[1:], 1) if is_units(cells) else ():
        for column in spans.get(index, [index]):
            if column < width and is_unit(cell):
                units[column] = text_of(cell).strip("()[]")
    return units


def check_widths(sheet: Sheet, rows: Sequence[int], width: int) -> None:
    """Refuse rows whose cells have slipped out from under their headings."""
    aligned = sheet.separator == " "
    for row in rows:
        cells = sheet.rows[row]
        if len(cells) == width or not (filled(cells[width:]) or (aligned and len(cells) < width)):
            continue
        if sheet.separator is None:
            note(f"{sheet.place}: skipped cells to the right of the table, from row {row + 1}.")
            return
        raise sheet.error(
            f"the row has {len(cells)} cells, but the header has {width}. Put quotation marks "
            f"round a number or text that holds {sheet.separator!r}, or give --separator.",
            row,
        )


def _columns_of(sheet: Sheet, header: Sequence[str], roles: Roles) -> dict[str, int]:
    columns: dict[str, int] = {}
    for role, names in roles.items():
        place = _position(names)
        if place is not None and not (0 <= place < len(header) and header[place]):
            raise sheet.error(
                f"--column {role}={names[0]}: there is no such column with a heading."
            )
        found = matching(header, names) if place is None else [place]
        if len(found) > 1:
            raise sheet.error(
                f"{' and '.join(quote(header[index]) for index in found)} could each be the "
                f"column for {role}. Keep one, or pick one by its place: "
                f"--column '{role}=#{found[0] + 1}'."
            )
        if found and found[0] not in columns.values():
            columns[role] = found[0]
        elif found:
            raise sheet.error(f"the column {quote(header[found[0]])} cannot play two roles.")
    return columns
