"""What a handler does, and what a state earns, over all the ages at which it matters."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

from attrs import frozen

from ...model.outcomes import LIFE_YEARS, OUTCOME, QALYS
from ...model.person import Handler, Person
from .. import validation as rules
from ..within_step import JUST_BEFORE, exact_of
from .cache import Faults, Probe, comparable
from .series import Series
from .tracer import Change, Occasion, Picks, State, Tree


@frozen(eq=False)
class Branch:
    """One path through a handler: its probability, its change, and the amounts that it books."""

    picks: Picks
    change: int
    probability: Series
    booked: dict[str, Series]


@frozen(eq=False)
class Response:
    """A handler's trees by step, and the same as a list of branches."""

    name: str
    trees: dict[int, Tree]
    changes: dict[Change, int]
    branches: list[Branch]
    faults: Faults


@frozen(eq=False)
class Earnings:
    """Amounts a year, by column."""

    amounts: dict[str, Series]
    faults: Faults
    clocks: frozenset[int]  # the places in the state of those that were read


def respond(
    probe: Probe,
    name: str,
    handler_at: Callable[[int], Handler],
    state: State,
    steps: Sequence[int],
    *,
    lag: int = 0,
    by_age: bool = False,
    occasion: Occasion = Occasion.ANY_TIME,
) -> Response:
    """Explore a handler. An event's, in cycles, runs a `lag` of one step after its cycle starts."""
    answers = probe.ask(
        f"what follows '{name}'",
        lambda step: probe.stand_in.explore(handler_at(step), state, step + lag),
        steps,
        _fingerprint,
        by_age=by_age,
        occasion=occasion,
    )
    changes: dict[Change, int] = {}
    paths: dict[tuple[Picks, int], dict[int, Any]] = defaultdict(dict)
    for step, tree in answers.values.items():
        for leaf in tree.leaves:
            paths[leaf.picks, changes.setdefault(leaf.change, len(changes))][step] = leaf
    branches = [
        Branch(
            picks,
            change,
            probe.series(answers, {step: leaf.probability for step, leaf in leaves.items()}),
            {
                column: probe.series(answers, amounts)
                for column, amounts in _by_column({s: f.booked for s, f in leaves.items()}).items()
            },
        )
        for (picks, change), leaves in paths.items()
    ]
    return Response(name, answers.values, changes, branches, answers.faults)


def _fingerprint(tree: Tree) -> Hashable:
    return tuple(
        (leaf.picks, leaf.change, comparable(leaf.probability), _amounts(leaf.booked))
        for leaf in tree.leaves
    )


def _amounts(amounts: dict[str, Any]) -> Hashable:
    return tuple((column, comparable(amount)) for column, amount in amounts.items())


def _by_column(by_step: dict[int, dict[str, Any]]) -> dict[str, dict[int, Any]]:
    columns: dict[str, dict[int, Any]] = defaultdict(dict)
    for step, amounts in by_step.items():
        for column, amount in amounts.items():
            columns[column][step] = amount
    return columns


def earnings(probe: Probe, state: State, *, just_before: tuple[str, ...] = ()) -> list[Earnings]:
    """A state's utility, costs and own outcomes. Each is asked apart, as each reads less.

    For measuring, code can be shown the time, or the age too, `just_before` each boundary.
    """
    model = probe.timeline.model
    questions: dict[str, Callable[[Person], dict[str, Any]]] = {
        "utility": lambda person: {QALYS: model.utility(person), LIFE_YEARS: 1.0},
        "costs": lambda person: rules.cost_columns(model.costs(person)),
        "outcomes": lambda person: {OUTCOME + n: x for n, x in model.outcomes(person).items()},
    }
    if just_before:
        earlier = partial(_just_before, probe, "age" in just_before)
        questions = {name: partial(earlier, each) for name, each in questions.items()}
    return [
        probe.recall((name, just_before), state, partial(_earn, probe, name, question, state))
        for name, question in questions.items()
    ]


def _just_before(
    probe: Probe, with_age: bool, question: Callable[[Person], dict[str, Any]], person: Person
) -> dict[str, Any]:
    stand_in, timeline = probe.stand_in, probe.timeline

    def view(step: int) -> tuple[float, float]:
        age, time = timeline.seen_within(max(step - 1, 0), (1 - JUST_BEFORE) * bool(step))
        return age if with_age else timeline.ages[step], time

    stand_in.view_time = view
    try:
        return {column: exact_of(amount) for column, amount in question(person).items()}
    except Exception:  # code that fails between boundaries is written for them
        stand_in.view_time = None
        return question(person)
    finally:
        stand_in.view_time = None


def _earn(
    probe: Probe, name: str, question: Callable[[Person], dict[str, Any]], state: State
) -> Earnings:
    def call(step: int) -> dict[str, Any]:
        amounts = probe.stand_in.describe(question, state, step)
        if probe.stand_in.view_time or probe.stand_in.view_clock:
            amounts = {column: exact_of(amount) for column, amount in amounts.items()}
        for column, amount in amounts.items():
            rules.check_amount(column, amount)
        return amounts

    timeline = probe.timeline
    counts_last = not timeline.continuous and timeline.before[-1].any()
    answers = probe.ask(f"{name}()", call, range(timeline.steps + counts_last), _amounts)
    columns = _by_column(answers.values)
    clocks = frozenset(probe.stand_in.reads & probe.stand_in.clocks.keys())
    series = {column: probe.series(answers, values) for column, values in columns.items()}
    return Earnings(series, answers.faults, clocks)
