"""The share of a cohort who are ever invited, or ever screened."""

from collections.abc import Collection, Sequence
from copy import copy

import numpy as np
from attrs import evolve

from ...engines.arrays import Floats
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import entry_share, walk
from ...engines.cohort.sparse import SparseMap
from ...engines.cohort.stages import Stage, Transition
from ...engines.tables.tables import DEAD


def ever_counted(chains: Sequence[Chain], columns: Collection[str]) -> Floats:
    """By strategy, the share for whom an invitation books one of these counts at least once.

    People leave the cohort when first counted, so that the count is one of people. Any move can
    count them, since `person.invite` sends invitations outside the strategy's own ages.
    """
    shares = np.zeros(len(chains[0].offers))
    for chain in chains:
        rows = [row for row, column in enumerate(chain.tables.columns) if column in columns]
        once = copy(chain)
        once.stages = [_losing_the_counted(chain, stage, rows) for stage in chain.stages]
        for stage, _, booked in walk(once, chain.offers):
            if isinstance(stage, Transition):
                shares += entry_share(chain) * booked[rows].sum(axis=0)
    return shares


def _losing_the_counted(chain: Chain, stage: Stage, rows: Sequence[int]) -> Stage:
    if not isinstance(stage, Transition):
        return stage
    moves, old = stage.moves, stage.moves.transitions
    is_counted = np.isin(moves.gains.to, rows)
    if not is_counted.any():
        return stage
    is_counted &= moves.gains.weights(chain.pool.at(stage.step)) > 0
    to = old.to.copy()
    to[moves.gain_entries[is_counted]] = DEAD
    transitions, _ = SparseMap.sorted(old.shape, to, old.of, old.scale, old.factors)
    return evolve(stage, moves=evolve(moves, transitions=transitions))
