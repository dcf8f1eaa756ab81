"""Find the block of figures by age on a sheet: its header, its rows and what surrounds them."""

import re
from collections.abc import Sequence
from functools import cached_property

from attrs import evolve, frozen

from ...model.errors import InputError
from ..table import Sheet, Unreadable, key
from ..table.cells import text_of
from ..table.columns import matching
from ..table.header import HEADER_ROWS, check_widths
from ..table.margins import is_footnote, is_total
from ..table.numbers import is_number
from ..table.sheet import filled, note
from . import labels
from .ages import age_label, band_label, not_an_age

_LINES_REMEMBERED = 500
_COLUMNS_OF_LABELS = 6
_UNKNOWN_AGE = {"unknown", "unk", "notstated", "ageunknown", "unknownage"}


@frozen(kw_only=True, eq=False)
class Grid:
    """A sheet's block of figures by age.

    `header` holds the rows of headings and `titles` the rows above them. `sections` gives for each
    row of data the lines, nearest first, that stand alone above it in the block ("Females").
    """

    sheet: Sheet
    titles: Sequence[int]
    header: Sequence[int]
    age_columns: Sequence[int]
    sections: dict[int, tuple[str, ...]]
    skipped: Sequence[int]
    has_carried_labels: bool = False

    @cached_property
    def width(self) -> int:
        return max(len(self.sheet.rows[row]) for row in self.header)

    def headings(self, column: int) -> list[str]:
        """A column's own headings, from the top down."""
        own = [text for row in self.header if (text := text_of(self.sheet.cell(row, column)))]
        if not (own and self.titles) or self.sheet.separator == " " or column in self.age_columns:
            return own
        # "Age" may stand in the row of units, under the row that names the measures.
        above = text_of(self.sheet.cell(self.titles[-1], column))
        if column == 0 and len(filled(self.sheet.rows[self.titles[-1]])) == 1:
            return own
        if all(map(labels.is_unit_word, own)) and (
            labels.has_symbol(above) or _names_a_measure(above)
        ):
            return [above, *own]
        return own

    def spanning(self, column: int) -> list[str]:
        """The sexes and years in the header that stand over this column from one on its left."""
        found: list[str] = []
        cell = self.sheet.cell
        lowest = [c for c in range(self.width) if cell(self.header[-1], c) != ""]
        start = min((c for c in lowest if c > self.age_columns[0]), default=0)
        for row in self.header[:-1]:
            # A label that is centred over its columns does not say where they start.
            if cell(row, column) == "" and _names_a_group(text_of(cell(row, start))):
                texts = map(text_of, filled(self.sheet.rows[row][: column + 1])[-1:])
                found += filter(_names_a_group, texts)
        return found

    def named(self, name: str) -> list[int]:
        """The columns that the user means by a heading, or by a number such as #3."""
        if (position := _position(name)) is not None:
            return [position] if position < self.width else []
        pairs = [(c, text) for c in range(self.width) for text in self.headings(c)]
        return [pairs[index][0] for index in matching([text for _, text in pairs], [name])]

    def name(self, column: int) -> str:
        """What the user can call this column and no other."""
        own = (text for text in self.headings(column) if set(self.named(text)) == {column})
        return next((text for text in own if "=" not in text), f"#{column + 1}")

    def heading(self, column: int) -> str:
        """A column's name for messages."""
        return next(iter(self.headings(column)), f"number {column + 1}")

    def over(self, column: int) -> list[str]:
        """What stands over a column, nearest first. A label spans up to the next on its right."""
        texts = []
        for row in reversed(self.titles):
            cells = self.sheet.rows[row]
            if self.sheet.separator == " " or len(filled(cells)) == 1:
                texts.append(" ".join(map(text_of, filled(cells))))
            else:
                texts += map(text_of, filled(cells[: column + 1])[-1:])
        return texts

    def column(self, role: str, names: Sequence[str]) -> int | None:
        """The column that plays a role such as sex or year, if one does."""
        if given := names_for(self.sheet, role, ()):
            return next((column for name in given for column in self.named(name)), None)
        for row in self.header:
            for column in matching(self.sheet.rows[row], names):
                # In a row of units, "year" under "ex" is no column of years.
                texts = self.headings(column)
                is_figures = len(texts) > 1 and any(map(_names_a_measure, texts))
                if not (is_figures or column in self.age_columns or self._are_times(column)):
                    return column
        return None

    def _are_times(self, column: int) -> bool:
        """Whether a column headed "time" is a model's own, rather than the calendar's."""
        cell = self.sheet.cell(next(iter(self.sections)), column)
        return key(self.heading(column)) == "time" and not labels.year_label(cell)

    def note_skipped(self) -> None:
        """Report the rows that gave no figures."""
        self.sheet.note_skipped(self.titles, "above the header")
        self.sheet.note_skipped(self.skipped, "with no age")
        if self.has_carried_labels:
            note(f"{self.sheet.place}: took each empty label to be the same as the one above it.")


def names_for(sheet: Sheet, role: str, usual: Sequence[str]) -> Sequence[str]:
    """The heading that the user gave for a role, or else the usual ones."""
    return [name for given, name in sheet.layout.columns if key(given) == role] or usual


def find_grid(sheet: Sheet) -> Grid | None:
    """The sheet's block of figures by age, if it has one."""
    found = _by_heading(sheet) or _by_labels(sheet)
    if found is None:
        return None
    top, age_columns = found
    ages = age_columns[0]
    below = [row for row in range(top + 1, len(sheet.rows)) if filled(sheet.rows[row])]
    written = sheet
    if len(age_columns) == 1:
        sheet = _with_labels_carried_down(sheet, below, ages)
    data = _rows_with_ages(sheet, below, age_columns)
    if not data:
        if bad := [row for row in below if _has_figures(sheet, row)]:
            raise _bad_age(sheet, bad[0], ages, top)
        return None
    header = [top, *(row for row in below if row < data[0] and _is_headings(sheet, row, ages))]
    sections, skipped = _sort_rows(sheet, [r for r in below if r not in header], data, header, ages)
    grid = Grid(
        sheet=sheet,
        titles=[row for row in range(top) if filled(sheet.rows[row])],
        header=header,
        age_columns=age_columns,
        sections=sections,
        skipped=skipped,
        has_carried_labels=sheet is not written,
    )
    check_widths(sheet, data, 1 + max(c for c in range(grid.width) if grid.headings(c)))
    return grid


def _rows_with_ages(sheet: Sheet, rows: Sequence[int], age_columns: Sequence[int]) -> list[int]:
    """The rows of data. A footnote's number is no age."""
    data: list[int] = []
    in_footnotes = False
    for row in rows:
        if any(band_label(sheet.cell(row, column)) for column in age_columns):
            if not in_footnotes or sum(map(is_number, sheet.rows[row][age_columns[0] + 1 :])):
                data.append(row)
        elif data and is_footnote(sheet.rows[row]):
            in_footnotes = True
    return data


def _with_labels_carried_down(sheet: Sheet, rows: Sequence[int], ages: int) -> Sheet:
    """Fill in nested labels, as when an age is written once for the rows of both sexes."""
    mended, figures, changed = list(sheet.rows), 0, 0
    above = None
    for row in rows:
        cells = sheet.rows[row]
        if not _has_figures(sheet, row):
            above = None
            continue
        figures += 1
        blanks = next(index for index, cell in enumerate(cells) if cell != "")
        has_label = blanks and (
            any(map(labels.sex_label, cells)) or age_label(sheet.cell(row, ages))
        )
        if has_label and above and filled(above[:blanks]):
            mended[row], changed = (*above[:blanks], *cells[blanks:]), changed + 1
        above = mended[row]
    # A few empty cells are slips, not a layout.
    return evolve(sheet, rows=mended) if changed > 1 and 2 * changed >= figures else sheet


def _is_headings(sheet: Sheet, row: int, ages: int) -> bool:
    """Whether a row between the header and the data carries on the header, as units do."""
    cells, age = filled(sheet.rows[row]), sheet.cell(row, ages)
    if sheet.separator == " " or _has_figures(sheet, row) or labels.year_label(age):
        return False
    return len(cells) > 1 or not (age or _names_a_group(text_of(cells[0])) or sheet.cell(row, 0))


def _sort_rows(
    sheet: Sheet, rows: Sequence[int], data: Sequence[int], header: Sequence[int], ages: int
) -> tuple[dict[int, tuple[str, ...]], list[int]]:
    """The lines over each row of data, and the rows to skip. Figures with no age are refused."""
    sections, skipped = {}, []
    lines: tuple[str, ...] = ()
    is_data, in_footnotes = set(data), False
    headers = [sheet.rows[row] for row in header]
    headers += [
        cells
        for cells in sheet.rows[: header[0]]
        if len(filled(cells)) > 1 and not _has_group(cells)
    ]
    for row in rows:
        cells, age = sheet.rows[row], sheet.cell(row, ages)
        if row in is_data:
            sections[row] = lines
            continue
        in_footnotes |= row > data[-1] and is_footnote(cells)
        if (
            in_footnotes
            or cells in headers
            or key(age) in _UNKNOWN_AGE
            or _is_total_row(sheet, row, ages)
        ):
            skipped.append(row)
        elif _has_figures(sheet, row):
            raise _bad_age(sheet, row, ages, header[0])
        elif row > data[-1]:
            skipped.append(row)
        elif labels.year_label(age) or len(filled(cells)) == 1 or sheet.separator == " ":
            line = labels.year_label(age) or " ".join(map(text_of, filled(cells)))
            lines = (line, *lines[:_LINES_REMEMBERED])
            skipped += [] if _names_a_group(line) else [row]
        else:
            raise _bad_age(sheet, row, ages, header[0])
    return sections, skipped


def _names_a_group(line: str) -> bool:
    return bool(labels.year_label(line) or labels.sex_label(line))


def _has_group(cells: Sequence[str | float]) -> bool:
    return any(labels.sex_in_title(text) or labels.year_in(text) for text in map(text_of, cells))


def _position(name: str) -> int | None:
    return int(name[1:]) - 1 if re.fullmatch(r"#[1-9]\d*", name) else None


def _by_heading(sheet: Sheet) -> tuple[int, list[int]] | None:
    """The row with a heading for age, and its age columns. The fullest row wins over a title."""
    names = names_for(sheet, "age", labels.AGE)
    if _position(names[0]) is not None:
        return None
    found: list[tuple[int, list[int]]] = []
    for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
        if len(filled(row)) > 1 and (columns := matching(row, names)):
            found.append((index, columns))
        elif found and age_label(sheet.cell(index, found[-1][1][0])):
            break
    return max(reversed(found), key=lambda each: len(filled(sheet.rows[each[0]])), default=None)


def _by_labels(sheet: Sheet) -> tuple[int, list[int]] | None:
    """The same for a column given by its number, or with no heading and cells such as "0-4"."""
    top, given = sheet.rows[:HEADER_ROWS], names_for(sheet, "age", ())
    column = _position(given[0]) if given else None
    if given and column is None:
        return None

    def labelled(column: int) -> list[int]:
        cells = enumerate(sheet.column(range(len(top)), column))
        return [i for i, cell in cells if age_label(cell) and (given or not is_number(cell))]

    if column is None:
        column = max(range(_COLUMNS_OF_LABELS), key=lambda each: len(labelled(each)))
    if len(ages := labelled(column)) < 2:
        return None
    headers = [
        i
        for i in range(ages[0])
        if len(filled(top[i])) > 1 and (given or not sheet.cell(i, column))
    ]
    if not headers and ages[0] and not sheet.cell(ages[0] - 1, column):
        headers = [ages[0] - 1] if filled(top[ages[0] - 1][column:]) else []
    naming = (i for i in headers if any(map(_names_a_measure, filled(top[i]))))
    return (next(naming, headers[-1]), [column]) if headers else None


def _names_a_measure(cell: str | float) -> bool:
    return labels.measure_in(text_of(cell)) not in labels.VAGUE


def _is_total_row(sheet: Sheet, row: int, age_column: int) -> bool:
    age = sheet.cell(row, age_column)
    return _has_figures(sheet, row) and any(map(is_total, [age] if age else sheet.rows[row]))


def _has_figures(sheet: Sheet, row: int) -> bool:
    return any(is_number(cell) and not labels.year_label(cell) for cell in sheet.rows[row])


def _bad_age(sheet: Sheet, row: int, column: int, top: int) -> InputError:
    cell, heading = sheet.cell(row, column), text_of(sheet.cell(top, column)) or "age"
    return sheet.error(
        cell.reason if isinstance(cell, Unreadable) else not_an_age(cell), row, heading
    )
