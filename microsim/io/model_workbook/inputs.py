"""The Settings, Parameters, Tables, Strategies and Scenarios sheets."""

import keyword
import re
from collections.abc import Collection
from graphlib import CycleError, TopologicalSorter
from typing import Any

import attrs
from attrs import evolve

from ...engines.timeline import MOST_STEPS
from ...model import units
from ...model.cycle_correction import CORRECTIONS
from ...model.distributions.families import Beta, Gamma, LogNormal, Normal, Uniform
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.model import Model, Scenario
from ...model.parameters import parameter
from ...version import __version__
from ..assignments import with_assignments
from ..installed import load_population
from ..table.cells import Percent, without_unit
from ..table.units import Unit
from .definition import ABOUT_THE_PERSON
from .formula import DEEPEST, Formula
from .rows import Row, rows_of
from .sheets import PARAMETER_COLUMNS, Book

PERIODS = {"year": units.year, "month": units.month, "week": units.week, "day": units.day}
FAMILIES: dict[str, Any] = {
    "beta": Beta,
    "gamma": Gamma,
    "lognormal": LogNormal,
    "normal": Normal,
    "uniform": Uniform,
}
SETTINGS = (
    "cycle", "start_age", "horizon", "end_age", "discount", "discount_costs", "discount_effects",
    "correction", "correct_event_payments", "age_step", "grid_step", "undiscounted", "population",
    "female_share", "currency", "wtp", "longest_time_in_state", "never_attenders_of",
    "never_attender_mortality", "format",
)  # fmt: skip
IN_SCENARIOS = (
    "discount", "discount_costs", "discount_effects", "horizon", "start_age", "female_share",
)  # fmt: skip
_OF_A_MODEL = (*attrs.fields_dict(Model), *(name for name in dir(Model) if name[0] != "_"))
TAKEN = frozenset({*ABOUT_THE_PERSON, *SETTINGS, *_OF_A_MODEL, "sex", "true", "false"})

UNIT = {"unit": ["units"]}
DATES = range(20_000, 80_000)  # as Excel numbers the days from 1954 to 2119

# A workbook that gives no format is in format 1. Raise this when a meaning changes, or the template
# comes to need a later release; go on reading every earlier format, and add a fixture.
FORMAT_VERSION = 1


def read_settings(book: Book) -> dict[str, Any]:
    """The settings by name, and `longest_time_in_state`."""
    rows: dict[str, Row] = {}
    written = list(
        rows_of(book, book.table("Settings", {"setting": ["name"], "value": []}, UNIT), ["setting"])
    )
    for row in written:  # first, since a newer format may have settings that this one lacks
        if row.text("setting").lower() == "format" and row.has("value"):
            _check_format(row)
    for row in written:
        name = row.one_of(
            "setting", "setting", SETTINGS, re.sub(r"[ -]+", "_", without_unit(row.text("setting")))
        )
        if name in rows:
            raise row.error(f"{name} is set twice.", "setting")
        if row.has("value"):
            rows[name], book.units[name] = row, row.unit("value")
    if "cycle" not in rows:
        raise InputError(
            f"{book.path} does not give its cycle. On the sheet Settings, set cycle to year, "
            "month, week, a number of years, or continuous."
        )
    model: Any = Model()
    longest = None
    for name in sorted(rows, key=SETTINGS.index):
        try:
            if name == "longest_time_in_state":
                longest = years(rows[name], "value")
            elif name != "format":
                model = _with_setting(model, name, rows[name])
        except InputError as error:
            is_placed = str(error).startswith(rows[name].table.sheet.place)
            raise error if is_placed else rows[name].error(error, "value") from None
    return attrs.asdict(model, recurse=False) | {"longest_time_in_state": longest}


def _check_format(row: Row) -> None:
    text = row.text("value")
    if not text.isdecimal() or int(text) < 1:
        raise row.error(f"the format is a whole number, such as {FORMAT_VERSION}.", "value")
    if int(text) > FORMAT_VERSION:
        raise row.error(
            f"the workbook is in format {text}, and microsim {__version__} reads up to "
            f"{FORMAT_VERSION}. Upgrade microsim to open it.",
            "value",
        )


def _with_setting(model: Any, name: str, row: Row) -> Any:
    text = row.text("value").lower()
    if name == "population":
        return model.with_values(population=load_population(text))
    if (name, text) in (("cycle", "continuous"), ("horizon", "lifetime")):
        return model
    if name == "horizon" and text == "unlimited":
        return model.with_values(horizon=float("inf"))
    if name in ("cycle", "horizon", "age_step", "grid_step"):
        return model.with_values(**{name: years(row, "value")})
    if name == "correction" and "time" in text and text not in CORRECTIONS:
        if model.cycle is None or not 0 < (model.horizon or 0) <= 1000:
            raise InputError("Weights of your own need a cycle and a horizon.")
        if (cycles := round(model.horizon / model.cycle)) > MOST_STEPS:
            raise InputError(f"The model has {cycles:,} cycles, and the limit is {MOST_STEPS:,}.")
        weight = row.formula("value", ["time"])
        times = (
            units.years(k * model.cycle) for k in range(round(model.horizon / model.cycle) + 1)
        )
        return model.with_values(correction=tuple(weight({"time": t}.get) for t in times))
    if row.unit("value") != Unit() and not isinstance(row.cells["value"], str):
        is_age = name.endswith("_age")
        number = years(row, "value") if is_age else row.formula("value", ())(float)
        return model.with_values(**{name: number})
    return with_assignments(model, {name: text if name == "correction" else row.text("value")})


def years(row: Row, column: str) -> float:
    """A length of time: a number of years, `week`, `3 months`, or a formula such as `1/12`."""
    match = re.fullmatch(
        rf"(\d+(?:\.\d+)?)?\s*\*?\s*({'|'.join(PERIODS)})s?", row.text(column).lower()
    )
    if match:
        return float(match[1] or 1) * PERIODS[match[2]]
    formula, unit = row.formula(column, PERIODS, any_time=True), row.unit(column)
    if unit.period or unit.is_per_cycle:
        raise row.error("it is a length of time, so its unit is one such as (months).", column)
    length = float(formula(PERIODS.get))
    if length in DATES:
        raise row.error(
            f"{length:g} is how Excel numbers a date, which it makes of an entry such as 1/12. "
            "Write month, or format the cell as text and type it again.",
            column,
        )
    return length if formula.names else length * (unit.length or 1)


def checked_name(row: Row, column: str, name: str, taken: Collection[str]) -> str:
    """A name that formulas can use."""
    if not re.fullmatch(r"[^\W\d_]\w*", name) or keyword.iskeyword(name) or not name.isidentifier():
        raise row.error(
            f"'{name}' cannot be a name. Use letters, digits and _, starting with a letter, "
            "and not a word of Python such as lambda.",
            column,
        )
    if name.lower() in TAKEN:
        raise row.error(
            f"'{name}' already has a meaning. Choose another; settings go on the sheet Settings.",
            column,
        )
    if name.lower() in taken:
        raise row.error(f"'{name}' is defined twice.", column)
    return name


def parameter_rows(book: Book, taken: Collection[str]) -> dict[str, Row]:
    """The Parameters sheet's rows, by name in lower case."""
    optional: dict[str, list[str]] = {
        "distribution": [],
        "se": ["standard error"],
        "low": [],
        "high": [],
        "description": [],
        "source": [],
    }
    table = book.table("Parameters", PARAMETER_COLUMNS, optional | UNIT)
    rows: dict[str, Row] = {}
    for row in rows_of(book, table, ["parameter", "description", "source", "unit"]):
        name = checked_name(row, "parameter", parameter_name(row), {*taken, *rows}).lower()
        rows[name], book.units[name] = row, row.unit("value")
    return rows


def parameter_name(row: Row) -> str:
    """A row's parameter, less any unit."""
    return without_unit(row.text("parameter", needed=True))


def read_parameters(
    rows: dict[str, Row], known: Collection[str]
) -> tuple[dict[str, Any], dict[str, Formula]]:
    """Those that are numbers, as declared fields; and those that are formulas over other names."""
    fields, derived = {}, {}
    for name, row in rows.items():
        value = row.formula("value", known, any_time=True)
        if not value.names:
            fields[parameter_name(row)] = _declared(row, value(float))
        elif any(map(row.has, ("distribution", "se", "low", "high"))):
            raise row.error(
                "a formula takes its uncertainty from the names in it. Empty the other cells.",
                "value",
            )
        else:
            derived[name] = value
            if row.table.rows[row.index] in row.book.follows_cells:  # it can be set all the same
                description = row.text("description") or f"{value.text}, unless it is set"
                fields[parameter_name(row)] = parameter(None, description=description)
    _check_order(rows, derived)
    return fields, derived


def _declared(row: Row, value: float) -> Any:
    low, high, se = (
        row.formula(c, (), any_time=True)(float) if row.has(c) else None
        for c in ("low", "high", "se")
    )
    if (low is None) != (high is None):
        raise row.error("give both low and high, or neither.")
    if row.has("distribution") and se is None and low is None:
        raise row.error("a distribution needs an se, or a low and a high.", "distribution")
    if se is not None and not row.has("distribution"):
        raise row.error(f"an se needs a distribution: {', '.join(FAMILIES)}.", "se")
    text = row.text("distribution").replace("-", "").replace(" ", "")
    family = FAMILIES[row.one_of("distribution", "distribution", FAMILIES, text)] if text else None
    ends = None if low is None or high is None else (low, high)
    try:
        spread = family and (family.around(interval=ends) if se is None else family.around(se=se))
        if spread is not None:
            spread.centred_on(value)
        return parameter(
            value, spread, row.text("description"), source=row.text("source"), range=ends
        )
    except InputError as error:
        raise row.error(error) from None


def _check_order(rows: dict[str, Row], derived: dict[str, Formula]) -> None:
    needs = {name: formula.names & derived.keys() for name, formula in derived.items()}
    work: dict[str, int] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            work[name] = 1 + sum(
                work[other] * derived[name].text.lower().count(other) for other in needs[name]
            )
            if work[name] > DEEPEST:
                raise rows[name].error(
                    f"it rests on over {DEEPEST} other formulas. Simplify it.", "value"
                )
    except CycleError as error:
        circle = error.args[1]
        raise rows[circle[0]].error(
            f"the formulas go in a circle: {', '.join(circle)}.", "value"
        ) from None


def read_strategies(book: Book, programmes: Collection[str]) -> tuple[Strategy, ...]:
    """The usual strategies, under their names."""
    table = book.table("Strategies", {"strategy": ["name"], "programmes": ["programs"]})
    strategies = []
    for row in rows_of(book, table, ["strategy", "programmes"]):
        name, text = row.text("strategy", needed=True), row.text("programmes", needed=True)
        parts = [part.partition("@") for part in text.split("+")]
        names = ("none", *programmes)
        spelt = "+".join(
            row.one_of("programmes", "programme", names, p) + at + ages for p, at, ages in parts
        )
        try:
            strategies.append(Strategy(plain_dashes(spelt), name=name))
        except InputError as error:
            raise row.error(error, "programmes") from None
    return tuple(strategies)


def read_scenarios(book: Book, parameters: Collection[str]) -> list[tuple[Scenario, Row]]:
    """Each scenario, which has a row for every change, with the first of its rows."""
    required: dict[str, list[str]] = {"scenario": [], "parameter": [], "value": []}
    table = book.table("Scenarios", required, {"description": []} | UNIT)
    found: dict[str, tuple[dict[str, float], Row]] = {}
    for row in rows_of(book, table, ["scenario", "parameter", "description", "unit"]):
        changes, _ = found.setdefault(row.text("scenario", needed=True), ({}, row))
        written = re.sub(r"[ -]+", "_", parameter_name(row))
        name = row.one_of("parameter", "parameter", [*parameters, *IN_SCENARIOS], written)
        if name in changes:
            raise row.error(f"this scenario sets {name} twice.", "parameter")
        changes[name] = _changed_value(row, name)
    return [
        (Scenario(name, first.text("description"), **changes), first)
        for name, (changes, first) in found.items()
    ]


def _changed_value(row: Row, name: str) -> float:
    """A scenario's value is in the parameter's own unit, unless it has one of its own."""
    own, declared = row.unit("value"), row.book.unit(name.lower())
    if name in ("discount_costs", "discount_effects") and name not in row.book.units:
        declared = row.book.unit("discount")
    if name in ("horizon", "start_age"):
        is_bare = own.length is None and not isinstance(row.cells["value"], str)
        return years(row, "value") * ((is_bare and declared.length) or 1)
    value: float = row.formula("value", (), any_time=True)(float)
    if (
        own.has_time
        and evolve(own, scale=1) != evolve(declared, scale=1)
        and not (own.is_in_years and declared.is_in_years)
    ):
        raise row.error(f"its unit of time is not the one that {name} has.", "value")
    is_plain = own.scale != 1 or isinstance(row.cells["value"], Percent)
    return value if is_plain else declared.apply(value)


def plain_dashes(text: str) -> str:
    """Ages as they were typed, before a word processor changed their dashes."""
    return re.sub("[‐‑‒–—−]", "-", text)
