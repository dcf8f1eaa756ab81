"""Lay a chain out in flat arrays for the kernel, with the states that a strategy needs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Integers
from ..chain import Chain
from ..sparse import Pool, SparseMap
from ..stages import Accrual, Interval, OccupancyReading, Transition, VisitKey
from .lumping import Entries, lumped

MOST_FACTORS = 4


class Figures(NamedTuple):
    """The pool. A row's value is at its start, plus the step times its stride, plus the draw."""

    draws: int
    values: Floats
    starts: Integers
    strides: Integers
    by_draw: NDArray[np.bool_]


class Maps(NamedTuple):
    """Sparse maps by source state. A weight is a scale times some of the pool's rows."""

    starts: Integers  # by map, then state
    to: Integers
    weights: Integers
    used_starts: Integers  # by map, into `used`
    used: Integers
    scales: Floats
    factors: Integers
    by_step: NDArray[np.bool_]


class PackedStages(NamedTuple):
    """One strategy's stages. Each books `gains`, and then makes its `moves`, if they are not -1.

    In a stage with a length, both are rates. Each column's way is its place among the `forces`.
    """

    moves: Integers
    gains: Integers
    steps: Integers
    lengths: Floats
    worths: Floats
    forces: Floats
    ways: Integers
    is_unlimited: bool


def figures_of(pool: Pool, draws: int) -> Figures:
    """The pool's series, end to end."""
    steps, widths = np.array([series.shape for series in pool.series]).T
    if not set(widths.tolist()) <= {1, draws}:
        raise ValueError("The model mixes an array of its own with the draws.")
    ends = np.cumsum(steps * widths)
    values = np.concatenate([series.ravel() for series in pool.series], dtype=float)
    return Figures(draws, values, ends - steps * widths, widths * (steps > 1), widths > 1)


class Planner:
    """Plans strategies' courses through one chain, booking only the `wanted` columns."""

    def __init__(self, chain: Chain, wanted: Sequence[bool]) -> None:
        self.chain = chain
        self.wanted = np.array(wanted)
        self._by_step = np.array([len(series) > 1 for series in chain.pool.series])
        self._maps: dict[tuple[tuple[SparseMap, ...], ...], Maps] = {}

    def plan(self, offers: set[VisitKey]) -> tuple[Maps, PackedStages]:
        """The maps and stages of the strategy that takes up these offers."""
        stages = self._stages(offers)
        # Moves come first among the maps, then gains. Each stage's gains may be of several maps.
        moving = tuple(
            dict.fromkeys(s.moves.transitions for s in stages if not isinstance(s, Accrual))
        )
        gaining = tuple(dict.fromkeys(map(_gains, stages)))
        key = (moving, *gaining)
        if key not in self._maps:
            self._maps[key] = self._laid_out(moving, gaining)
        timeline = self.chain.timeline
        forces = timeline.forces[[timeline.discounting(c) for c in self.chain.tables.columns]]
        distinct = np.unique(forces[self.wanted])
        return self._maps[key], PackedStages(
            np.array(
                [
                    -1 if isinstance(s, Accrual) else moving.index(s.moves.transitions)
                    for s in stages
                ]
            ),
            np.array([len(moving) + gaining.index(_gains(s)) for s in stages]),
            np.array([s.step for s in stages]),
            np.array([s.length if isinstance(s, Interval) else 0.0 for s in stages]),
            np.array([s.worth for s in stages]),
            distinct,
            np.searchsorted(distinct, forces),
            timeline.model.horizon == math.inf,
        )

    def _stages(self, offers: set[VisitKey]) -> list[Accrual | Transition | Interval]:
        stages: list[Accrual | Transition | Interval] = []
        for stage in self.chain.stages:
            if isinstance(stage, OccupancyReading):
                continue
            if (
                isinstance(stage, Transition)
                and stage.offer is not None
                and stage.offer not in offers
            ):
                continue
            last = stages[-1] if stages else None
            if (
                isinstance(stage, Accrual)
                and isinstance(last, Accrual)
                and (last.step, last.rewards) == (stage.step, stage.rewards)
            ):
                stages[-1] = Accrual(stage.rewards, stage.step, last.worth + stage.worth)
            else:
                stages.append(stage)
        return stages

    def _laid_out(
        self, moving: Sequence[SparseMap], gaining: Sequence[tuple[SparseMap, ...]]
    ) -> Maps:
        parts = [(index, part) for index, part in enumerate(moving)]
        parts += [(len(moving) + i, part) for i, group in enumerate(gaining) for part in group]
        maps = np.concatenate([np.full(part.to.size, index) for index, part in parts])
        of, to, scales = (
            np.concatenate([getattr(part, name) for _, part in parts])
            for name in ("of", "to", "scale")
        )
        factors = np.concatenate([_padded(part.factors) for _, part in parts])
        is_move = maps < len(moving)
        kept = is_move | self.wanted[np.where(is_move, 0, to)]
        distinct, weights = _distinct(np.column_stack([scales.view(np.int64), factors])[kept])
        entries = Entries(maps[kept], of[kept], to[kept], weights, is_move[kept])
        entries, size = lumped(entries, self.chain.size)
        count = len(moving) + len(gaining)
        places = entries.maps * size + entries.of
        order = np.argsort(places, kind="stable")
        edges = np.arange(count)[:, None] * size + np.arange(size + 1)
        used_in, used = np.divmod(
            np.unique(entries.maps * len(distinct) + entries.weights), len(distinct)
        )
        rows = np.ascontiguousarray(distinct[:, 1:])
        return Maps(
            np.searchsorted(places[order], edges),
            entries.to[order],
            entries.weights[order],
            np.searchsorted(used_in, np.arange(count + 1)),
            used,
            distinct[:, 0].copy().view(np.float64),
            rows,
            np.asarray(self._by_step[rows].any(axis=1)),
        )


def _gains(stage: Accrual | Transition | Interval) -> tuple[SparseMap, ...]:
    if isinstance(stage, Accrual):
        return (stage.rewards,)
    return (
        (stage.moves.gains,)
        if isinstance(stage, Transition)
        else (stage.moves.gains, stage.rewards)
    )


def _padded(factors: Integers) -> Integers:
    """Each entry's rows in one order, so that equal products look alike. Row 0 is 1."""
    return np.sort(np.pad(factors, ((0, MOST_FACTORS - len(factors)), (0, 0))).T, axis=1)


def _distinct(rows: Integers) -> tuple[Integers, Integers]:
    """As `np.unique(rows, axis=0, return_inverse=True)`, which is many times slower."""
    order = np.lexsort(rows.T)
    is_new = np.concatenate([[True], np.diff(rows[order], axis=0).any(axis=1)])
    places = np.empty(len(rows), np.int64)
    places[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], places
