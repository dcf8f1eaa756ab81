"""Clocks and timers in continuous time, counted in ticks of a grid.

Something that starts between two ticks is counted as starting at the earlier one for half of the
cohort, and at the later one for the other half. A length that is not a whole number of periods is
the shorter for some and the longer for the rest. Both keep its mean right.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ...model.events import AGE, TIME
from ...model.units import INSTANT
from ..random_streams import CERTAIN
from ..tables.cache import ANY_STEP
from ..tables.risks import Risk, hazard_between
from ..tables.series import Series
from ..tables.tables import DEAD, Tables
from ..timeline import SAME_TIME, merged
from .grid_choice import Spacing

# A state of the tables, with the ticks since each clock started and until each timer is due.
GridState = tuple[int, tuple[int | None, ...]]


class Grid:
    """How counts start and tick. With no `spacing` there is no grid, and nothing is counted.

    Its `times` are the tables' own and the ticks, and `is_tick` says which are the latter.
    """

    def __init__(self, tables: Tables, spacing: Spacing | None) -> None:
        self.tables = tables
        self.timeline = timeline = tables.timeline
        self.is_used = spacing is not None
        spacing = spacing or Spacing(1, ())
        self.period = timeline.length / spacing.periods
        self.stride, self.is_doubled = spacing.stride, spacing.is_doubled
        starts = np.arange(math.ceil(timeline.horizon / self.period) + 1) * self.period
        ticks = np.append(np.add.outer(starts, spacing.offsets).ravel(), math.inf)
        self._ticks = ticks
        self.times = merged(timeline.times, ticks)
        self.is_tick = (
            ticks[np.searchsorted(ticks, self.times - SAME_TIME)] <= self.times + SAME_TIME
        )
        self.step_of = np.searchsorted(timeline.times, self.times, side="right") - 1
        self.clocks = list(timeline.blueprint.clocks) if self.is_used else []
        self.timers = tables.timer_names if self.is_used else []
        self.stopped: tuple[int | None, ...] = (None,) * (len(self.clocks) + len(self.timers))
        self._places = [tables.names.index(clock) for clock in self.clocks]
        self._settings: dict[int, list[float | None]] = {DEAD: [None] * len(self.stopped)}
        self._hazards: dict[tuple[object, ...], Series] = {}
        # Where a clock can be set above 0, it can outrun the horizon by that much.
        self._longest = [
            min(
                max((state[place] or 0 for state in tables.states[1:]), default=0)
                + timeline.blueprint.clock_step(clock),
                timeline.blueprint.clocks[clock].up_to or math.inf,
            )
            for clock, place in zip(self.clocks, self._places, strict=True)
        ]

    def is_between_ticks(self, time: float) -> bool:
        """Whether one of the grid's times is not a tick."""
        return self.is_used and not self.is_tick[np.searchsorted(self.times, time - SAME_TIME)]

    def way_to_next_tick(self, tick: int) -> float:
        """How far the horizon is from the last tick before it to the next, as a share."""
        start = float(self.times[tick])
        later = self._ticks[np.searchsorted(self._ticks, start + SAME_TIME)]
        return float((self.times[-1] - start) / (later - start))

    def _setting(self, state: int) -> list[float | None]:
        """Each clock's reading and each timer's delay; None where it is not running."""
        if state not in self._settings:
            values = self.tables.states[state]
            delays = {timer.name: timer.delay for timer in values[-1]}
            self._settings[state] = [values[p] for p in self._places] + [
                delays.get(t) for t in self.timers
            ]
        return self._settings[state]

    def arrivals(
        self, counts: tuple[int | None, ...], target: int, restarts: int, *, between: bool
    ) -> list[tuple[GridState, float]]:
        """Where a change leads, with shares. It happens on a tick, or else `between` two."""
        if not self.stopped:
            return [((target, ()), 1.0)]
        setting = self._setting(target)
        shares: dict[GridState, float] = {}
        delays = (0, 1) if between and restarts else (0,)
        for late in delays:
            options = [
                [(None, 1.0)]
                if value is None
                else self._start(index, value, late)
                if restarts >> index & 1
                else [(counts[index], 1.0)]
                for index, value in enumerate(setting)
            ]
            for chosen in product(*options):
                started = tuple(count for count, _ in chosen)
                share = math.prod(share for _, share in chosen) / len(delays)
                for state, part in self._read(target, started, restarts):
                    shares[state, started] = shares.get((state, started), 0.0) + share * part
        return list(shares.items())

    def _start(self, index: int, years: float, late: int) -> list[tuple[int | None, float]]:
        periods = years / self.period
        if index < len(self.clocks):
            return [(round(periods) * self.stride - late, 1.0)]
        whole = math.floor(periods + 1e-7)
        ticks, rest = whole * self.stride + late, periods - whole
        if rest < 1e-7:
            return [(max(ticks, 1), 1.0)]
        return [(max(ticks, 1), 1 - rest), (ticks + self.stride, rest)]

    def ticked(self, grid_state: GridState) -> list[tuple[GridState, float]]:
        """The states one tick later, with shares."""
        state, counts = grid_state
        ticked, moved = list(counts), 0
        for index, count in enumerate(counts):
            if count is None:
                continue
            if index >= len(self.clocks):
                ticked[index] = max(count - 1, 0)
            elif count // self.stride * self.period < self._longest[index] - INSTANT:
                ticked[index], moved = count + 1, moved | 1 << index
        later = tuple(ticked)
        return [((each, later), share) for each, share in self._read(state, later, moved)]

    def _read(
        self, state: int, counts: tuple[int | None, ...], clocks: int
    ) -> list[tuple[int, float]]:
        """The states, with shares, in which these clocks (as bits) read what their counts say."""
        states = [(state, 1.0)]
        for index, count in enumerate(counts[: len(self.clocks)]):
            if clocks >> index & 1 and count is not None and count >= 0 == count % self.stride:
                elapsed = count // self.stride * self.period
                states = [
                    (later, share * part)
                    for each, share in states
                    for later, part in self._readings(each, index, elapsed)
                ]
        return states

    def _readings(self, state: int, index: int, elapsed: float) -> Iterator[tuple[int, float]]:
        """A reading that falls within the coming period is reached now by some, as is its due."""
        left = 1.0
        while (later := self.tables.rows[state].advances.get(self.clocks[index])) is not None:
            reached = min(
                1 - (float(self._setting(later)[index] or 0) - elapsed) / self.period, left
            )
            if reached < 1e-7:
                break
            if left - reached > 1e-7:
                yield state, left - reached
                left = reached
            state = later
        yield state, left

    def due(self, counts: tuple[int | None, ...]) -> str | None:
        """The first timer that has run out."""
        timers = zip(self.timers, counts[len(self.clocks) :], strict=True)
        return min((name for name, count in timers if count == 0), default=None)

    def hazard(self, risk: Risk, counts: tuple[int | None, ...]) -> Series:
        """A wait's mean hazard over each of the grid's intervals, or over a period of its clock."""
        clock, periods = risk.event.clock, None
        if clock not in (AGE, TIME):
            periods = max(counts[self.clocks.index(str(clock))] or 0, 0) // self.stride
        if (risk, periods) not in self._hazards:
            self._hazards[risk, periods] = self._mean_hazard(risk, periods)
        return self._hazards[risk, periods]

    def _mean_hazard(self, risk: Risk, periods: int | None) -> Series:
        starts = self.times[:, None] + (self.timeline.entry_age if risk.event.clock == AGE else 0.0)
        lengths = np.append(np.diff(self.times), self.period)[:, None]
        if periods is not None:
            starts = np.full(
                (1 if ANY_STEP in risk.waits else len(starts), 1), periods * self.period
            )
            lengths = np.full_like(starts, self.period)
        parts = [
            (where, hazard_between(wait, starts[where], (starts + lengths)[where]))
            for step, wait in risk.waits.items()
            for where in [slice(None) if step == ANY_STEP else self.step_of == step]
        ]
        hazard = np.zeros((len(starts), max(part.shape[1] for _, part in parts)))
        for where, part in parts:
            hazard[where] = np.minimum(part, CERTAIN)  # more would only slow the solver
        hazard /= lengths
        return hazard
