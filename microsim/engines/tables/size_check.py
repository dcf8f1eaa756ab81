"""Find out quickly that a model is too large to table.

The full search asks about every age, and keeps every answer. This check asks about one age in
each state and keeps nothing. All that it finds, the full search would find too, so it never refuses
a model that can be tabled.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ...model.errors import InputError, TooLargeError
from ...model.events import Event
from ...model.interventions.strategy import Strategy
from ..timeline import Timeline, snap
from .branches import Response
from .cache import ANY_STEP, Answers, CallCache
from .risks import Risk, RiskReader, Risks
from .search import EarliestArrival, Search
from .series import ONE, Series
from .state_space import Space
from .tables import DEAD, Row
from .tracer import TIMERS, Occasion, State

T = TypeVar("T")
_SCATTER = 2_654_435_761  # multiples of it are spread evenly, in no order


def refuse_if_too_large(
    timeline: Timeline, strategies: Sequence[Strategy], windows: frozenset[int]
) -> None:
    """Raise `TooLargeError` if the check passes a limit. Other faults are the full search's."""
    try:
        _SizeCheck(timeline, strategies, windows).look()
    except TooLargeError:
        raise
    except InputError:
        return


class _Sampler(CallCache):
    """Asks at one step, and counts the calls that all the steps would take."""

    counts_steps = True

    def ask(
        self,
        asker: str,
        call: Callable[[int], T],
        steps: Sequence[int],
        fingerprint: Callable[[T], object],
        *,
        by_age: bool = False,
        occasion: Occasion = Occasion.ANY_TIME,
        in_full: Callable[[T], object] | None = None,
    ) -> Answers[T]:
        self._questions += 1
        place = self._questions * _SCATTER % 2**32 * len(steps) >> 32
        one, before = steps[place : place + 1], self.tracer.calls
        answers = super().ask(asker, call, one, id, by_age=by_age, occasion=occasion)
        self.timed.clear()
        if self.tracer.read_age and self.counts_steps:
            self.tracer.calls = max(self.tracer.calls, before + len(steps))
        return answers

    def _check_repeatable(self, again: Callable[[], object], first: object) -> None:
        pass

    def series(self, answers: Answers[Any], values: dict[int, Any]) -> Series:
        return ONE


class _SizeCheck(Search):
    """Goes on from where it found most new states, but otherwise in no order.

    Neighbouring states mostly lead to the same others.
    """

    call_cache: _Sampler

    def look(self) -> None:
        self.call_cache = _Sampler(self.timeline)
        self.reader = RiskReader(self.call_cache)
        self.space = Space(self.timeline, self.call_cache.tracer.names, self.windows)
        self._earliest: dict[int, EarliestArrival] = {DEAD: (0.0, 0)}
        self._horizon = snap(self.timeline.horizon)
        self._new: list[int] = []
        self._kept: dict[Any, Risk] = {}
        self._by_age: set[Risk] = set()
        self._enter()
        waiting: list[tuple[int, int, int]] = []
        self._counter, self._counted, done = _Sampler(self.timeline), 1, 0
        while waiting or self._new:
            found = len(self._new)
            for number in self._new:  # the list grows as it is read
                heapq.heappush(waiting, (-found, number * _SCATTER % 2**32, number))
                self._let_time_pass(number)
            self._new.clear()
            number, done = heapq.heappop(waiting)[-1], done + 1
            self._row(self.space.states[number], self._earliest[number])
            expected = self.call_cache.tracer.calls / done * len(self.space.states)
            if self._by_age and expected > self.call_cache.most_calls:
                self._count_calls()

    def _has_events(self, number: int) -> bool:
        """Whether the full search is sure to go on to the state's events."""
        arrival = self._earliest.get(number, (math.inf, 0))
        return arrival[0] < self._horizon and not self.space.states[number][TIMERS]

    def _let_time_pass(self, number: int) -> None:
        """Clocks lead to further states with no call of the model's code."""
        if self.space.clocks and self._has_events(number):
            state, arrival = self.space.states[number], self._earliest[number]
            if self.timeline.continuous:
                self._add_advances(Row(), state, (arrival[0], math.inf))
            else:
                self._reach(self.space.number(self.space.ticked(state)), self._next_cycle(arrival))

    def _count_calls(self) -> None:
        """The states found may be enough to pass the limit, so ask them without going on."""
        counter, events = self._counter, self.timeline.blueprint.events
        for number in filter(self._has_events, range(self._counted, len(self.space.states))):
            state = self.space.states[number]
            call = partial(counter.tracer.describe, events, state)
            ask = partial(counter.ask, "events()", call, self.reader.steps, id)
            counter.recall("events", state, lambda: bool(ask()))  # noqa: B023
        self._counted = len(self.space.states)

    def _reach(self, number: int, arrival: EarliestArrival) -> int:
        if number not in self._earliest:
            self._new.append(number)
            self._earliest[number] = arrival
        elif arrival < self._earliest[number]:
            self._earliest[number] = arrival
        return number

    def _add_events(self, row: Row, risks: Risks, state: State, later: EarliestArrival) -> None:
        for risk in risks.events:
            for change in self._happen(risk, state).changes:
                self._reach(self.space.after(state, change, by_event=True)[0], later)

    def _risks(self, state: State) -> Risks:
        answers = self.reader.ask(state)
        risks = []
        for step, seen in answers.values.items():
            for each in seen:
                if self._may_happen(each.event, each.figure, state):
                    key = (each.event.name, each.event.fatal, each.handler, step == ANY_STEP)
                    if key not in self._kept:
                        self._kept[key] = Risk(each.event, ONE, {ANY_STEP: each.handler}, {})
                        if step != ANY_STEP:
                            self._by_age.add(self._kept[key])
                    risks.append(self._kept[key])
        return Risks(risks, {})

    def _may_happen(self, event: Event, figure: Any, state: State) -> bool:
        if figure is None:
            figure = self.reader.curve(event, state[0])[0]
        size = figure * event.hazard_ratio
        return bool(size.any() if isinstance(size, np.ndarray) else size)

    def _happen(self, risk: Risk, state: State) -> Response:
        # Where events() reads the age, this handler may be the one for a single step.
        self.call_cache.counts_steps = risk not in self._by_age
        try:
            return super()._happen(risk, state)
        finally:
            self.call_cache.counts_steps = True
