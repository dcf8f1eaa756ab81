"""Run cohorts through a chain."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve
from scipy.sparse import csr_array

from ...model.interventions.strategy import Strategy
from ...model.outcomes import CATEGORY, COST, in_order
from ..arrays import Floats
from ..blueprint import Blueprint
from ..lives import Occupancy, spread
from ..tables.derive import derive
from ..tables.tables import DEAD
from ..totals import Totals
from .chain import Chain
from .sparse import Matrix
from .stages import OccupancyReading, Stage, Transition, VisitKey

NOBODY = 1e-16  # with an unlimited horizon, the share alive at which to stop


def chains_of(blueprint: Blueprint, strategies: Sequence[Strategy]) -> list[Chain]:
    """A chain for each entry age."""
    return [Chain(tables) for tables in derive(blueprint, strategies).values()]


def totals_of(chains: Sequence[Chain]) -> Totals:
    """The means from one chain for each entry age. On a grid, a coarser one is run as well."""
    totals = mixture(chains)
    ticks = [chain.grid.period for chain in chains if chain.grid.is_used]
    if not ticks:
        return totals
    coarser = mixture([Chain(chain.tables, fineness=0.5) for chain in chains])
    return evolve(totals, coarser=coarser, grid_step=max(ticks))


def entry_share(chain: Chain) -> float:
    """The share of everyone who enter at this chain's age."""
    return chain.timeline.blueprint.entrants[chain.timeline.entry_age].share


def mixture(chains: Sequence[Chain]) -> Totals:
    """The means from one chain for each entry age, weighted by their shares."""
    columns = in_order({column for chain in chains for column in chain.tables.columns})
    means, occupancy = np.zeros((len(columns), len(chains[0].offers))), list[Occupancy]()
    for chain in chains:
        booked, counts = run_chain(chain, chain.offers)
        means += entry_share(chain) * spread(booked, chain.tables.columns, columns)
        labels = chain.tables.labelling[0]
        parts = [Occupancy(labels, each) * entry_share(chain) for each in counts]
        occupancy = [a + b for a, b in zip(occupancy, parts, strict=True)] if occupancy else parts
    return Totals("cohort", columns, means, occupancy)


def run_chain(
    chain: Chain, offers: Sequence[set[VisitKey]], entered: Floats | None = None
) -> tuple[Floats, Floats]:
    """Outcomes by column and cohort, and occupancy by cohort, label and step.

    Each cohort takes up its own set of `offers`. Given `entered`, they start from those states
    instead of going through entry.
    """
    tables = chain.tables
    labels, places = tables.labelling
    by_label: Matrix = csr_array(
        (np.ones(chain.size), (np.array(places)[chain.table_states], np.arange(chain.size))),
        shape=(len(labels), chain.size),
    )
    totals = np.zeros((len(tables.columns), len(offers)))
    occupancy = np.zeros((len(offers), len(labels), chain.timeline.readings + 1))
    for stage, cohort, booked in walk(chain, offers, entered):
        if isinstance(stage, OccupancyReading):
            occupancy[:, :, stage.step] = (by_label @ cohort).T
            if _is_spent(chain, cohort):
                occupancy[:, DEAD, stage.step :] = cohort[DEAD, :, None]
        else:
            totals += booked
    is_cost = [column.startswith(CATEGORY) for column in tables.columns]
    totals[tables.columns.index(COST)] = totals[is_cost].sum(axis=0)
    return totals, occupancy


def _is_spent(chain: Chain, cohort: Floats) -> bool:
    return chain.timeline.model.horizon == math.inf and cohort[DEAD + 1 :].sum() < NOBODY


def walk(
    chain: Chain, offers: Sequence[set[VisitKey]], entered: Floats | None = None
) -> Iterator[tuple[Stage, Floats, Floats]]:
    """Each stage, with the cohorts as they come to it and what they book in it."""
    cohort = np.zeros((chain.size, len(offers))) if entered is None else entered
    if entered is None:
        cohort[DEAD] = 1.0
    for stage in chain.stages[entered is not None :]:
        if isinstance(stage, OccupancyReading):
            yield stage, cohort, np.zeros(0)
            if _is_spent(chain, cohort):
                return
            continue
        after, booked = stage.forward(chain.pool, cohort)
        if isinstance(stage, Transition) and stage.offer is not None:
            is_offered = np.array([stage.offer in offered for offered in offers])
            after, booked = np.where(is_offered, after, cohort), booked * is_offered
        yield stage, cohort, booked
        cohort = after
