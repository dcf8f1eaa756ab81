"""The steps, weights, discounting and visits of those who enter at one age."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
from attrs import frozen

from ..model.cycle_correction import boundary_weights
from ..model.errors import InputError
from ..model.interventions.schedule import MOST_AGES
from ..model.interventions.strategy import Strategy
from ..model.model import Model
from ..model.outcomes import CATEGORY, COST, COUNT, OUTCOME
from ..model.person import Handler
from ..model.units import INSTANT, Age, Elapsed, whole_steps, years
from . import random_streams as streams
from .arrays import Floats
from .blueprint import Blueprint
from .within_step import WithinStep

UNLIMITED_YEARS = 1_000  # an unlimited horizon, by which everyone must have died
MOST_STEPS = 100_000
SAME_TIME = 1e-8

# How a column is discounted.
AS_COST, AS_EFFECT, UNDISCOUNTED, AS_COUNT = range(4)


def snap(time: float) -> float:
    """A time on a grid of 2^-30 years, so that sums which differ by rounding are the same time."""
    return math.floor(time * 2.0**30 + 0.5) * 2.0**-30


def merged(times: Floats, others: Floats) -> Floats:
    """Ascending times with those others that lie between them, and not on one of them."""
    others = np.unique(others[(others > times[0]) & (others < times[-1])])
    others = others[np.diff(others, prepend=-math.inf) > SAME_TIME]
    after = np.searchsorted(times, others)
    is_new = np.minimum(times[after] - others, others - times[after - 1]) > SAME_TIME
    return np.union1d(times, others[is_new]) if is_new.any() else times


@frozen
class Visit:
    """An action on a strategy's schedule. Visits at one time happen by `order`."""

    time: float
    order: float
    step: int
    name: str
    handler: Handler
    key: int  # keys the draws made in it by programme and age; 0 for ordinary keys
    is_for_all: bool = False  # even those who died at entry


class Timeline:
    """Time since entry, cut into steps, in each of which code sees one age and time.

    In cycles a step is a cycle. In continuous time it ends at a birthday, at an anniversary of
    entry, or at one of the `splits`. Occupancy is read at the `reading_times`, one a whole step.
    """

    def __init__(
        self, blueprint: Blueprint, entry_age: float, splits: Iterable[float] = ()
    ) -> None:
        self.blueprint = blueprint
        self.model = model = blueprint.model
        self.entry_age = entry_age
        self.continuous = model.cycle is None
        self.length = model.cycle or model.age_step
        self.horizon = blueprint.follow_up(entry_age, self._horizon())
        self._offered_until = snap(blueprint.offered_until(entry_age, self.horizon))
        self.readings = math.ceil(self.horizon / self.length - 1e-7)
        if self.readings > MOST_STEPS:
            raise InputError(
                f"The model has {self.readings:,} cycles, and the limit is {MOST_STEPS:,}. Shorten "
                "the horizon, lengthen the cycle, or use continuous time."
            )
        self.reading_times = np.minimum(np.arange(self.readings + 1) * self.length, self.horizon)
        self.times = self._with_birthdays(splits) if self.continuous else self.reading_times
        self.steps = self.times.size - 1
        self._starts: list[float] = self.times.tolist()
        self.exact_ages = [years(entry_age + time, self.length) for time in self._starts]
        self.exact_times = [years(time, self.length) for time in self._starts]
        self.ages, self.elapsed = self._as_seen()
        # Whether a window is valued from when it began: at a boundary, or within an event's cycle.
        is_named = isinstance(model.correction, str)
        self.tracks_windows = not self.continuous and is_named and model.correction != "start"
        self.forces = np.log1p([model.discount_costs, model.discount_effects, 0.0, 0.0])
        # All by step, then by way of discounting.
        self.discount: Floats = np.exp(-np.outer(self.times, self.forces))
        self.event_discount = self.discount.copy()
        self._ways: dict[str, int] = {}
        if self.continuous:
            return
        before, after = boundary_weights(model.correction, self.steps)
        self.before: Floats = self.discount * (before * self.length)[:, None]
        self.after: Floats = self.discount * (after * self.length)[:, None]
        self.weights = list(zip(self.before.tolist(), self.after.tolist(), strict=True))
        if model.correct_event_payments:
            self.event_discount[:, :AS_COUNT] *= (before + after)[:, None]

    @property
    def _since_birthday(self) -> float:
        """How far the age at entry is past the last whole step of age."""
        past = self.entry_age - math.floor(self.entry_age + INSTANT)
        return 0.0 if whole_steps(past, self.length) is not None else past % self.length

    def _with_birthdays(self, splits: Iterable[float]) -> Floats:
        turns = np.arange(1, self.readings + 1) * self.length - self._since_birthday
        further = [*splits, *self.blueprint.splits(self.entry_age, self.horizon)]
        return merged(self.reading_times, np.append(turns, further))

    def _as_seen(self) -> tuple[list[float], list[float]]:
        """The age and the time that code sees at each step."""
        if not self.continuous:
            return self.exact_ages, self.exact_times
        length, past, entry_age = self.length, self._since_birthday, self.entry_age
        turned = [
            max(math.floor((t + past) / length + 1e-7) * length - past, 0) for t in self._starts
        ]
        ages = [years(entry_age + time, length) for time in turned]
        elapsed = [years(math.floor(t / length + 1e-7) * length, length) for t in self._starts]
        if past:
            ages, elapsed = [Age(age, entry_age) for age in ages], [*map(Elapsed, elapsed)]
        return ages, elapsed

    def _horizon(self) -> float:
        model = self.model
        if model.horizon is None and model.end_age <= self.entry_age:
            raise InputError(
                f"People enter at age {self.entry_age:g}, but the model's end_age is "
                f"{model.end_age:g}."
            )
        if model.horizon is not None and model.horizon != math.inf:
            if model.cycle is not None and whole_steps(model.horizon, model.cycle) is None:
                raise InputError(
                    f"The horizon of {model.horizon:g} years is not a whole number of cycles of "
                    f"{model.cycle:g} years."
                )
            return model.horizon
        span = model.end_age - self.entry_age if model.horizon is None else UNLIMITED_YEARS
        return span if model.cycle is None else math.ceil(span / model.cycle - 1e-7) * model.cycle

    def step_at(self, time: float) -> int:
        """The step that a time falls in."""
        return max(min(bisect_right(self._starts, time + INSTANT), self.steps) - 1, 0)

    def reading_from(self, time: float) -> int:
        """The first occupancy reading at or after a time."""
        return min(math.ceil((time - INSTANT) / self.length), self.readings)

    def seen_within(self, step: int, way: float = 0.5) -> tuple[float, float]:
        """The age and the time that code sees so much of the `way` through a step."""
        start, end = self._starts[step], self._starts[min(step + 1, self.steps)]
        time = start + way * (end - start)
        return WithinStep(self.entry_age + time, self.ages[step]), WithinStep(
            time, self.elapsed[step]
        )

    def discounting(self, column: str) -> int:
        """Which of the four ways of discounting applies to a column."""
        way = self._ways.get(column)
        if way is None:
            way = self._ways[column] = self._way(column)
        return way

    def _way(self, column: str) -> int:
        if column.startswith(COUNT):
            return AS_COUNT
        if column.removeprefix(CATEGORY).removeprefix(OUTCOME) in self.model.undiscounted:
            return UNDISCOUNTED
        return AS_COST if column == COST or column.startswith(CATEGORY) else AS_EFFECT

    def is_followed_at(self, age: float) -> bool:
        """Whether an action at this age happens: from entry up to, but not at, the horizon."""
        time = snap(age - self.entry_age)
        return time == 0 or 0 < time < self._offered_until

    def visits(self, strategy: Strategy) -> list[Visit]:
        """A strategy's actions, in the order that they happen."""
        return sorted(self._visits(strategy), key=lambda visit: (snap(visit.time), visit.order))

    def ages_of(self, strategy: Strategy, name: str) -> tuple[float, ...]:
        """The ages at which a strategy offers a programme, whether or not they are followed."""
        programme = self.blueprint.programmes[name]
        given = strategy.schedules()[name]
        schedule = given or programme.ages
        if schedule is None:
            return (self.entry_age,)
        is_late = (
            programme.catch_up and not given and all(a < self.entry_age for a in schedule.ages)
        )
        return (self.entry_age,) if is_late else schedule.ages

    def _visits(self, strategy: Strategy) -> Iterator[Visit]:
        schedules = strategy.schedules()
        programmes = self.blueprint.programmes
        for index, (name, programme) in enumerate(programmes.items()):
            if name not in schedules:
                continue
            if programme.cohort_size is not None:
                share = programme._share_fixed_cost
                yield Visit(0.0, index, 0, f"{name} (fixed cost)", share, 0, is_for_all=True)
            earlier: Counter[float] = Counter()  # the audit may bring several to one time
            for age in filter(self.is_followed_at, self.ages_of(strategy, name)):
                time = self._time_of(name, age)
                key = streams.name_key("invitation", f"{name}@{age:.6f}")
                order = len(programmes) + index + earlier[time] / (MOST_AGES + 1)
                called = f"{name} (visit {earlier[time] + 1})" if earlier[time] else name
                yield Visit(time, order, self.step_at(time), called, programme._deliver, key)
                earlier[time] += 1
        if type(self.model).decision_tree is not Model.decision_tree:
            yield Visit(0.0, 2 * len(programmes), 0, "decision tree", self.model.decision_tree, 0)

    def _time_of(self, programme: str, age: float) -> float:
        time = self.blueprint.visit_time(max(age - self.entry_age, 0.0), self.horizon)
        steps = whole_steps(time, self.length)
        if steps is not None:
            return steps * self.length
        if self.continuous:
            start = self._starts[self.step_at(time + SAME_TIME)]
            return start if abs(start - time) <= SAME_TIME else time
        remedy = "Move it, shorten the cycle"
        if self.model.start_age is None:
            remedy = "Round the population's ages to whole cycles"
        raise InputError(
            f"'{programme}' is due at age {age:g}, which falls inside a cycle: people enter at "
            f"{self.entry_age:g} and a cycle lasts {self.length:g} years. {remedy}, or set cycle "
            "to None for continuous time."
        )

    def checked_delay(self, name: str, after: float) -> float:
        """A delay that model code asks for."""
        if not 0 <= after < math.inf:
            raise InputError(f"'{name}' is scheduled after {after} years. Give 0 or more.")
        after = self.blueprint.delay(float(after))
        if not self.continuous and whole_steps(after, self.length) is None:
            raise InputError(
                f"'{name}' is scheduled after {after:g} years, which is not a whole number of "
                f"cycles of {self.length:g} years. Use cycles that fit it, or continuous time."
            )
        return float(after)
