"""Drop the states that a strategy never reaches, and merge those that it cannot tell apart.

With no screening, say, a person's attendance type makes no difference to anything that follows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ...arrays import Integers
from ...tables.tables import DEAD

MOST_ROUNDS = 300  # a long tunnel is told apart one state a round, and is not worth the wait


class Entries(NamedTuple):
    """Entries of several maps. A move leads `to` a state, and anything else to a column."""

    maps: Integers
    of: Integers
    to: Integers
    weights: Integers
    is_move: NDArray[np.bool_]

    def where(self, kept: NDArray[np.bool_]) -> "Entries":
        """Some of the entries."""
        maps, of, to, weights, is_move = self
        return Entries(maps[kept], of[kept], to[kept], weights[kept], is_move[kept])

    def renumbered(self, numbers: Integers) -> "Entries":
        """The same entries, with new numbers for the states."""
        to = np.where(self.is_move, numbers[self.to * self.is_move], self.to)
        return self._replace(of=numbers[self.of], to=to)


def lumped(entries: Entries, size: int) -> tuple[Entries, int]:
    """Entries among fewer states that give the same totals, and the number of those states."""
    moves = entries.where(entries.is_move)
    graph = csr_array((np.ones(moves.of.size), (moves.of, moves.to)), shape=(size, size))
    is_reached = np.zeros(size, bool)
    is_reached[breadth_first_order(graph, DEAD, return_predecessors=False)] = True
    entries = entries.where(is_reached[entries.of]).renumbered(np.cumsum(is_reached) - 1)
    size = int(is_reached.sum())
    first_alike = _first_alike(entries, size)
    is_kept = first_alike == np.arange(size)
    numbers = (np.cumsum(is_kept) - 1)[first_alike]
    return entries.where(is_kept[entries.of]).renumbered(numbers), int(is_kept.sum())


def _first_alike(entries: Entries, size: int) -> Integers:
    """Split the states until those in a class book the same, and move alike to each class.

    What a state does is compared by a 64-bit hash, summed over its entries in any order.
    """
    labels = _hash(_hash(entries.maps) + entries.weights.astype(np.uint64))
    marks = np.zeros(size, np.uint64)
    marks[DEAD] = 1
    gains, moves = ~entries.is_move, entries.is_move
    np.add.at(marks, entries.of[gains], _hash(labels[gains] + entries.to[gains].astype(np.uint64)))
    labels, of, to, classes = labels[moves], entries.of[moves], entries.to[moves], 0
    for _ in range(MOST_ROUNDS):
        refined = _hash(marks)
        np.add.at(refined, of, _hash(labels + marks[to]))
        _, firsts, places = np.unique(refined, return_index=True, return_inverse=True)
        if firsts.size in (classes, size):
            return firsts[places]
        marks, classes = refined, firsts.size
    return np.arange(size)


def _hash(values: Integers | NDArray[np.uint64]) -> NDArray[np.uint64]:
    mixed = (values.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for _ in range(2):
        mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return np.asarray(mixed ^ mixed >> np.uint64(32))
