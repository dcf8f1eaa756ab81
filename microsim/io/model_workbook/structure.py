"""The States, Transitions, Programmes and Findings sheets."""

import math
import re
from collections.abc import Collection, Mapping

import attrs

from ...model import waits
from ...model.errors import InputError
from ...model.interventions.schedule import Schedule
from ...model.outcomes import DEFAULT_CATEGORY
from ...model.units import year
from ..by_age.ages import OLDEST
from ..table.sheet import note
from .definition import LIFE_TABLE, Finding, Offer, State, Transition
from .formula import Formula, parse_call
from .inputs import plain_dashes, years
from .rows import Row, rows_of
from .sheets import Book

WAITS: dict[str, type[waits.Wait]] = {
    family.__name__.upper(): family
    for family in (
        waits.Exponential,
        waits.Weibull,
        waits.WeibullPH,
        waits.Gompertz,
        waits.LogNormal,
        waits.LogLogistic,
    )
}
OFFER_FIGURES = ("cost", "attendance", "never", "always", "invitation cost", "specificity")


def _roles(*names: str) -> dict[str, list[str]]:
    return {name: [] for name in names}


def read_states(book: Book, known: Collection[str], cycle: float | None) -> dict[str, State]:
    """The states, in order."""
    optional = {"dead": [], "initial": ["start"], "cost": ["costs"]}
    table = book.table("States", {"state": ["name"], "utility": []}, optional, others=r"cost\s*:.+")
    if table is None:
        raise InputError(
            f"{book.path} has no sheet called States with rows in it. "
            "`microsim new model.xlsx` writes a template."
        )
    states: dict[str, State] = {}
    for row in rows_of(book, table, ["state"]):
        name = row.text("state", needed=True)
        if name.lower() in map(str.lower, states) or name.lower() == "all" or "," in name:
            raise row.error(
                "a state needs a name of its own, with no comma, and not 'all'.", "state"
            )
        states[name] = _state(row, known, cycle)
    if sum(state.initial is None for state in states.values()) > 1:
        raise table.error("only one state's initial share can be 'rest'.")
    if "initial" not in table:
        first = next(iter(states))
        states[first] = attrs.evolve(states[first], initial=None)
    return states


def _state(row: Row, known: Collection[str], cycle: float | None) -> State:
    is_dead = row.switch("dead")
    _refuse_loss(row, "utility")
    if not is_dead and row.text("state").lower() in ("dead", "death") and not row.has("dead"):
        raise row.error("write yes in the column 'dead' for a state that ends a life.", "state")
    costs = {
        column.partition(":")[2].strip() or DEFAULT_CATEGORY: _yearly(row, column, known, cycle)
        for column in row.cells
        if column.lower().startswith("cost") and row.has(column)
    }
    utility = row.formula("utility", known, 0 if is_dead else None)
    if is_dead and any(formula.names or formula(float) for formula in (utility, *costs.values())):
        raise row.error(
            "the dead have no utility and no yearly cost. Put a cost of dying on its transition."
        )
    at_entry = [name for name in known if name != "time_in_state"]
    initial = None if row.text("initial").lower() == "rest" else row.formula("initial", at_entry, 0)
    return State(is_dead, initial, utility, costs)


def _yearly(row: Row, column: str, known: Collection[str], cycle: float | None) -> Formula:
    formula = row.formula(column, known, any_time=True)
    period = row.period(column, formula, cycle)
    if period is None and re.search("(?i)monthly|weekly|daily|quarterly", column):
        note(f"{row.place(column)}: took it as a cost a year. If it is not, add (per month).")
    return formula.times(1 / (period or year))


def _refuse_loss(row: Row, column: str) -> None:
    heading = row.table.heading(column) if row.has(column) else ""
    is_loss = re.search("(?i)loss|lost|decrement|disutility", heading)
    if is_loss and "negative" not in heading.lower() and not re.match(r"=?-|0$", row.text(column)):
        raise row.error(
            "more is better here: write a utility itself, and QALYs lost as negative.", column
        )


def _one_off(
    row: Row, column: str, known: Collection[str], default: float | None = None
) -> Formula:
    """An amount that has no period. QALYs may be in days or months."""
    unit = row.unit(column)
    if unit.period == year and row.has(column):
        note(f"{row.place(column)}: it is booked each time, not by the year.")
    if column == "qalys" and unit.length:
        return row.formula(column, known, default, any_time=True).times(unit.length)
    return row.formula(column, known, default)


def _living(row: Row, column: str, states: Mapping[str, State]) -> list[str]:
    living = [name for name, state in states.items() if not state.is_dead]
    text = row.text(column, needed=True)
    if text.lower() == "all":
        return living
    return [row.one_of(column, "living state", living, part) for part in text.split(",")]


def read_transitions(
    book: Book, known: Collection[str], states: Mapping[str, State], cycle: float | None
) -> dict[str, list[Transition]]:
    """The ways out of each state, in order."""
    optional = _roles(
        "probability",
        "rate",
        "wait",
        "per",
        "hazard ratio",
        "unconditional",
        "cost",
        "qalys",
        "name",
    )
    table = book.table("Transitions", _roles("from", "to"), optional)
    if table is None:
        raise InputError(f"{book.path} has no sheet called Transitions with rows in it.")
    transitions: dict[str, list[Transition]] = {}
    for row in rows_of(book, table, ["from", "to", "name"]):
        transition = _transition(row, known, states, cycle)
        for state in _living(row, "from", states):
            if state == transition.target and not (
                transition.cost or transition.qalys or row.has("name")
            ):
                raise row.error("staying put takes whatever is left, so it needs no row.", "to")
            if any(other.name == transition.name for other in transitions.setdefault(state, [])):
                raise row.error(
                    f"'{state}' has two rows called '{transition.name}'. Give each a name."
                )
            transitions[state].append(transition)
    return transitions


def _transition(
    row: Row, known: Collection[str], states: Mapping[str, State], cycle: float | None
) -> Transition:
    if sum(map(row.has, ("probability", "rate", "wait"))) != 1:
        raise row.error("fill in exactly one of probability, rate and wait.")
    _refuse_loss(row, "qalys")
    target = row.one_of("to", "state", states)
    figures = {
        column.replace(" ", "_"): row.formula(column, known, any_time=column != "hazard ratio")
        for column in ("probability", "rate", "hazard ratio")
        if row.has(column)
    }
    per = None
    if row.has("per"):
        per = cycle if row.text("per").lower() == "cycle" and cycle else years(row, "per")
    for column in figures.keys() & {"probability", "rate"}:
        stated = row.period(column, figures[column], cycle)
        is_life_table = figures[column].bare_name == LIFE_TABLE
        if stated and per and not is_life_table and not math.isclose(stated, per):
            raise row.error(f"the {column}'s own unit gives another period. Keep one.", "per")
        per = per if is_life_table else per or stated
    if "probability" in figures and LIFE_TABLE in figures["probability"].names:
        if per not in (None, year):
            raise row.error("life_table is a probability over a year.", "per")
        per = year
    if row.has("probability") and per is None and cycle != year:
        raise row.error(
            "say what period the probability covers: cycle, year, month or week.", "per"
        )
    if (row.has("wait") and row.has("per")) or (
        row.switch("unconditional") and not row.has("probability")
    ):
        raise row.error("a wait has no period, and only a probability can be unconditional.")
    cost, qalys = (_one_off(row, c, known) if row.has(c) else None for c in ("cost", "qalys"))
    wait = _wait(row, known) if row.has("wait") else None
    return Transition(
        row.text("name") or f"to {target}",
        target,
        figures,
        wait,
        per,
        row.switch("unconditional"),
        cost,
        qalys,
    )


def _wait(row: Row, known: Collection[str]) -> tuple[type[waits.Wait], list[Formula]]:
    if row.unit("wait").scale != 1 or not row.unit("wait").is_in_years:
        raise row.error(
            "a wait's figures are in years. Convert them, and take the unit out.", "wait"
        )
    name, arguments = parse_call(row.text("wait"), known, row.place("wait"))
    for used in sorted(each for argument in arguments for each in argument.names):
        if not row.book.unit(used).is_in_years:
            raise row.error(
                f"a wait's figures are in years, and '{used}' is not. Convert it.", "wait"
            )
    family = WAITS[row.one_of("wait", "distribution", WAITS, name)]
    wanted = [field.name for field in attrs.fields(family)]
    if len(arguments) != len(wanted):
        raise row.error(f"write {name.upper()}({', '.join(wanted)}).", "wait")
    return family, arguments


def programme_rows(book: Book) -> dict[str, Row]:
    """The Programmes sheet's rows, by name."""
    optional = _roles("ages", "description", *OFFER_FIGURES)
    table = book.table("Programmes", {"programme": ["program", "name"]}, optional)
    rows: dict[str, Row] = {}
    for row in rows_of(book, table, ["programme", "ages", "description"]):
        name = row.text("programme", needed=True)
        if name.lower() in map(str.lower, rows):
            raise row.error(f"'{name}' is defined twice.", "programme")
        rows[name] = row
    return rows


def read_offers(
    book: Book,
    rows: Mapping[str, Row],
    known: Collection[str],
    constants: Collection[str],
    states: Mapping[str, State],
) -> dict[str, Offer]:
    """The programmes. Their own figures can use only `constants`, as no person is at hand."""
    findings: dict[str, dict[str, Finding]] = {name: {} for name in rows}
    table = book.table(
        "Findings",
        {"programme": ["program"], "state": []},
        _roles("sensitivity", "to", "cost", "name"),
    )
    for row in rows_of(book, table, ["programme", "state", "to", "name"]):
        found = findings[row.one_of("programme", "programme", rows)]
        if row.has("sensitivity") != row.has("to"):
            raise row.error(
                "give both sensitivity and to, or neither for people free of the disease."
            )
        if row.has("name") and not row.has("to"):
            raise row.error("a name counts true positives, and this row has none.", "name")
        target = row.one_of("to", "state", states) if row.has("to") else ""
        for state in _living(row, "state", states):
            if state in found:
                raise row.error(f"this programme has two rows for '{state}'.", "state")
            found[state] = Finding(
                target,
                row.formula("sensitivity", known, 0),
                _one_off(row, "cost", known, 0),
                row.text("name"),
            )
    return {name: _offer(row, constants, findings[name]) for name, row in rows.items()}


def _offer(row: Row, constants: Collection[str], findings: dict[str, Finding]) -> Offer:
    if findings and all(finding.target for finding in findings.values()):
        raise row.error(
            "it invites only the ill. On the sheet Findings, add a row with no sensitivity "
            "for those who are free of the disease."
        )
    if row.has("specificity") and not findings:
        raise row.error("a test needs rows on the sheet Findings.", "specificity")
    figures = {
        column: _one_off(row, column, constants) for column in OFFER_FIGURES if row.has(column)
    }
    return Offer(
        _ages(row) if row.has("ages") else None, row.text("description"), figures, findings
    )


def _ages(row: Row) -> str:
    text, length = plain_dashes(row.text("ages")), row.unit("ages").length or year
    try:
        ages = [age * length for age in Schedule.parse(text).ages]
    except InputError as error:
        raise row.error(error, "ages") from None
    advice = "Format the cell as text, and type it again."
    if ages[-1] > OLDEST and text.isdecimal():
        raise row.error(
            f"nobody is {text}: Excel has made one number or a date of it. {advice}", "ages"
        )
    if isinstance(row.table.cells("ages")[row.index], float) and re.fullmatch(r"\d\d\.\d\d?", text):
        note(f"{row.place('ages')}: took {text} as one age. If it was two with a comma: {advice}")
    return text if length == year else str(Schedule(ages))
