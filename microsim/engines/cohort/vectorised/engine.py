"""The cohort engine's outcomes alone, for a model whose parameters may be arrays of draws."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy

import numpy as np
from attrs import frozen

from ....model.errors import ModelError
from ....model.interventions.strategy import Strategy
from ....model.outcomes import CATEGORY, COST, TOTALS
from ...arrays import Floats
from ...blueprint import Blueprint
from ...parallel.executors import available_cores
from ...tables.derive import derive
from ...tables.tables import DEAD
from ...timeline import UNLIMITED_YEARS
from ..chain import Chain
from ..engine import entry_share, run_chain
from .packing import Planner, figures_of

DRAWS_A_TASK = 512
STILL_ALIVE = 1e-9


@frozen(eq=False)
class Batch:
    """Each column's means, by draw and strategy; and how many numbers a draw kept in memory."""

    means: dict[str, Floats]
    footprint: int


def one_draw(blueprint: Blueprint, strategies: Sequence[Strategy]) -> Batch:
    """A plain run. Its footprint is what a draw would take if every figure varied."""
    means: dict[str, Floats] = {}
    footprint = 0
    for chain in _chains(blueprint, strategies):
        totals, occupancy = run_chain(chain, chain.offers)
        _check_all_die(chain, occupancy[:, DEAD + 1 :, -1].sum(axis=1))
        for column, row in zip(chain.tables.columns, totals, strict=True):
            means[column] = means.get(column, 0.0) + entry_share(chain) * row[None]
        footprint = max(footprint, sum(map(len, chain.pool.series)))
    return Batch(means, footprint)


def many_draws(
    blueprint: Blueprint,
    strategies: Sequence[Strategy],
    draws: int,
    *,
    details: bool = False,
    threads: int | None = None,
) -> Batch:
    """All the draws in one pass. Without `details`, only cost, QALYs and life-years are kept."""
    means: dict[str, Floats] = {}
    footprint = 0
    for chain in _chains(blueprint, strategies):
        columns = chain.tables.columns
        wanted = [details or c in TOTALS or c.startswith(CATEGORY) for c in columns]
        totals = _run(chain, wanted, draws, threads)
        totals[:, columns.index(COST)] = totals[:, [c.startswith(CATEGORY) for c in columns]].sum(1)
        for index, column in enumerate(columns):
            if details or column in TOTALS:
                means[column] = means.get(column, 0.0) + entry_share(chain) * totals[:, index].T
        by_draw = (series for series in chain.pool.series if series.shape[1] > 1)
        footprint = max(footprint, sum(map(len, by_draw)))
    return Batch(means, footprint)


def _chains(blueprint: Blueprint, strategies: Sequence[Strategy]) -> Iterator[Chain]:
    """One entry age at a time, so that memory does not grow with the number of ages."""
    for age, entrants in blueprint.entrants.items():
        part = copy(blueprint)
        part.entrants = {age: entrants}
        yield Chain(derive(part, strategies)[age])


def _run(chain: Chain, wanted: Sequence[bool], draws: int, threads: int | None) -> Floats:
    """Totals by strategy, column and draw."""
    from .kernel import run_draws

    figures, planner = figures_of(chain.pool, draws), Planner(chain, wanted)
    totals = np.empty((len(chain.offers), len(wanted), draws))
    alive = np.empty((len(chain.offers), draws))
    with ThreadPoolExecutor(threads or available_cores()) as pool:
        tasks = [
            pool.submit(run_draws, figures, *plan, first, last, totals[index], alive[index])
            for index, plan in enumerate(map(planner.plan, chain.offers))
            for first in range(0, draws, DRAWS_A_TASK)
            for last in [min(first + DRAWS_A_TASK, draws)]
        ]
        try:
            for task in tasks:
                task.result()
        finally:
            pool.shutdown(cancel_futures=True)
    _check_all_die(chain, alive)
    return totals


def _check_all_die(chain: Chain, alive: Floats) -> None:
    if chain.timeline.model.horizon == math.inf and alive.max() > STILL_ALIVE:
        raise ModelError(
            f"The horizon is unlimited, but {alive.max():.2g} of people are alive after "
            f"{UNLIMITED_YEARS:,} years. Add a way to die, or set a horizon."
        )
