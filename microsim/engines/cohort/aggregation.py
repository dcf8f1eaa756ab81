"""Merge a chain's states into classes, as a modeller does who leaves out an attribute.

A class's transitions and rewards are those of its members, averaged with fixed weights.
"""

from collections.abc import Callable, Hashable, Sequence
from copy import copy

import numpy as np
from attrs import evolve

from ..arrays import Floats, Integers
from .chain import Chain
from .engine import walk
from .sparse import Moves, SparseMap
from .stages import Accrual, Interval, Stage, Transition
from .transitions import ENTRY, EVENTS

# Given a name of the network's moves, each state's weight within its class.
Weigh = Callable[[Hashable], Floats]


def classes_of(keys: Sequence[Hashable]) -> Integers:
    """Number the distinct keys in order of first sight, so that dead stays 0."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def averaged(chain: Chain, classes: Integers, weigh: Weigh) -> Chain:
    """The chain on these classes of its states."""
    size = int(classes.max()) + 1
    by_identity: dict[int, Moves] = {}
    for name, moves in chain.network.moves.items():
        weights = _within_classes(classes, weigh(name), _can_move(chain, name))
        transitions, order = _merged(
            moves.transitions, classes[moves.transitions.to], size, classes, weights
        )
        gains, gain_order = _merged(
            moves.gains, moves.gains.to, moves.gains.shape[0], classes, weights
        )
        entries = np.argsort(order)[moves.gain_entries][gain_order]
        by_identity[id(moves)] = Moves(transitions, gains, moves.kinds[order], entries)
    weights = _within_classes(classes, weigh(EVENTS), _can_move(chain, EVENTS))
    rewards = {
        old: _merged(old, old.to, old.shape[0], classes, weights)[0]
        for old in (chain.network.rewards, chain.network.closing)
    }

    def restaged(stage: Stage) -> Stage:
        if isinstance(stage, Accrual | Interval):
            stage = evolve(stage, rewards=rewards[stage.rewards])
        if isinstance(stage, Transition | Interval):
            stage = evolve(stage, moves=by_identity[id(stage.moves)])
        return stage

    merged = copy(chain)
    merged.size, merged.stages = size, [restaged(stage) for stage in chain.stages]
    merged.table_states = chain.table_states[np.unique(classes, return_index=True)[1]]
    return merged


def _can_move(chain: Chain, name: Hashable) -> np.typing.NDArray[np.bool_]:
    """A state first reached after a programme's last visit was never asked about it."""
    rows = chain.tables.rows
    if not isinstance(name, tuple):
        return np.ones(chain.size, bool)
    return np.array([name[0] in rows[state].actions or not state for state in chain.table_states])


def _within_classes(
    classes: Integers, weights: Floats, allowed: np.typing.NDArray[np.bool_]
) -> Floats:
    weights = weights * allowed
    is_weightless = np.bincount(classes, weights)[classes] == 0
    weights = np.where(is_weightless, allowed, weights)
    return weights / np.maximum(np.bincount(classes, weights)[classes], 1e-300)


def _merged(
    old: SparseMap, to: Integers, rows: int, classes: Integers, weights: Floats
) -> tuple[SparseMap, Integers]:
    shape = (rows, int(classes.max()) + 1)
    return SparseMap.sorted(shape, to, classes[old.of], old.scale * weights[old.of], old.factors)


def usage(chain: Chain) -> dict[Hashable, Floats]:
    """For each name of moves, by state and strategy: the person-time, or who comes to it."""
    names = {id(moves): name for name, moves in chain.network.moves.items()}
    used = {name: np.zeros((chain.size, len(chain.offers))) for name in names.values()}
    interval: tuple[Interval, Floats] | None = None
    for stage, cohort, _ in walk(chain, chain.offers):
        if interval is not None:
            used[EVENTS] += (interval[1] + cohort) / 2 * interval[0].length
        interval = (stage, cohort) if isinstance(stage, Interval) else None
        if isinstance(stage, Transition):
            offered = [stage.offer is None or stage.offer in offers for offers in chain.offers]
            used[names[id(stage.moves)]] += cohort * offered
    return used


def entered(chain: Chain) -> Floats:
    """The share in each state just after entry."""
    return np.asarray(chain.network.moves[ENTRY].transitions.matrix(chain.pool.at(0)).sum(axis=1))
