"""What the cohort engine expects of each target."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from ...engines.arrays import Floats
from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import chains_of, entry_share
from ...engines.cohort.sparse import Moves, SparseMap
from ...engines.cohort.stages import Interval, OccupancyReading, Transition
from ...engines.cohort.transitions import EVENTS
from ...engines.tables.tables import DEAD
from ...engines.timeline import SAME_TIME, Timeline
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import COUNT
from ...model.units import INSTANT
from .conditions import Conditions, known_name
from .targets import Target, ages_of, series_of


class Predicted(NamedTuple):
    """The times that an `event` happens to those who meet a condition; or else their years."""

    condition: str
    event: str | None = None


def predict(model: AnyModel, strategy: Strategy, targets: Sequence[Target]) -> Floats:
    """The model's figure for each target, undiscounted. Those of all entry ages are pooled."""
    chains = chains_of(Blueprint(model), [strategy])
    columns = {column for chain in chains for column in chain.tables.columns}
    events = sorted(c.removeprefix(COUNT) for c in columns if c.startswith(COUNT))
    pairs = [_tallies(target, events) for target in targets]
    tallies = list(dict.fromkeys(predicted for pair in pairs for predicted in pair))
    oldest = max(ages_of(target).last for target in targets) + 1
    sums = np.zeros((len(targets), 2))
    for chain in chains:
        by_step, at_entry = _follow(chain, tallies, oldest)
        for row, (target, pair) in enumerate(zip(targets, pairs, strict=True)):
            places = [tallies.index(predicted) for predicted in pair]
            figures = by_step[_steps(chain.timeline, target)][:, places].sum(axis=0)
            if target.measure == "count":
                figures[1] = at_entry[places[1]]
            sums[row] += entry_share(chain) * figures
    for target, exposed in zip(targets, sums[:, 1], strict=True):
        if not exposed > 0:
            raise InputError(f"The model has nobody for {_named(target)}.")
    return np.asarray(sums[:, 0] / sums[:, 1])


def check_ages(blueprint: Blueprint, targets: Sequence[Target]) -> None:
    """Refuse a target of which some ages are not followed."""
    timelines = [Timeline(blueprint, age) for age in blueprint.entrants]
    start, end = timelines[0].entry_age, max(t.entry_age + t.horizon for t in timelines)
    for target in targets:
        first, last = ages_of(target)
        if first < start - INSTANT or (first if last == math.inf else last) + 1 > end + INSTANT:
            raise InputError(
                f"The model follows people from age {start:g} to {end:g}, which does not cover "
                f"{_named(target)}. Change start_age or the horizon, or leave that target out."
            )


def _named(target: Target) -> str:
    return f"the {series_of(target)} at age {ages_of(target)}"


def _tallies(target: Target, events: Sequence[str]) -> tuple[Predicted, Predicted]:
    who = [*filter(None, (target.sex and f"sex={target.sex}", target.among))]
    if target.measure == "prevalence":
        return Predicted("&".join([*who, target.of])), Predicted("&".join(who))
    event = known_name("event or count", target.of, events)
    return Predicted("&".join(who), COUNT + event), Predicted("&".join(who))


def _steps(timeline: Timeline, target: Target) -> slice:
    first, last = ages_of(target)
    steps = []
    for age in (first, last + 1):
        time = max(age - timeline.entry_age, 0.0)
        step = timeline.steps if time >= timeline.horizon - INSTANT else timeline.step_at(time)
        if step < timeline.steps and abs(timeline.times[step] - time) > SAME_TIME:
            raise InputError(
                f"Age {age:g}, an end of {_named(target)}, falls inside a step of the model: "
                f"people enter at {timeline.entry_age:g}, and steps are {timeline.length:g} years."
            )
        steps.append(step)
    return slice(*steps)


def _follow(chain: Chain, tallies: Sequence[Predicted], oldest: float) -> tuple[Floats, Floats]:
    """Each tally by step, and the share who meet its condition at entry."""
    timeline, conditions, pool = chain.timeline, Conditions(chain.tables), chain.pool
    meets = np.array([conditions.met(t.condition)[chain.table_states] for t in tallies])
    rows, states = np.nonzero(meets & np.array([[t.event is None] for t in tallies]))
    years = SparseMap(meets.shape, rows, states, np.ones(rows.size), np.zeros((0, rows.size), int))
    living = years.matrix(pool.at(0))
    tallied = {
        moves: _tallied(chain, moves, tallies, meets) for moves in chain.network.moves.values()
    }
    by_step, ones = np.zeros((timeline.steps + 1, len(tallies))), np.ones(len(tallies))
    entry, *stages = chain.stages
    assert isinstance(entry, Transition)
    cohort, _ = entry.forward(pool, np.eye(chain.size, 1, -DEAD))
    at_entry = (living @ cohort)[:, 0]
    last_time = oldest - timeline.entry_age - INSTANT
    for stage in stages:
        if isinstance(stage, OccupancyReading) and timeline.reading_times[stage.step] >= last_time:
            break
        if not isinstance(stage, Transition | Interval):
            continue
        counting = evolve(stage, moves=tallied[stage.moves], worth=ones)
        if isinstance(counting, Interval):
            counting = evolve(counting, rewards=years, forces=0 * ones)
        after, booked = counting.forward(pool, cohort)
        if isinstance(stage, Transition) and stage.moves is chain.network.moves[EVENTS]:
            booked += timeline.length * (living @ (cohort + after)) / 2
        step = pool.step_of[stage.step]
        if isinstance(stage, Transition) and stage.offer is not None:
            step = timeline.step_at(stage.offer[1])
        by_step[step] += booked[:, 0]
        cohort = after
    return by_step, at_entry


def _tallied(
    chain: Chain, moves: Moves, tallies: Sequence[Predicted], meets: np.typing.NDArray[np.bool_]
) -> Moves:
    """The same moves, booking these tallies' events instead of the model's columns."""
    gains = moves.gains
    columns = np.array([[chain.network.columns.get(t.event or "", -1)] for t in tallies])
    rows, entries = np.nonzero((gains.to == columns) & meets[:, gains.of])
    kept = gains.of[entries], gains.scale[entries], gains.factors[:, entries]
    return evolve(moves, gains=SparseMap(meets.shape, rows, *kept))
