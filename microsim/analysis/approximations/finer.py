"""The same model with an approximation taken away, or made much smaller."""

import math
from bisect import bisect_right
from collections.abc import Collection, Iterable, Mapping

import numpy as np
from attrs import evolve

from ...engines.blueprint import Blueprint
from ...engines.tables.branches import rewards
from ...engines.tables.tables import Tables
from ...engines.within_step import WithinStep
from ...model.distributions.points import PointsInUse
from ...model.units import INSTANT, years

PATIENCE = 0.3  # of the usual limits on tables, so that measuring gives up before it is slow


class Variant(Blueprint):
    """A copy of a blueprint, to be changed."""

    def __init__(self, base: Blueprint) -> None:
        vars(self).update(vars(base))
        self.patience = PATIENCE


class FinerSteps(Variant):
    """Code sees each step in so many `parts`, cut also where its comparisons turn.

    `times` has those edges for each entry age, or is None if age and time stay in whole steps.
    `clocks` has them for each clock that is to be finer.
    """

    is_finer = True

    def __init__(
        self,
        base: Blueprint,
        parts: int,
        times: Mapping[float, Collection[float]] | None,
        clocks: Mapping[str, Collection[float]],
    ) -> None:
        super().__init__(base)
        self.parts, self.times = parts, times
        self.edges = {name: sorted(edges) for name, edges in clocks.items()}

    def splits(self, entry_age: float, horizon: float) -> Iterable[float]:
        if self.times is None:
            return ()
        return [
            *np.arange(0, horizon, self.model.age_step / self.parts),
            *self.times.get(entry_age, ()),
        ]

    def next_reading(self, name: str, reading: float | None) -> float | None:
        if name not in self.edges or reading is None:
            return super().next_reading(name, reading)
        now, up_to = float(reading) + 1e-7, self.clocks[name].up_to or math.inf
        step, edges = self.clock_step(name) / self.parts, self.edges[name]
        later = min(
            (math.floor(now / step) + 1) * step, up_to, *edges[bisect_right(edges, now) :][:1]
        )
        return years(later) if now < up_to else None

    def shown(self, name: str, reading: float, way: float = 0.5) -> float:
        later = self.next_reading(name, reading)
        if name not in self.edges or later is None:
            return reading
        start, step = float(reading), self.clock_step(name)
        whole = years(math.floor(start / step + 1e-7) * step, step)
        return WithinStep(start + way * (float(later) - start), whole)


class WindowsRoundedDown(Variant):
    """In cycles: a comparison that turns inside one of a clock's cycles turns at its start."""

    is_finer = True

    def __init__(self, base: Blueprint, clock: str, edges: Collection[float]) -> None:
        super().__init__(base)
        self.clock, self.edges = clock, edges

    def shown(self, name: str, reading: float, way: float = 0.5) -> float:
        start, end = self.step_of_clock(name, reading)
        inside = [edge for edge in self.edges if start < edge < end and name == self.clock]
        return WithinStep(max(inside) + 100 * INSTANT, reading) if inside else reading


def with_cycle_ends(tables: Tables, *just_before: str) -> Tables:
    """What changes at a boundary, by the time or also by age, counts for the next cycle alone."""
    rows = [
        evolve(row, closing=rewards(tables.call_cache, row.ending, just_before=just_before))
        if row.ending
        else row
        for row in tables.rows
    ]
    return evolve(tables, rows=rows)


class WithoutLastCycle(Variant):
    """Those who enter at these ages are followed for one cycle less."""

    def __init__(self, base: Blueprint, ages: Collection[float]) -> None:
        super().__init__(base)
        self.ages = ages

    def follow_up(self, entry_age: float, horizon: float) -> float:
        return horizon - (self.model.cycle or 0) * (entry_age in self.ages)


def with_cap(base: Blueprint, clock: str, up_to: float) -> Blueprint:
    """A clock counts up to this."""
    changed = Variant(base)
    changed.clocks = base.clocks | {clock: evolve(base.clocks[clock], up_to=up_to)}
    return changed


def with_points(base: Blueprint, points: int | None) -> Blueprint:
    """Every continuous trait has so many points. A fresh model has cached none of the old."""
    changed = Variant(Blueprint(base.model.with_values()))
    changed.points = PointsInUse(points)
    return changed
