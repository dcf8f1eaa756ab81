"""Small tables of results and inputs: strategies, parameter values and draws."""

import re
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from attrs import evolve

from ..model.errors import unknown
from .table import Layout, Sheet, Table, find_table, key, quote, read_sheets, read_table
from .table.cells import words
from .table.columns import matching
from .table.header import header_row
from .table.margins import REMARKS
from .table.rows import unit_of_row, without_subheadings
from .table.sheet import filled, note
from .table.source import FilePath
from .table.units import PERIODS, Unit, is_unit

if TYPE_CHECKING:
    import pandas as pd

_STRATEGY_COLUMNS = {
    "strategy": ("name", "strategies", "intervention", "option", "alternative", "arm", "programme"),
    "cost": ("costs", "total cost", "total costs", "mean cost", "expected cost"),
    "effect": (
        *("qalys", "qaly", "effects", "effectiveness", "total qalys", "mean qalys"),
        *("expected qalys", "life years", "dalys", "daly", "total dalys", "dalys averted"),
        *("qalys lost", "qalys gained", "life years gained"),
    ),
}
_PARAMETER_COLUMNS = {
    "parameter": ("name", "parameters", "parameter name", "variable", "input"),
    "value": ("values", "base case", "base", "estimate", "mean", "x"),
}
_LOSS = re.compile(r"\b(?:dalys?|ylls?|ylds?|deaths|lost|loss|decrement)\b")
_AVERTED = re.compile(r"avert|avoid|prevent|saved|gain|reduc")
_UNIT = re.compile(r"(?<=\S)(?: \(.*\)| ?\(%\)| ?%)$")
_DRAW_NUMBERS = {"draw", "iteration", "sample", "simulation", "sim", "run", "index", "id", "chain"}
_SUMMARY = re.compile(
    r"mean|average|median|sd|se|std\w*|min\w*|max\w*|base(?:case)?|deterministic|lower|upper"
)


def read_strategies(path: FilePath, *, layout: Layout | None = None) -> "pd.DataFrame":
    """Read a table of strategy, cost and effect into the columns `name`, `cost` and `qalys`."""
    import pandas as pd

    table = read_table(path, _STRATEGY_COLUMNS, layout=layout)
    names = table.texts("strategy")
    refuse_repeats(table, names, "strategy")
    _note_unused(table)
    periods = {(u.period, u.is_per_cycle) for u in map(table.unit, ("cost", "effect"))}
    if len(periods) > 1 and any(by_cycle or 0 < (span or 0) <= 1 for span, by_cycle in periods):
        raise table.error("costs and effects must cover the same period. Give totals of both.")
    if table.unit("cost").length:
        table.refuse_time("cost")
    costs = table.numbers("cost", any_time=True)
    return pd.DataFrame({"name": names, "cost": costs, "qalys": _effects(table)})


def _effects(table: Table) -> list[float]:
    """In years, and with more as better."""
    heading, factor = " ".join(words(table.heading("effect"))), table.unit("effect").length or 1.0
    if loss := _LOSS.search(heading):
        is_averted = bool(_AVERTED.search(heading))
        what = "DALY" if loss[0].startswith("daly") else "unit"
        factor *= 1 if is_averted else -1
        note(
            f"{table.sheet.place}: took {quote(table.heading('effect'))} as a loss "
            f"{'averted' if is_averted else 'and changed its sign'}. Where a result says QALY, "
            f"read {what} averted."
        )
    return [factor * effect for effect in table.numbers("effect", any_time=True)]


def read_parameters(
    path: FilePath, *, names: Collection[str] | None = None, layout: Layout | None = None
) -> dict[str, float | str]:
    """Read a table of parameter and value, or one row of values under their names.

    A value that is not a number stays text. Given a model's parameter `names`, it accepts them in
    any case or spacing and refuses others.
    """
    sheets = read_sheets(path, layout)
    if _is_one_wide_row(sheets):
        table = find_table(sheets)
        return {
            name: unit.apply(value) if isinstance(value, float) else value
            for name, (heading, unit) in _columns(table, names).items()
            for value in table.known_values(heading, raw=True)
        }
    table = find_table(sheets, _PARAMETER_COLUMNS, optional={"unit": ["units"]})
    if names is not None:
        known = set(map(key, names))
        table = without_subheadings(table, lambda text: key(_UNIT.sub("", text)) not in known)
    written = table.texts("parameter")
    bare = [_without_unit(name, names) for name in written]
    found = [parameter_name(table, name, names, row) for row, name in enumerate(bare)]
    refuse_repeats(table, found, "parameter")
    _note_unused(table)
    values: dict[str, float | str] = {}
    for row, (name, value) in enumerate(
        zip(found, table.known_values("value", raw=True), strict=True)
    ):
        unit = unit_of_row(table, row, "parameter" * (bare[row] != written[row]), "value")
        _refuse_other_time(table, name, unit, row)
        values[name] = unit.apply(value) if isinstance(value, float) else value
    return values


def _without_unit(name: str, names: Collection[str] | None) -> str:
    bare = _UNIT.sub("", name)
    if names is None:
        return bare if is_unit(name.removeprefix(bare).strip(" ()")) else name
    return name if key(bare) != key(name) and key(name) in map(key, names) else bare


def _is_one_wide_row(sheets: Sequence[Sheet]) -> bool:
    top = header_row(sheets[0], {})
    if len(sheets) > 1 or top is None or sheets[0].layout.columns:
        return False
    rows = sheets[0].rows
    headings = [name for role, others in _PARAMETER_COLUMNS.items() for name in (role, *others)]
    is_long = any(matching(row, headings) for row in rows[: top + 1])
    return not is_long and sum(bool(filled(row)) for row in rows[top + 1 :]) == 1


def _refuse_other_time(table: Table, name: str, unit: Unit, row: int | None) -> None:
    """Only the model knows what period a parameter is for, unless its name says."""
    said = {PERIODS.get(re.sub("(?:s|ly)$", "", word)) for word in words(name)} - {None}
    is_said = (unit.period or unit.length) in said or (unit.is_per_cycle and "cycle" in name)
    if not (unit.is_in_years or is_said):
        raise table.error(
            f"{quote(name)} has a unit of time that is not a year, and only the model knows which "
            "it takes. Give the figure in the model's own unit, and take the unit out.",
            row,
        )


def read_draws(
    path: FilePath, *, names: Collection[str] | None = None, layout: Layout | None = None
) -> "pd.DataFrame":
    """Read one row a draw and one column a parameter. `names` is as for `read_parameters`."""
    import pandas as pd

    table = read_table(path, layout=layout)
    columns = _columns(table, names).items()
    labels = {row: table.sheet.cell(row, 0) for row in table.rows}
    if table.header[0] not in (heading for _, (heading, _) in columns):
        kept = [r for r, c in labels.items() if not (_SUMMARY.fullmatch(key(c)) or "%" in str(c))]
        table.sheet.note_skipped(sorted(labels.keys() - kept), "as no draw")
        table = evolve(table, rows=kept)
    return pd.DataFrame({name: table.numbers(h, any_time=True) for name, (h, _) in columns})


def _columns(table: Table, names: Collection[str] | None) -> dict[str, tuple[str, Unit]]:
    """Each parameter's heading and unit."""
    columns: dict[str, tuple[str, Unit]] = {}
    for heading in table.headings:
        if key(heading) in _DRAW_NUMBERS | REMARKS and heading not in (names or ()):
            note(f"{table.sheet.place}: skipped column {quote(heading)}, which is no parameter.")
            continue
        name = parameter_name(table, _UNIT.sub("", heading), names, None)
        if name in columns:
            raise table.error(f"two columns are named {quote(name)}. Keep one.")
        columns[name] = heading, table.unit(heading)
        _refuse_other_time(table, name, columns[name][1], None)
    if not columns:
        raise table.error("there is no column for any parameter.")
    return columns


def parameter_name(
    table: Table, written: str, names: Collection[str] | None, row: int | None
) -> str:
    if names is None or written in names:
        return written
    found = [name for name in names if key(name) == key(written)]
    if len(found) != 1:
        raise table.error(str(unknown("parameter", written, names)), row)
    return found[0]


def refuse_repeats(table: Table, names: Sequence[str], column: str) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if first.setdefault(name, row) != row:
            earlier = table.rows[first[name]] + 1
            raise table.error(f"{quote(name)} is in row {earlier} too. Keep one.", row, column)


def _note_unused(table: Table) -> None:
    table.refuse_unit_column()
    if table.others:
        note(f"{table.sheet.place}: did not use {', '.join(map(quote, table.others))}.")
