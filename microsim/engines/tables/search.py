"""Search a model's states, outward from entry."""

import heapq
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence

from ...model.interventions.strategy import Strategy
from ...model.outcomes import COUNT
from ...model.person import Handler, Person
from ..timeline import Timeline, Visit, snap
from .branches import Response, respond, rewards
from .cache import ANY_STEP, CallCache
from .competing_risks import compete
from .faults import raise_first_reachable
from .risks import Risk, RiskReader, Risks
from .state_space import Space
from .tables import DEAD, Jump, Row, Tables
from .tracer import LAGGING, TIMERS, Occasion, State, stale_cache

# The earliest that a state can be reached: a time, and the order of the next visit at that time.
EarliestArrival = tuple[float, float]
LONG_SEARCH = 25_000  # events read from model code: some tenths of a second


class Search:
    """Finds the tables. Each window that turns up makes it start again, now keeping track of it."""

    def __init__(
        self, timeline: Timeline, strategies: Sequence[Strategy], windows: frozenset[int]
    ) -> None:
        self.timeline = timeline
        self.call_cache = CallCache(timeline)
        self.reader = RiskReader(self.call_cache)
        self.windows = windows
        self.valued_clocks: set[int] = set()
        self.visits = [timeline.visits(strategy) for strategy in strategies]
        offered: dict[str, dict[EarliestArrival, Visit]] = defaultdict(dict)
        for visit in (visit for visits in self.visits for visit in visits):
            offered[visit.name][snap(visit.time), visit.order] = visit
        self.offered = {
            name: (sorted(visits), sorted({visit.step for visit in visits.values()}), visits)
            for name, visits in offered.items()
        }

    def run(self, if_long: Callable[[], None] | None = None) -> Tables:
        """The tables. `if_long` is called once, should finding them prove to be much work."""
        self._if_long, self._work = if_long, 0
        while (entry := self._explore()) is None:
            self.windows |= self._windows()
        space = self.space
        for index, name in self.call_cache.tracer.cached_reads.items():
            if index < 0 or index in space.changing:
                raise stale_cache(name, f"'{space.names[index]}'" if index >= 0 else "time")
        tables = Tables(
            self.timeline,
            space.names,
            space.states,
            [self.rows[number] for number in range(len(space.states))],
            entry,
            space.timer_names,
            self.visits,
            self.call_cache,
            self.windows,
            frozenset(space.started_by_events & {*self.valued_clocks, TIMERS}),
        )
        if self.call_cache.has_faults:
            raise_first_reachable(tables)
        return tables

    def _windows(self) -> frozenset[int]:
        return frozenset(self.valued_clocks & self.space.started_by_actions)

    def _explore(self) -> Jump | None:
        """Entry, with a row for all that it leads to; or None, on meeting an untracked window."""
        self.space = Space(self.timeline, self.call_cache.tracer.names, self.windows)
        self.rows: dict[int, Row] = {DEAD: self._dead_row()}
        self.frontier: list[tuple[EarliestArrival, int]] = []
        entry = self._enter()
        while self.frontier:
            arrival, number = heapq.heappop(self.frontier)
            if number not in self.rows:
                calls = self.call_cache.tracer.calls
                row = self.rows[number] = self._row(self.space.states[number], arrival)
                if calls := self.call_cache.tracer.calls - calls:
                    calls += 8  # putting the answers in a row is as much work as so many calls
                self._work += (calls + 1) * (len(row.events) + 1)
                if self._if_long and self._work > LONG_SEARCH:
                    self._if_long()
                    self._if_long = None
                if self.valued_clocks and not self._windows() <= self.windows:
                    return None
        return entry

    def _dead_row(self) -> Row:
        row = Row()
        for visit in (v for visits in self.visits for v in visits if v.is_for_all):
            response = self._respond(
                ("visit", visit.name),
                visit.name,
                visit.handler,
                self.space.unborn,
                [0],
                occasion=Occasion.VISIT,
            )
            row.actions[visit.name] = Jump(response, [DEAD], [0])
        return row

    def _enter(self) -> Jump:
        timeline, space = self.timeline, self.space

        def enter(person: Person) -> None:
            timeline.blueprint.enter(person, timeline.entry_age)

        response = respond(
            self.call_cache, "enters", lambda _: enter, space.unborn, [0], occasion=Occasion.VISIT
        )
        entry = self._jump(response, space.unborn, (0.0, 0), entering=True)
        space.entering = len(space.states)
        return entry

    def _reach(self, number: int, arrival: EarliestArrival) -> int:
        if number not in self.rows:
            heapq.heappush(self.frontier, (arrival, number))
        return number

    def _jump(
        self,
        response: Response,
        state: State,
        arrival: EarliestArrival,
        *,
        entering: bool = False,
        by_event: bool = False,
    ) -> Jump:
        arrivals = [
            self.space.after(state, change, entering=entering, by_event=by_event)
            for change in response.changes
        ]
        targets = [self._reach(target, arrival) for target, _ in arrivals]
        return Jump(response, targets, [restarts for _, restarts in arrivals])

    def _row(self, state: State, arrival: EarliestArrival) -> Row:
        timeline = self.timeline
        usual = rewards(self.call_cache, state)
        ending = self.space.at_cycle_end(state) if state[LAGGING] else state
        closing = rewards(self.call_cache, ending) if state[LAGGING] else usual
        row = Row(usual, closing, ending=ending)
        for reward in usual:
            self.valued_clocks |= reward.clocks
        is_over = arrival[0] >= snap(timeline.horizon)
        self._add_timers(row, state, arrival, is_over)
        if row.timers and not timeline.continuous:
            return row  # a due action comes before all else, and leads to another state
        self._add_actions(row, state, arrival)
        if is_over:
            return row
        row.risks = self.call_cache.recall("events", state, lambda: self._risks(state))
        if timeline.continuous:
            later = (arrival[0], math.inf)
            self._add_advances(row, state, later)
        else:
            later = self._next_cycle(arrival)
            state = self.space.ticked(state)
            row.stay = self._reach(self.space.number(state), later)
        self._add_events(row, row.risks, state, later)
        return row

    def _next_cycle(self, arrival: EarliestArrival) -> EarliestArrival:
        length = self.timeline.length
        return snap((round(arrival[0] / length) + 1) * length), 0

    def _add_events(self, row: Row, risks: Risks, state: State, later: EarliestArrival) -> None:
        row.events = [
            self._jump(self._happen(risk, state), state, later, by_event=True)
            for risk in risks.events
        ]

    def _risks(self, state: State) -> Risks:
        risks = self.reader.read(state)
        return risks if self.timeline.continuous else compete(self.call_cache, risks)

    def _happen(self, risk: Risk, state: State) -> Response:
        name, fatal, keys = risk.event.name, risk.event.fatal, risk.handlers
        handlers = self.call_cache.tracer.handlers

        def handler_at(step: int) -> Handler:
            key = keys.get(step, keys.get(ANY_STEP))

            def happen(person: Person) -> object:
                person._life.book(COUNT + name, 1)
                result = None if key is None else handlers[key](person)
                if fatal:
                    person.die()
                return result

            return happen

        def work() -> Response:
            by_age = ANY_STEP not in keys
            steps = list(keys) if by_age else self.reader.steps
            lag = 0 if self.timeline.continuous else 1
            return respond(self.call_cache, name, handler_at, state, steps, lag=lag, by_age=by_age)

        return self.call_cache.recall(("event", name, fatal, *keys.items()), state, work)

    def _respond(
        self,
        question: Hashable,
        name: str,
        handler: Handler,
        state: State,
        steps: Sequence[int],
        occasion: Occasion,
    ) -> Response:
        return self.call_cache.recall(
            question,
            state,
            lambda: respond(
                self.call_cache, name, lambda _: handler, state, steps, occasion=occasion
            ),
        )

    def _add_actions(self, row: Row, state: State, arrival: EarliestArrival) -> None:
        for name, (moments, steps, visits) in self.offered.items():
            first = bisect_left(moments, arrival)
            if first < len(moments):
                time, order = moments[first]
                response = self._respond(
                    ("visit", name),
                    name,
                    visits[time, order].handler,
                    state,
                    steps,
                    occasion=Occasion.VISIT,
                )
                just_after = (time, math.nextafter(order, math.inf))
                row.actions[name] = self._jump(response, state, just_after)

    def _add_timers(self, row: Row, state: State, arrival: EarliestArrival, is_over: bool) -> None:
        """At the horizon only those are run that close a window within the last cycle."""
        continuous = self.timeline.continuous
        for timer in sorted(state[TIMERS], key=lambda timer: not timer.follows_event):
            is_early = timer.follows_event
            if (continuous or timer.delay == 0) and (is_early or not is_over):
                handler = self.call_cache.tracer.handlers[timer.handler]
                rest = self.space.without(state, timer)
                question = ("timer", timer.name, timer.handler, is_early)
                steps = range(self.timeline.steps + is_early)
                response = self._respond(question, timer.name, handler, rest, steps, Occasion.TIMER)
                row.timers[timer.name] = self._jump(response, rest, arrival, by_event=is_early)
                row.is_due_early = is_early
                if not continuous:
                    return

    def _add_advances(self, row: Row, state: State, arrival: EarliestArrival) -> None:
        for clock, index in self.space.clocks.items():
            advanced = self.space.advanced(state, clock)
            if advanced is not None and self.space.can_pass(state[index], index):
                row.advances[clock] = self._reach(self.space.number(advanced), arrival)
