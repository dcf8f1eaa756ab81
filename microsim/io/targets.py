"""Read calibration targets: one row an observed figure."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from ..analysis.calibration.targets import FIGURES, Target
from ..model.errors import InputError
from .by_age import labels
from .by_age.ages import AgeLabel, age_label, not_an_age
from .table import Layout, Percent, Table, key, quote, read_table
from .table.margins import REMARKS
from .table.sheet import note, scaled
from .table.source import FilePath
from .table.units import Unit

_REQUIRED = {
    "measure": ("kind", "type", "target type", "indicator"),
    "of": ("what", "state", "event", "condition", "state or event", "outcome"),
    "age": labels.AGE,
}
_OPTIONAL = {
    "sex": labels.SEX,
    "among": ("subgroup", "group"),
    "cases": ("events", "n cases", "number of cases", "positive"),
    "n": ("people", "persons", "tested", "person years", "denominator", "sample size"),
    "value": ("estimate", "observed", "rate"),
    "se": ("standard error", "std error", "std err"),
    "low": ("lower", "ci low", "ci lower", "lower ci", "lower limit", "lower 95", "lb"),
    "high": ("upper", "ci high", "ci upper", "upper ci", "upper limit", "upper 95", "ub"),
    "per": (),
}
_BLANK = ("", "NA")  # as R writes it
_IN_UNITS = ("value", "se", "low", "high")


def read_targets(path: FilePath, *, layout: Layout | None = None) -> tuple[Target, ...]:
    """Read columns named as the fields of `Target`, with ages such as 60, 60-64 or 85+.

    A row leaves blank what it does not use. A column `per`, or headings such as
    `value (per 100,000)`, give the base of a value and its uncertainty.
    """
    table = read_table(path, _REQUIRED, optional=_OPTIONAL, layout=layout)
    if table.sheet.layout.year:
        raise table.error("targets are read whole, not by year. Leave out --year.")
    table.refuse_unit_column()
    if unused := [name for name in table.others if key(name) not in {"source", *REMARKS}]:
        note(f"{table.sheet.place}: did not use {', '.join(map(quote, unused))}.")
    among = _texts(table, "among")
    measures = [text.casefold() for text in table.texts("measure")]
    series = list(zip(measures, table.texts("of"), _sexes(table), among, strict=True))
    ages, figures = _ages(table, series), _figures(table)
    targets: dict[Target, int] = {}
    for row, (measure, of, sex, who) in enumerate(series):
        try:
            fields: dict[str, Any] = {"measure": measure, "of": of, **figures[row]}
            target = Target(age=ages[row], sex=sex, among=who or None, **fields)
        except InputError as error:
            raise table.error(str(error), row) from None
        if targets.setdefault(target, row) != row:
            earlier = table.rows[targets[target]] + 1
            raise table.error(f"it repeats row {earlier}, and would count twice. Keep one.", row)
    return tuple(targets)


def _texts(table: Table, role: str) -> list[str]:
    texts = table.texts(role, blank=True) if role in table.roles else [""] * len(table)
    return ["" if text in _BLANK else text for text in texts]


def _sexes(table: Table) -> list[str | None]:
    texts = _texts(table, "sex")
    sexes = [labels.sex_label(text) if text else "both" for text in texts]
    if None in sexes:
        row = sexes.index(None)
        raise table.error(f"{quote(texts[row])} is not female, male or both.", row, "sex")
    return [None if sex == "both" else sex for sex in sexes]


def _ages(table: Table, series: list[Any]) -> list[tuple[int, int | None]]:
    if table.unit("age").length not in (None, 1):
        raise table.error("give ages in years.", None, "age")
    table.texts("age", blank=True)  # refuses a workbook's dates and error cells, with the reason
    found, bands = [], defaultdict[Any, set[AgeLabel]](set)
    for row, cell in enumerate(table.cells("age")):
        if (label := age_label(cell)) is None:
            raise table.error(not_an_age(cell), row, "age")
        found.append(label)
        bands[series[row]] |= set() if label.is_bare else {label}
    # "0-5, 5-10" name the birthday that ends a band, and "0-4, 5-9" its last year.
    touching = {
        name
        for name, own in bands.items()
        if len(own) > 1 and all(a.last == b.first for a, b in pairwise(sorted(own, key=_first)))
    }
    if touching:
        note(f"{table.sheet.place}: took bands that touch, as in 0-5 and 5-10, as 0-4 and 5-9.")
    return [
        (a.first, None if a.last is None else a.last - (name in touching and not a.is_bare))
        for a, name in zip(found, series, strict=True)
    ]


def _first(label: AgeLabel) -> int:
    return label.first


def _column(table: Table, role: str) -> dict[int, float]:
    """The filled cells of a column as they are written, by row."""
    if role not in table.roles:
        return {}
    rows = [row for row, cell in enumerate(table.cells(role)) if cell not in _BLANK]
    place, heading = table.roles[role], table.heading(role)
    whole = role in ("cases", "n", "per") and table.unit(role).scale == 1
    numbers = table.sheet.numbers([table.rows[row] for row in rows], place, heading, whole=whole)
    return dict(zip(rows, numbers, strict=True))


def _base(table: Table, role: str) -> int | None:
    scale = table.unit(role).scale
    return round(1 / scale) if scale < 1 else labels.per_in(table.heading(role))


def _figures(table: Table) -> list[dict[str, float]]:
    columns = {role: _column(table, role) for role in (*FIGURES, "per")}
    for role in ("cases", "n"):
        unit = table.unit(role) if columns[role] else Unit()
        if unit.scale < 1 or unit.period or (columns[role] and labels.per_in(table.heading(role))):
            raise table.error("it must hold plain counts. Give a rate as value and se.", None, role)
        if columns[role]:
            table.refuse_time(role)
        columns[role] = {row: round(unit.apply(n), 6) for row, n in columns[role].items()}
    for role in _IN_UNITS:
        if columns[role] and table.unit(role).scale > 1:
            raise table.error("a value is a share or a rate, and has no multiple.", None, role)
        if columns[role]:
            table.refuse_time(role)
    figures = []
    for row in range(len(table)):
        given = {role: columns[role][row] for role in FIGURES if row in columns[role]}
        bases = {
            role: 100 if isinstance(given[role], Percent) else _base(table, role)
            for role in _IN_UNITS
            if role in given
        }
        per, stated = columns["per"].get(row), set(bases.values())
        if per is not None and not per > 0:
            raise table.error(f"a base is above 0, such as 100000, not {per:g}.", row, "per")
        if len({base or per for base in stated} | ({per} if per and stated else set())) > 1:
            raise table.error(
                f"{', '.join(bases)} are not marked with the same unit. Give each the same, "
                "such as % or (per 1,000), or put the base in a column named per.",
                row,
            )
        figures.append(given | {r: scaled([given[r]], b or per or 1)[0] for r, b in bases.items()})
    return figures
