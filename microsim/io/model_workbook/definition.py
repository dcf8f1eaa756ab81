"""What a model workbook says, once it has been read and checked."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from ...model.model import Scenario
from ...model.waits.base import Wait
from .formula import Formula

TIME_IN_STATE, LIFE_TABLE = "time_in_state", "life_table"
ABOUT_THE_PERSON = ("age", "time", TIME_IN_STATE, "female", "male", LIFE_TABLE)


@frozen(eq=False)
class State:
    """A row of the States sheet."""

    is_dead: bool
    initial: Formula | None  # None takes whatever the others leave
    utility: Formula
    costs: Mapping[str, Formula]


@frozen(eq=False)
class Transition:
    """A row of the Transitions sheet, for one state that it leaves."""

    name: str
    target: str
    figures: Mapping[str, Formula]  # probability or rate, and hazard_ratio
    wait: tuple[type[Wait], list[Formula]] | None
    per: float | None
    unconditional: bool
    cost: Formula | None
    qalys: Formula | None


@frozen(eq=False)
class Finding:
    """A row of the Findings sheet: what a programme does to those whom it finds in one state."""

    target: str
    sensitivity: Formula
    cost: Formula
    name: str  # a further count of true positives, if not empty


@frozen(eq=False)
class Offer:
    """A row of the Programmes sheet, with its findings."""

    ages: str | None
    description: str
    figures: Mapping[str, Formula]
    findings: Mapping[str, Finding]


@frozen(eq=False)
class Definition:
    """All of it. The keys of `derived` and `curves` are in lower case."""

    parameters: Mapping[str, str]  # as written, by lower case
    derived: Mapping[str, Formula]
    curves: Mapping[str, Mapping[float, Formula]]  # by the first age of each band
    states: Mapping[str, State]
    transitions: Mapping[str, list[Transition]]
    offers: Mapping[str, Offer]
    scenarios: Sequence[Scenario]
    flags: Mapping[str, str]  # the programmes that formulas name, by lower case
