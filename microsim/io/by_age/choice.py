"""Choose among a file's series: the sheets, the year, and the best column for a sex."""

from collections.abc import Sequence

from ...model.errors import InputError
from ..table import Sheet, key, quote
from ..table.header import HEADER_ROWS, header_row, no_table
from ..table.sheet import note
from . import labels
from .grid import Grid, find_grid, names_for
from .groups import KEY_ROLES, check_names, filtered_by, option
from .labels import Measure
from .series import Series, series_of, without_remarks


def read_series(sheets: Sequence[Sheet], wanted: Sequence[Measure], roles: str) -> list[Series]:
    """The series of the year asked for, or of the latest. `roles` is advice for --column."""
    grids, every, failed = _read_sheets(sheets)
    if not grids:
        raise next(iter(failed.values()), None) or _no_grid(sheets)
    _check_roles(sheets[0], wanted, roles)
    covered = {series.sex for series in every if series.measure in wanted}
    every = [each if each.sex in covered else without_remarks(each) for each in every]
    usable = [series for series in every if series.measure in wanted]
    for sheet, error in failed.items():
        if not _is_side_sheet(sheet, usable):
            raise error
        note(f"{error} The other sheets were read without it.")
    check_names(grids)
    if not usable:
        names = ", ".join(dict.fromkeys(quote(s.indicator or s.heading) for s in every)) or "none"
        raise grids[0].sheet.error(
            f"no column beside age is known to hold {wanted[0]}; there are: {names}. "
            f"Say which does with {roles}."
        )
    usable = [series for series in usable if series.named] or usable
    chosen = _of_one_year(sheets[0], usable)
    used = dict.fromkeys(series.grid for series in chosen)
    for grid in used:
        grid.note_skipped()
    read = {grid.sheet.name for grid in grids} | {sheet.name for sheet in failed}
    if others := [sheet.name or "" for sheet in sheets if sheet.name not in read]:
        note(f"{sheets[0].file}: found no figures by age on {', '.join(map(quote, others))}.")
    years = {series.sex: series.year for series in chosen}
    return [s for s in every if s.year == years.get(s.sex, chosen[0].year) and s.grid in used]


def _of_one_year(sheet: Sheet, usable: Sequence[Series]) -> list[Series]:
    """The series of one year. A sex whose figures name no year is not lost to a dated one."""
    dated = {series.sex for series in usable if series.year}
    undated = [s for s in usable if s.sex in ("female", "male") and s.sex not in dated]
    rest = [series for series in usable if series not in undated] or usable
    year = _pick_year(sheet, {series.year for series in rest})
    chosen = [series for series in rest if series.year == year]
    chosen += [series for series in undated if series not in chosen]
    for sex in sorted(({"female", "male"} & dated) - {series.sex for series in chosen}, key=str):
        note(f"{sheet.file} has {sex} figures for other years, but not for {year}.")
    return chosen


def best_of(
    series: Sequence[Series], measures: Sequence[Measure], role: str | None = None
) -> Series | None:
    """The series that the user named, or else that of the first measure there is."""
    usable = [each for each in series if each.measure in measures]
    usable = [each for each in usable if each.named] or usable
    best = min((measures.index(each.measure) for each in usable), default=0)
    found = [each for each in usable if each.measure is measures[best]]
    if len({each.grid for each in found}) > 1:
        found = _in_single_years(found, gaps=Measure.COUNT in measures)
    if len(found) > 1:
        one, other = found[:2]
        where, name = f"column {quote(other.heading)}", one.grid.name(one.column)
        if one.column == other.column and one.indicator:
            where, name = quote(other.name), one.name
        how = option(role or one.role, name)
        if one.grid is not other.grid:
            where, how = f"sheet {quote(other.grid.sheet.name or '')}", "--sheet"
        elif one.column == other.column and one.named:
            how = f"{how} in place of the column's heading"
        raise one.error(
            f"{where} also holds {one.measure} for {one.sex or 'no stated sex'}. "
            f"Head each with its sex or year, or pick one for each sex, as with {how}."
        )
    return found[0] if found else None


def _in_single_years(found: list[Series], *, gaps: bool) -> list[Series]:
    """A full table, where other sheets hold only abridged ones."""
    full = [each for each in found if all(band.width == 1 for band in each.bands(gaps=gaps))]
    if len(full) != 1:
        return found
    for each in found:
        if each is not full[0]:
            sheet = quote(full[0].grid.sheet.name or "")
            each.note(f"did not use it, as sheet {sheet} has single years. --sheet picks another.")
    return full


def _read_sheets(
    sheets: Sequence[Sheet],
) -> tuple[list[Grid], list[Series], dict[Sheet, InputError]]:
    grids, every, failed = [], [], {}
    for sheet in sheets:
        try:
            if grid := find_grid(sheet):
                every += series_of(grid)
                grids.append(grid)
        except InputError as error:
            failed[sheet] = error
    return grids, every, failed


def _is_side_sheet(sheet: Sheet, usable: Sequence[Series]) -> bool:
    """Whether a sheet that cannot be read is plainly no part of the others' table."""
    name, sexes = sheet.name or "", {series.sex for series in usable}
    if labels.sex_in_title(name) or labels.year_in(name):
        return False
    if not usable or len(sexes & {"female", "male"}) == 1:
        return False
    headers = {each.grid.sheet.rows[each.grid.header[0]] for each in usable}
    return headers.isdisjoint(sheet.rows[:HEADER_ROWS])


def _no_grid(sheets: Sequence[Sheet]) -> InputError:
    needed = {"age": names_for(sheets[0], "age", labels.AGE)}
    for sheet in sheets:
        if (row := header_row(sheet, needed)) is not None:
            return sheet.error("there are no rows with an age and a figure under the header.", row)
    return no_table(sheets, needed)


def _check_roles(sheet: Sheet, wanted: Sequence[Measure], roles: str) -> None:
    for role, name in sheet.layout.columns:
        if not (key(role) in KEY_ROLES or filtered_by(role) or labels.measure_in(role) in wanted):
            raise InputError(
                f"--column {role}={name}: there is no role {quote(role)}. "
                f"Name a column as age, sex, year or measure, or with {roles}."
            )


def _pick_year(sheet: Sheet, found: set[str | None]) -> str | None:
    years = sorted(filter(None, found), key=lambda year: labels.years_of(year)[-1])
    listing = ", ".join(years) if len(years) < 6 else f"{years[0]} to {years[-1]}"
    asked = sheet.layout.year
    if asked is None:
        if len(found) > 1:
            note(
                f"{sheet.file} holds {listing}; took the latest, {years[-1]}. --year picks another."
            )
        return years[-1] if years else None
    if not years:
        raise InputError(f"{sheet.file} names no year. Leave out --year.")
    span = labels.years_of(asked) if labels.year_label(asked) else range(0)
    if same := [year for year in years if labels.years_of(year) == span]:
        return same[0]
    around = [year for year in years if len(span) == 1 and span[0] in labels.years_of(year)]
    if not around:
        raise InputError(f"{sheet.file} has no figures for {quote(asked)}. It holds {listing}.")

    def off_centre(year: str) -> int:
        return abs(labels.years_of(year)[0] + labels.years_of(year)[-1] - 2 * span[0])

    period = min(around, key=off_centre)
    note(f"{sheet.file}: took {period}, the period most nearly centred on {asked}.")
    return period
