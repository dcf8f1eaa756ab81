"""A cohort's life as linear maps between candidate ages, at each of which it may be invited."""

from collections.abc import Callable, Iterable, Sequence
from typing import Self

import numpy as np
from attrs import frozen

from ...engines.arrays import Floats
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import entry_share, run_chain, walk
from ...engines.cohort.stages import Accrual, Interval, OccupancyReading, Transition, VisitKey
from ...engines.tables.tables import DEAD
from ...engines.timeline import snap
from ...model.errors import InputError
from ...model.outcomes import CATEGORY, QALYS
from ...model.units import whole_steps

Stages = list[Accrual | Transition | Interval]
AT_ONCE = 4_000_000  # states times schedules evaluated side by side
USUAL_COHORTS = 100  # the dimensions that a search carries, roughly
MOST_WORK = 3e11  # multiplications: some minutes


def _work(stage: Accrual | Transition | Interval) -> int:
    if isinstance(stage, Accrual):
        return 0
    terms = 15 if isinstance(stage, Interval) else 1
    return terms * (stage.moves.transitions.to.size + stage.moves.gains.to.size)


@frozen(eq=False)
class EntryGroup:
    """Those who enter at one age. Their chain's first strategy is none, and its second has the
    programme at every candidate age.

    `legs` are the stages before the first age, the invitation at it, the stages up to the next
    age, and so on. `prices` turn the chain's columns into cost and QALYs.
    """

    chain: Chain
    share: float
    prices: Floats
    offers: list[VisitKey]
    legs: list[Stages]

    @classmethod
    def of(cls, chain: Chain, programme: str, ages: Sequence[float], now: float | None) -> Self:
        """Values are discounted to the age `now`, or else to entry."""
        timeline, columns = chain.timeline, chain.tables.columns
        times = {round(t + timeline.entry_age, 6): t for n, t in chain.offers[1] if n == programme}
        offers = [(programme, times.get(round(age, 6), -1.0 - i)) for i, age in enumerate(ages)]
        places = {offer: 2 * index + 1 for index, offer in enumerate(offers)}
        legs: list[Stages] = [[] for _ in range(2 * len(ages) + 1)]
        place = 0
        for stage in chain.stages:
            offer = stage.offer if isinstance(stage, Transition) else None
            if isinstance(stage, OccupancyReading):
                continue
            if offer in places:
                legs[places[offer]].append(stage)
                place = places[offer] + 1
            elif offer is None or offer in chain.offers[0]:
                legs[place].append(stage)
        prices = np.array([[c.startswith(CATEGORY), c == QALYS] for c in columns], float)
        forces = timeline.forces[[timeline.discounting(column) for column in columns]]
        prices *= np.exp(forces * (0 if now is None else now - timeline.entry_age))[:, None]
        return cls(chain, entry_share(chain), prices, offers, legs)

    def forward(self, leg: int, cohort: Floats) -> Floats:
        """The cohort after one leg."""
        for stage in self.legs[leg]:
            if not isinstance(stage, Accrual):
                cohort, _ = stage.forward(self.chain.pool, cohort)
        return cohort

    def backward(self, leg: int, values: Floats, priced: bool) -> Floats:
        """States' values before one leg. If `priced`, it books into the first two columns."""
        prices = np.zeros((len(self.prices), values.shape[1]))
        if priced:
            prices[:, :2] = self.prices
        for stage in reversed(self.legs[leg]):
            if priced or not isinstance(stage, Accrual):
                values = stage.backward(self.chain.pool, values, prices)
        return values

    def totals(self, schedules: Sequence[Iterable[int]]) -> Floats:
        """Cost and QALYs by schedule from the cohort engine itself, without the fixed cost."""
        offers = [self.chain.offers[0] | {self.offers[i] for i in taken} for taken in schedules]
        width = max(AT_ONCE // self.chain.size, 1)
        booked = [
            run_chain(self.chain, offers[start : start + width])[0]
            for start in range(0, len(offers), width)
        ]
        return np.hstack(booked).T @ self.prices

    def fixed_cost(self, programme: str) -> float:
        """What each entrant pays if there is any screening at all."""
        fixed = {o for o in self.chain.offers[1] - self.chain.offers[0] if o[0] != programme}
        for stage, _, booked in walk(self.chain, [fixed]) if fixed else ():
            if isinstance(stage, Transition) and stage.offer in fixed:
                return float(booked[self.prices[:, 0] > 0].sum())
        return 0.0

    def alive_at(self, age: float) -> float:
        """The share who reach this age unscreened."""
        timeline = self.chain.timeline
        step = whole_steps(age - timeline.entry_age, timeline.length)
        if step is None:
            raise InputError(
                f"The age group {age:g} falls inside a step of the model: people enter at "
                f"{timeline.entry_age:g} and a step lasts {timeline.length:g} years."
            )
        if snap(age - timeline.entry_age) >= snap(timeline.horizon):
            return 0.0
        return float(run_chain(self.chain, self.chain.offers[:1])[1][0, DEAD + 1 :, step].sum())


class ScheduleMaps:
    """All entry ages as one vector of states.

    Given an age `now`, figures are per person who reaches it, and are discounted to it.
    """

    def __init__(
        self, chains: Sequence[Chain], programme: str, ages: Sequence[float], now: float | None
    ) -> None:
        self.size = len(ages)
        self.groups = groups = [
            EntryGroup.of(chain, programme, ages, now)
            for chain in chains
            if now is None or chain.timeline.entry_age <= now
        ]
        self.people = 1.0 if now is None else sum(s.share * s.alive_at(now) for s in groups)
        if not self.people > 0:
            raise InputError(f"Nobody in the model is followed at age {now:g}.")
        shares = [group.share for group in groups]
        self.fixed_cost = np.average([s.fixed_cost(programme) for s in groups], weights=shares)
        self._starts = np.cumsum([0, *(group.chain.size for group in groups)])

    def _each(self, array: Floats, work: Callable[[EntryGroup, Floats], Floats]) -> Floats:
        parts = np.split(array, self._starts[1:-1])
        return np.vstack([work(s, part) for s, part in zip(self.groups, parts, strict=True)])

    def _forward(self, leg: int, cohort: Floats) -> Floats:
        return self._each(cohort, lambda group, part: group.forward(leg, part))

    def _backward(self, leg: int, values: Floats, priced: bool) -> Floats:
        return self._each(values, lambda group, part: group.backward(leg, part, priced))

    def check_size(self, ages: Sequence[float]) -> None:
        """Refuse at once a model with too many states to follow so many cohorts through."""
        work = np.zeros(2 * self.size + 1)
        for group in self.groups:
            work += [sum(map(_work, stages)) for stages in group.legs]
        between = np.cumsum(work[1:-1])[::2]  # from the first candidate age to each
        cohorts = np.minimum(2.0 ** np.arange(self.size), USUAL_COHORTS)
        kept = max(int(np.count_nonzero(between * cohorts <= MOST_WORK)), 1)
        if kept < self.size:
            raise InputError(
                f"With {self._starts[-1]:,} states, this model is too large to search over "
                f"{self.size} ages. {kept} would fit, such as those from {ages[0]:g} to "
                f"{ages[kept - 1]:g}. One start_age, or a longer grid_step, means fewer states."
            )

    def first_cohort(self) -> Floats:
        """Everyone, just before the first candidate age."""
        cohort = np.zeros((self._starts[-1], 1))
        cohort[self._starts[:-1] + DEAD, 0] = [s.share / self.people for s in self.groups]
        return self._forward(0, cohort)

    def invite(self, index: int, cohort: Floats) -> Floats:
        """Cohorts after an invitation at one candidate age."""
        return self._forward(2 * index + 1, cohort)

    def carry(self, index: int, cohort: Floats) -> Floats:
        """Cohorts taken from just after one candidate age to just before the next."""
        return self._forward(2 * index + 2, cohort)

    def invite_back(self, index: int, values: Floats, *, priced: bool = False) -> Floats:
        """The transpose of `invite`."""
        return self._backward(2 * index + 1, values, priced)

    def carry_back(self, index: int, values: Floats, *, priced: bool = False) -> Floats:
        """The transpose of `carry`."""
        return self._backward(2 * index + 2, values, priced)

    def totals(self, schedules: Sequence[Sequence[int]]) -> Floats:
        """Cost and QALYs of each schedule, given as places among the candidate ages."""
        totals = np.sum([s.share / self.people * s.totals(schedules) for s in self.groups], axis=0)
        totals[:, 0] += [self.fixed_cost * bool(taken) for taken in schedules]
        return np.asarray(totals)
