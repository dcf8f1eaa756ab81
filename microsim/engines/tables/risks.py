"""A state's events, gathered over all ages."""

from collections import defaultdict
from collections.abc import Hashable
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import attrs
import numpy as np
from attrs import define

from ...model.by_age import ByAge
from ...model.demography.life_table import LifeTable
from ...model.demography.sex import Sex
from ...model.errors import InputError, ModelError
from ...model.events import AGE, TIME, EachCycle, Event
from ...model.person import Person
from ...model.waits.base import Wait
from .. import validation
from ..random_streams import CERTAIN
from ..within_step import exact_of, whole_of
from .cache import ANY_STEP, Answers, CallCache, Faults, comparable
from .handler_keys import identity
from .series import ONE, Series, by_step
from .tracer import State


@define(eq=False)
class Risk:
    """One event of a state.

    In continuous time its hazard is `size`, times that of its wait if it has one. In cycles `size`
    starts as its probability or cumulative hazard over the cycle, and `compete` then sets its
    probability to `reach` × `size`, and `conditional` to its chance once earlier events have not
    happened.
    """

    event: Event
    size: Series
    handlers: dict[int, Hashable]
    waits: dict[int, Wait]
    reach: Series = ONE
    conditional: Series = ONE


@define(eq=False)
class Risks:
    """All of a state's events. In cycles, nothing happens with probability `survival` × `stay`."""

    events: list[Risk]
    faults: Faults
    survival: Series = ONE
    stay: Series = ONE


@define
class _SeenEvent:
    event: Event
    figure: Any  # None where it is a curve, still to be worked out for all ages at once
    handler: Hashable


class RiskReader:
    """Reads events() for each state."""

    def __init__(self, call_cache: CallCache) -> None:
        self.call_cache = call_cache
        self.timeline = call_cache.timeline
        self.steps = range(self.timeline.steps)
        self.edges: set[float] = set()  # in continuous time: ages inside steps where bands begin
        self._curves: dict[Hashable, tuple[Series, Faults]] = {}

    def ask(self, state: State) -> Answers[list[_SeenEvent]]:
        """What events() yields in the state, step by step."""
        return self.call_cache.ask(
            "events()",
            lambda step: self.call_cache.tracer.describe(self._sight(step), state, step),
            self.steps,
            lambda seen: [*map(_fingerprint, seen)],
            in_full=lambda seen: [(_fingerprint(each), each.handler) for each in seen],
        )

    def read(self, state: State) -> Risks:
        """The state's events in their declared order, without those that can never happen."""
        answers = self.ask(state)
        by_name: dict[str, dict[int, _SeenEvent]] = defaultdict(dict)
        for step, seen in answers.values.items():
            for seen_event in seen:
                by_name[seen_event.event.name][step] = seen_event
        risks = [self._risk(answers, by_name[name], state[0]) for name in _merged_order(answers)]
        return Risks([risk for risk in risks if risk.size.any()], answers.faults)

    def _sight(self, step: int) -> Any:
        def sight(person: Person) -> list[_SeenEvent]:
            events = self.timeline.blueprint.events(person)
            if EachCycle in map(type, events):
                raise validation.needs_individuals("acts in each cycle")
            register = self.call_cache.tracer.register
            return [
                _SeenEvent(
                    event, self._figure(event, person, step), event.then and register(event.then)
                )
                for event in events
            ]

        return sight

    def _figure(self, event: Event, person: Person, step: int) -> Any:
        timeline = self.timeline
        figure: Any = event.rate if event.probability is None else event.probability
        if event.wait is not None:
            validation.check_clock(timeline.blueprint, event, person)
            figure = 1.0 if timeline.continuous else self._over_cycle(event, person, step)
        else:
            event._period(timeline.model.cycle)
        if isinstance(figure, LifeTable | ByAge):
            sex = person.sex if isinstance(figure, LifeTable) else Sex.FEMALE
            is_by_step = self.call_cache.tracer.read_age
            figure = self._over_step(event, figure, sex, step) if is_by_step else None
        validation.check_figure(
            event, 0.0 if figure is None else figure, continuous=timeline.continuous
        )
        return exact_of(figure)

    def _over_step(self, event: Event, curve: LifeTable | ByAge, sex: Sex, step: int) -> Any:
        """A curve's figure for a step: with several bands in it, that of their mean hazard."""
        timeline = self.timeline
        start, end = float(timeline.exact_ages[step]), float(timeline.exact_ages[step + 1])
        edges = curve._edges(start, end)
        figures = [_on_curve(curve, age, sex) for age in (start, *edges)]
        for figure in figures:
            validation.check_figure(event, figure, continuous=timeline.continuous)
        if timeline.continuous or not edges:
            self.edges.update(edges)
            return figures[0]
        shares = np.diff([start, *edges, end]) / (end - start)
        if event.probability is None:
            return sum(share * figure for share, figure in zip(shares, figures, strict=True))
        with np.errstate(divide="ignore"):
            logs = (
                share * np.log1p(-figure) for share, figure in zip(shares, figures, strict=True)
            )
            return -np.expm1(sum(logs))

    def _over_cycle(self, event: Event, person: Person, step: int) -> Any:
        assert event.wait is not None
        if event.clock in (AGE, TIME) and not self.call_cache.tracer.read_age:
            return None
        start = float(whole_of(getattr(person, str(event.clock))))
        return hazard_between(event.wait, start, start + self.timeline.length)

    def _risk(self, answers: Answers[Any], seen: dict[int, _SeenEvent], sex: Sex) -> Risk:
        first = next(iter(seen.values()))
        event = first.event
        if len({_form(seen_event.event) for seen_event in seen.values()}) > 1:
            raise ModelError(f"The event '{event.name}' changes its form with age. Use two names.")
        if first.figure is None:
            figure, faults = self.curve(event, sex)
            answers.faults.update(faults)
        else:
            figure = self.call_cache.series(answers, {step: s.figure for step, s in seen.items()})
        ratio = self.call_cache.series(
            answers, {step: s.event.hazard_ratio for step, s in seen.items()}
        )
        handlers = {step: s.handler for step, s in seen.items()}
        if len(set(handlers.values())) == 1:
            handlers = {ANY_STEP: first.handler}
        waits = {step: s.event.wait for step, s in seen.items() if s.event.wait is not None}
        return Risk(event, self.call_cache.store(self._size(event, figure, ratio)), handlers, waits)

    def _size(self, event: Event, figure: Series, ratio: Series) -> Series:
        if event.wait is not None:
            return figure * ratio
        cycle = self.timeline.model.cycle
        exposure = ratio * ((cycle or 1.0) / event._period(cycle))
        if event.probability is None:
            return figure * exposure
        with np.errstate(divide="ignore", invalid="ignore"):
            hazard = -np.log1p(-figure)
            if cycle is None:
                return np.minimum(hazard, CERTAIN) * exposure
            scaled = np.where(exposure == 0, 0.0, -np.expm1(-hazard * exposure))
        return np.where(exposure == 1, figure, scaled)

    def curve(self, event: Event, sex: Sex) -> tuple[Series, Faults]:
        """The figures at all steps of an event whose code gave one curve for them all."""
        timeline = self.timeline
        if event.wait is not None:
            times = timeline.times[:, None] + (timeline.entry_age if event.clock == AGE else 0.0)
            return hazard_between(event.wait, times, times + timeline.length), {}
        curve = event.rate if event.probability is None else event.probability
        assert isinstance(curve, LifeTable | ByAge)
        key = (curve, sex, event.name, event.probability is None)
        if key not in self._curves:
            values: dict[int, Any] = {}
            faults: Faults = {}
            for step in self.steps:
                try:
                    values[step] = self._over_step(event, curve, sex, step)
                except InputError as error:
                    values[step], faults[step], self.call_cache.has_faults = 0.0, error, True
            self._curves[key] = by_step(values, self.steps, timeline.steps + 1), faults
        return self._curves[key]


def hazard_between(wait: Wait, start: Any, end: Any) -> Any:
    """The cumulative hazard that a wait adds from one time on its clock to another."""
    with np.errstate(invalid="ignore"):
        added = wait.cumulative_hazard(end) - wait.cumulative_hazard(start)
    return np.nan_to_num(added, nan=1e300, posinf=1e300)  # far in the tail the event is certain


def _on_curve(curve: LifeTable | ByAge, age: float, sex: Sex) -> Any:
    return curve.probability(age, sex) if isinstance(curve, LifeTable) else curve(age)


def _fingerprint(seen_event: _SeenEvent) -> Hashable:
    event = seen_event.event
    wait = event.wait and identity(attrs.astuple(event.wait, recurse=False))
    return event.name, comparable(seen_event.figure), comparable(event.hazard_ratio), wait


def _form(event: Event) -> Hashable:
    is_rate = event.probability is None
    return is_rate, event.fatal, event.unconditional, event.clock, event.per


def _merged_order(answers: Answers[list[_SeenEvent]]) -> list[str]:
    """One order of the names that agrees with the declared order at every age."""
    orders = dict.fromkeys(tuple(s.event.name for s in seen) for seen in answers.values.values())
    if len(orders) == 1:
        return list(*orders)
    sorter: TopologicalSorter[str] = TopologicalSorter({n: () for order in orders for n in order})
    for order in orders:
        for earlier, later in pairwise(order):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        names = " and ".join(f"'{name}'" for name in dict.fromkeys(error.args[1]))
        raise ModelError(f"The events {names} swap places with age. Keep them in order.") from None
