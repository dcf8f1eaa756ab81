"""Approximations in a model that has no cohort, measured on a few people who live twice."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...engines.agents.engine import Agents
from ...engines.agents.queues.services import Unlimited
from ...engines.arrays import Floats
from ...engines.blueprint import Blueprint
from ...engines.within_step import WholeStepsOnlyError
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.lint.own_code import names_in
from ...model.outcomes import COST, total_cost
from .finer import FinerSteps, with_points
from .measure import MOST_POINTS, Approximation, converted_rows, few_points, whole_steps_of
from .sizing import Shift, judged_columns, with_increments

PILOT, SAMPLE = 10, 200  # people
NOISE = 2.5  # standard errors, within which a shift is not told from none
PARTS = 8

Amounts = list[list[dict[str, float]]]  # by strategy, then person


def approximations_in(
    blueprint: Blueprint, strategies: Sequence[Strategy]
) -> Iterator[Approximation]:
    """Those that show in a sample."""
    pilot = _lives(blueprint, strategies, PILOT)
    names = names_in(blueprint.model, blueprint.person_type)
    if blueprint.model.cycle is None and names & {"age", "time", *blueprint.clocks}:
        finer = FinerSteps(blueprint, PARTS, {}, dict.fromkeys(blueprint.clocks, ()))
        try:
            if _shift(pilot, _lives(finer, strategies, PILOT), noise=0).shares.any():
                shift = _sampled(blueprint, finer, strategies, SAMPLE)
                yield whole_steps_of(["its own code"], list(blueprint.clocks), True, shift)
        except (InputError, LookupError, WholeStepsOnlyError):
            pass  # code that fails between whole steps is written for them
    if blueprint.points.asked:
        try:
            many = with_points(blueprint, MOST_POINTS)
            found = _sampled(blueprint, many, strategies, 10 * SAMPLE)
        except (InputError, LookupError):
            found = None
        yield few_points(blueprint.points.asked, found)
    for period in sorted(blueprint.converted_periods)[:1]:
        yield converted_rows(period, None)


def _sampled(
    base: Blueprint, better: Blueprint, strategies: Sequence[Strategy], people: int
) -> Shift:
    return _shift(_lives(base, strategies, people), _lives(better, strategies, people))


def _lives(blueprint: Blueprint, strategies: Sequence[Strategy], people: int) -> Amounts:
    agents = Agents(blueprint, strategies, seed=0)
    return [
        [
            agents.live(strategy, person, age, services=Unlimited(Counter())).totals
            for person, age in agents.with_ages(np.arange(people))
        ]
        for strategy in range(len(strategies))
    ]


def _shift(found: Amounts, better: Amounts, noise: float = NOISE) -> Shift:
    columns = judged_columns({c for lives in (*found, *better) for life in lives for c in life})

    def figures(amounts: Amounts) -> Floats:
        by_column = [[[_amount(life, c) for life in lives] for lives in amounts] for c in columns]
        return with_increments(np.array(by_column))

    before, gaps = figures(found), figures(better) - figures(found)
    gap, error = gaps.mean(axis=-1), gaps.std(axis=-1, ddof=1) / np.sqrt(gaps.shape[-1])
    means = before.mean(axis=-1)
    return Shift(columns, means, means + np.where(abs(gap) > noise * error, gap, 0.0))


def _amount(life: dict[str, float], column: str) -> float:
    return total_cost(life) if column == COST else life.get(column, 0.0)
