"""Sparse matrices whose entries are products of a few shared series."""

from collections.abc import Hashable, Iterable, Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from ..arrays import Floats, Integers
from ..tables.series import ONE, Series

Matrix = Any  # a csr_array, whose products SciPy's stubs cannot type


class Pool:
    """The distinct series of a chain. Row 0 is the constant 1."""

    def __init__(self, step_of: Integers) -> None:
        self.step_of = step_of  # the tables' step for each of the chain's
        self.series: list[Series] = []
        self._rows: dict[int, tuple[int, Series]] = {}
        self.row(ONE)

    def row(self, series: Series, *, on_grid: bool = False) -> int:
        """A series' row. Unless it is `on_grid` already, it is by the tables' steps."""
        known = self._rows.get(id(series))
        if known is None:
            known = self._rows[id(series)] = len(self.series), series
            is_same = on_grid or len(series) in (1, self.step_of.size)
            self.series.append(series if is_same else series[self.step_of])
        return known[0]

    @cached_property
    def _split(self) -> tuple[Floats, list[int], Floats]:
        varying = [row for row, series in enumerate(self.series) if len(series) > 1]
        by_step = np.array([self.series[row][:, 0] for row in varying])
        first = np.array([series[0, 0] for series in self.series])
        return first, varying, np.ascontiguousarray(by_step.reshape(-1, self.step_of.size).T)

    def at(self, step: int) -> Floats:
        """Every row's value at one step, for a model without draws."""
        first, varying, by_step = self._split
        values = first.copy()
        values[varying] = by_step[step]
        return values


@frozen(eq=False)
class SparseMap:
    """Entry e adds scale[e] × the product of the pool's rows factors[:, e] at (to[e], of[e]).

    The entries are sorted by `to`.
    """

    shape: tuple[int, int]
    to: Integers
    of: Integers
    scale: Floats
    factors: Integers

    @classmethod
    def sorted(
        cls, shape: tuple[int, int], to: Integers, of: Integers, scale: Floats, factors: Integers
    ) -> tuple["SparseMap", Integers]:
        """The map with these entries, and the order that it put them in."""
        order = np.argsort(to, kind="stable")
        needed = factors[factors.any(axis=1)]  # a factor that is always row 0 is always 1
        return cls(shape, to[order], of[order], scale[order], needed[:, order]), order

    def weights(self, values: Floats) -> Floats:
        """Each entry's value, given the pool's."""
        weights = self.scale.copy()
        for rows in self.factors:
            weights *= values[rows]
        return weights

    @cached_property
    def _matrix(self) -> Matrix:
        starts = np.searchsorted(self.to, np.arange(self.shape[0] + 1))
        return csr_array((self.scale, self.of, starts), shape=self.shape)

    def matrix(self, values: Floats) -> Matrix:
        """The matrix, given the pool's values."""
        matrix = copy(self._matrix)  # sharing the structure skips SciPy's checks at every step
        matrix.data = self.weights(values)
        return matrix


@frozen(eq=False)
class Moves:
    """Transitions between the chain's states, and the amounts booked on the way.

    `kinds` says which event and branch each transition is, and `gain_entries` which transition
    each gain belongs to.
    """

    transitions: SparseMap
    gains: SparseMap  # to a column, of a state
    kinds: Integers
    gain_entries: Integers


class MovesBuilder:
    """Collects transitions one by one."""

    def __init__(self, pool: Pool, columns: Mapping[str, int], kinds: dict[Hashable, int]) -> None:
        self.pool, self.columns, self.kinds = pool, columns, kinds
        self._entries: list[tuple[int, int, float, int, int, int, int]] = []
        self._gains: list[tuple[int, int, int]] = []
        self.is_trivial = True

    def add(self, source: int, target: int, scale: float = 1.0) -> None:
        """A certain move that books nothing."""
        self._entries.append((target, source, scale, 0, 0, 0, 0))
        self.is_trivial &= source == target

    def add_branch(
        self,
        source: int,
        arrivals: Iterable[tuple[int, float]],
        factors: tuple[int, int, int],
        kind: Hashable,
        booked: Mapping[str, Series],
    ) -> None:
        """One path through a handler, shared among its (target, share) arrivals."""
        number = self.kinds.setdefault(kind, len(self.kinds))
        self.is_trivial = False
        for target, share in arrivals:
            for column, amount in booked.items():
                self._gains.append(
                    (len(self._entries), self.columns[column], self.pool.row(amount))
                )
            self._entries.append((target, source, share, *factors, number))

    def build(self, states: int) -> Moves:
        """The finished moves, among this many states."""
        table = np.array(self._entries, float).reshape(-1, 7).T
        to, of, _, *factors, kinds = table.astype(np.int64)
        rows, scale = np.array(factors), table[2]
        entries, columns, amounts = np.array(self._gains, np.int64).reshape(-1, 3).T
        transitions, order = SparseMap.sorted((states, states), to, of, scale, rows)
        shape, gain_rows = (len(self.columns), states), np.vstack([rows[:, entries], amounts])
        gains, gain_order = SparseMap.sorted(shape, columns, of[entries], scale[entries], gain_rows)
        return Moves(transitions, gains, kinds[order], np.argsort(order)[entries][gain_order])
