"""What a handler does, and what a state earns, over all the ages at which it matters."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

from attrs import frozen

from ...model.outcomes import LIFE_YEARS, OUTCOME, QALYS
from ...model.person import Handler, Person
from .. import validation
from ..within_step import JUST_BEFORE, exact_of
from .cache import CallCache, Faults, comparable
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
class Rewards:
    """Amounts a year, by column."""

    amounts: dict[str, Series]
    faults: Faults
    clocks: frozenset[int]  # the places in the state of those that were read


def respond(
    call_cache: CallCache,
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
    answers = call_cache.ask(
        f"what follows '{name}'",
        lambda step: call_cache.tracer.explore(handler_at(step), state, step + lag),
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
            call_cache.series(answers, {step: leaf.probability for step, leaf in leaves.items()}),
            {
                column: call_cache.series(answers, amounts)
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


def rewards(
    call_cache: CallCache, state: State, *, just_before: tuple[str, ...] = ()
) -> list[Rewards]:
    """A state's utility, costs and own outcomes. Each is asked apart, as each reads less.

    For measuring, code can be shown the time, or the age too, `just_before` each boundary.
    """
    model = call_cache.timeline.model
    questions: dict[str, Callable[[Person], dict[str, Any]]] = {
        "utility": lambda person: {QALYS: model.utility(person), LIFE_YEARS: 1.0},
        "costs": lambda person: validation.cost_columns(model.costs(person)),
        "outcomes": lambda person: {OUTCOME + n: x for n, x in model.outcomes(person).items()},
    }
    if just_before:
        earlier = partial(_just_before, call_cache, "age" in just_before)
        questions = {name: partial(earlier, each) for name, each in questions.items()}
    return [
        call_cache.recall(
            (name, just_before), state, partial(_accrue, call_cache, name, question, state)
        )
        for name, question in questions.items()
    ]


def _just_before(
    call_cache: CallCache,
    with_age: bool,
    question: Callable[[Person], dict[str, Any]],
    person: Person,
) -> dict[str, Any]:
    tracer, timeline = call_cache.tracer, call_cache.timeline

    def view(step: int) -> tuple[float, float]:
        age, time = timeline.seen_within(max(step - 1, 0), (1 - JUST_BEFORE) * bool(step))
        return age if with_age else timeline.ages[step], time

    tracer.view_time = view
    try:
        return {column: exact_of(amount) for column, amount in question(person).items()}
    except Exception:  # code that fails between boundaries is written for them
        tracer.view_time = None
        return question(person)
    finally:
        tracer.view_time = None


def _accrue(
    call_cache: CallCache, name: str, question: Callable[[Person], dict[str, Any]], state: State
) -> Rewards:
    def call(step: int) -> dict[str, Any]:
        amounts = call_cache.tracer.describe(question, state, step)
        if call_cache.tracer.view_time or call_cache.tracer.view_clock:
            amounts = {column: exact_of(amount) for column, amount in amounts.items()}
        for column, amount in amounts.items():
            validation.check_amount(column, amount)
        return amounts

    timeline = call_cache.timeline
    counts_last = not timeline.continuous and timeline.before[-1].any()
    answers = call_cache.ask(f"{name}()", call, range(timeline.steps + counts_last), _amounts)
    columns = _by_column(answers.values)
    clocks = frozenset(call_cache.tracer.reads & call_cache.tracer.clocks.keys())
    series = {column: call_cache.series(answers, values) for column, values in columns.items()}
    return Rewards(series, answers.faults, clocks)
