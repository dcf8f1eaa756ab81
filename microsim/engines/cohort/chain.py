"""Lay a network's moves out in time."""

from collections.abc import Iterator

import numpy as np

from ...model.errors import TooLargeError
from ..arrays import Floats
from ..tables.tables import Tables
from ..timeline import Visit, snap
from .grid import Grid
from .grid_choice import needs_grid, spacing_of
from .stages import Accrual, Interval, OccupancyReading, Stage, Transition, VisitKey
from .transitions import EARLY_TIMERS, ENTRY, EVENTS, TICK, TIMERS, Network

MOST_JUMPS = 100_000  # the fastest rate times the horizon


class Chain:
    """The stages that take a cohort from entry to the horizon. All start as state 0.

    A model that needs a grid gets its own, or one whose `fineness` is a multiple of that.
    """

    def __init__(self, tables: Tables, *, fineness: float = 1.0) -> None:
        self.tables = tables
        self.timeline = timeline = tables.timeline
        self.grid = Grid(tables, spacing_of(tables, fineness) if needs_grid(tables) else None)
        self.network = network = Network(tables, self.grid)
        self.pool, self.size = network.pool, len(network.states)
        self.table_states = np.array([state for state, _ in network.states])
        self.offers: list[set[VisitKey]] = [
            {(v.name, snap(v.time)) for v in vs} for vs in tables.visits
        ]
        self._ways = [timeline.discounting(column) for column in tables.columns]
        self._visits: dict[float, dict[float, Visit]] = {}
        for visit in (visit for visits in tables.visits for visit in visits):
            self._visits.setdefault(snap(visit.time), {})[visit.order] = visit
        self.stages: list[Stage] = [Transition(network.moves[ENTRY], 0, self._worth(0.0))]
        self.stages += self._in_continuous_time() if timeline.continuous else self._in_cycles()

    def _worth(self, time: float) -> Floats:
        return np.exp(-self.timeline.forces[self._ways] * time)

    def _timers(self, key: str, step: int, worth: Floats) -> Iterator[Transition]:
        moves = self.network.moves
        for _ in self.tables.timer_names if key in moves else ():
            yield Transition(moves[key], step, worth)

    def _programmes(self, time: float, step: int) -> Iterator[Transition]:
        moves = self.network.moves
        for _, visit in sorted(self._visits.get(snap(time), {}).items()):
            key = self.network.visit_key(visit.name, visit.time)
            if key in moves:
                yield Transition(moves[key], step, self._worth(time), (visit.name, snap(time)))

    def _in_cycles(self) -> Iterator[Stage]:
        timeline, network, last = self.timeline, self.network, self.timeline.steps
        for step, time in enumerate(timeline.times.tolist()):
            worth = self._worth(time)
            if step == last > 0:
                yield OccupancyReading(step)
            # At the horizon they only close their windows: they book nothing, and are not seen.
            yield from self._timers(EARLY_TIMERS, step, worth * (step < last))
            if timeline.before[step].any():
                yield Accrual(network.closing, step, timeline.before[step, self._ways])
            if step == last > 0:
                return
            yield from self._timers(TIMERS, step, worth) if step < last else ()
            yield from self._programmes(time, step)
            yield OccupancyReading(step)
            if timeline.after[step].any():
                yield Accrual(network.rewards, step, timeline.after[step, self._ways])
            if step < last:
                yield Transition(
                    network.moves[EVENTS], step, timeline.event_discount[step + 1, self._ways]
                )

    def _tick(self, step: int, worth: Floats) -> Iterator[Transition]:
        if TICK in self.network.moves:
            yield Transition(self.network.moves[TICK], step, worth)
        yield from self._timers(TIMERS, step, worth)

    def _in_continuous_time(self) -> Iterator[Stage]:
        self._check_stiffness()
        timeline, network, grid = self.timeline, self.network, self.grid
        readings = {snap(time): index for index, time in enumerate(timeline.reading_times.tolist())}
        forces, times = timeline.forces[self._ways], grid.times.tolist()
        # What is booked at a tick was due within half a tick of it. The horizon cuts that short.
        last_tick = int(np.flatnonzero(grid.is_tick[:-1]).max(initial=0))
        way = grid.way_to_next_tick(last_tick) if self._only_events_set_timers() else 0.5
        beyond = (way - 0.5) * (1 + grid.is_doubled)
        for step, (time, end) in enumerate(zip(times, [*times[1:], None], strict=True)):
            worth, is_tick = self._worth(time), grid.is_tick[step] and end is not None
            if is_tick and step:
                yield from self._tick(step, worth * (1 + min(beyond, 0) * (step == last_tick)))
            yield from self._programmes(time, step)
            if snap(time) in readings:
                yield OccupancyReading(readings[snap(time)])
            yield from self._tick(step, worth) if is_tick and grid.is_doubled else ()
            if end is not None:
                yield Interval(
                    network.moves[EVENTS], network.rewards, step, worth, forces, end - time
                )
            elif step and beyond > 0:
                yield from self._tick(step, worth * beyond)

    def _only_events_set_timers(self) -> bool:
        """Whether there are timers, and none that can be due at the very horizon."""
        tables, clocks = self.tables, len(self.grid.clocks)
        actions = (tables.entry, *(jump for row in tables.rows for jump in row.actions.values()))
        is_set = any(restarts >> clocks for jump in actions for restarts in jump.restarts)
        return bool(tables.timer_names) and not is_set

    def _check_stiffness(self) -> None:
        risks = {risk for row in self.tables.rows for risk in row.risks.events if not risk.waits}
        fastest = max(risks, key=lambda risk: risk.size.mean(), default=None)
        if fastest is not None and fastest.size.mean() * self.timeline.horizon > MOST_JUMPS:
            raise TooLargeError(
                f"'{fastest.event.name}' has a rate of {fastest.size.max():g} a year, which is too "
                "fast to follow, and may be an endless loop of instant events. If it is meant to "
                "be instant, do it in the handler that leads to it."
            )
