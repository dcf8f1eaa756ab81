"""How fine the cohort's grid is, and where its ticks fall."""

import math
from collections.abc import Collection

import numpy as np
from attrs import evolve, frozen

from ...model.events import AGE
from ...model.units import whole_steps
from ..tables.tables import Tables
from ..tables.tracer import TIMERS, Occasion

USUAL_PERIODS = (4, 6, 12)  # in a step of age, before halving
MOST_PERIODS = 52
MOST_OFFSETS = 4
# A grid is made finer than the usual one only while it stays quick.
QUICK_STATES, QUICK_TICKS, QUICK_WORK = 20_000, 6_000, 2e7


@frozen
class Spacing:
    """A grid has so many `periods` in a step of age, and in each a tick at each of the `offsets`.

    The offsets are those of entry and of the programmes, so that what starts at one of them lasts
    exactly as many periods as it should. If the grid `is_doubled`, each tick is two: one before
    the actions at that time, and one after. What began just after a tick then also ends after it.
    """

    periods: int
    offsets: tuple[float, ...]
    is_doubled: bool = False

    @property
    def stride(self) -> int:
        """The ticks in a period."""
        return len(self.offsets) * (1 + self.is_doubled)


def needs_grid(tables: Tables) -> bool:
    """Whether any rate changes within a step of age."""
    timeline = tables.timeline
    has_waits = any(risk.waits for row in tables.rows for risk in row.risks.events)
    is_timed = has_waits or any(row.advances or row.timers for row in tables.rows)
    return timeline.continuous and is_timed


def spacing_of(tables: Tables, fineness: float = 1.0) -> Spacing:
    """The model's grid; or, for measuring that, one with its periods multiplied by `fineness`."""
    own = _own_spacing(tables)
    other = evolve(_spacing(tables, round(own.periods * fineness)), is_doubled=own.is_doubled)
    # With the same offsets, a coarser grid could share an interval and so its rounding.
    return evolve(other, offsets=(0.0,)) if fineness < 1 and not own.is_doubled else other


def _own_spacing(tables: Tables) -> Spacing:
    spacing = _spacing(tables, 2 * _coarse_periods(tables))
    doubled = evolve(spacing, is_doubled=True)
    return doubled if _visits_meet_windows(tables) and is_quick(tables, doubled) else spacing


def _spacing(tables: Tables, periods: int) -> Spacing:
    period, offsets = tables.timeline.length / periods, [0.0]
    is_counting = tables.timer_names or tables.timeline.blueprint.clocks
    for time in sorted(_visit_times(tables)) if is_counting else ():
        is_new = all(whole_steps(time - offset, period) is None for offset in offsets)
        if is_new and len(offsets) < MOST_OFFSETS:
            offsets.append(time % period)
    return Spacing(periods, tuple(sorted(offsets)))


def _visit_times(tables: Tables) -> set[float]:
    return {visit.time for visits in tables.visits for visit in visits}


def _visits_meet_windows(tables: Tables) -> bool:
    """Whether it can matter to a programme that a clock or timer runs out just before or after."""
    reads_clock = any(q.occasion is Occasion.VISIT and q.clocks for q in tables.call_cache.timed)
    return any(_visit_times(tables)) and bool(tables.timer_names or reads_clock)


def _coarse_periods(tables: Tables) -> int:
    """The model's own, or a number that all its lengths lie on, or else that is short enough."""
    timeline = tables.timeline
    if timeline.model.grid_step is not None:
        return math.ceil(timeline.length / timeline.model.grid_step / 2 - 1e-7)
    lengths = _lengths(tables)

    def fits(times: Collection[float], periods: int) -> bool:
        return all(whole_steps(time, timeline.length / periods) is not None for time in times)

    every = range(USUAL_PERIODS[0], MOST_PERIODS + 1)
    fitting = [
        *(n for n in USUAL_PERIODS if fits(lengths | _visit_times(tables), n)),
        *(n for n in (*USUAL_PERIODS, *every) if fits(lengths, n)),
    ]
    least = next((n for n in every if resolves(tables, timeline.length / n)), MOST_PERIODS)
    for periods in (*(n for n in fitting if n >= least), max(least, USUAL_PERIODS[-1])):
        if periods in fitting[:1] and periods <= USUAL_PERIODS[-1]:
            return periods
        if is_quick(tables, _spacing(tables, 2 * periods)):
            return periods
    return min([*fitting[:1], USUAL_PERIODS[-1]])


def resolves(tables: Tables, period: float) -> bool:
    """Whether no fixed length is shorter than this period, and no wait is mostly over within it."""
    waits = (
        wait
        for risk in {risk for row in tables.rows for risk in row.risks.events}
        if risk.event.clock != AGE
        for wait in risk.waits.values()
        if wait.constant_from > 0
    )
    is_long = min(_lengths(tables), default=period) >= period * (1 - 1e-7)
    return is_long and all(np.max(wait.cumulative_hazard(period)) <= 1 for wait in waits)


def _lengths(tables: Tables) -> set[float]:
    """Every delay, and every reading that a clock comes to."""
    living = tables.states[1:]
    places = [tables.names.index(name) for name in tables.timeline.blueprint.clocks]
    readings = {float(state[place]) for place in places for state in living if state[place]}
    return readings | {timer.delay for state in living for timer in state[TIMERS]}


def is_quick(tables: Tables, spacing: Spacing, patience: float = 1.0) -> bool:
    """Whether such a grid would take no more than a few seconds, by a rough count of its states."""
    timeline, states = tables.timeline, 0.0
    tick = timeline.length / spacing.periods / spacing.stride
    # Clocks and timers that always start together count as one.
    names = [*timeline.blueprint.clocks, *tables.timer_names]
    starts = {name: tuple(name in together for together in tables.starts) for name in names}
    for number, row in enumerate(tables.rows[1:], 1):
        state = tables.states[number]
        places = {name: tables.names.index(name) for name in row.advances}
        spans = {n: float(tables.states[row.advances[n]][p] - state[p]) for n, p in places.items()}
        spans |= {timer.name: timer.delay for timer in state[TIMERS]}
        apart = {starts[name]: span for name, span in sorted(spans.items(), key=lambda s: -s[1])}
        states += math.prod(min(span, timeline.horizon) / tick + 1 for span in apart.values())
    ticks = timeline.horizon / tick * len(timeline.blueprint.entrants)
    is_small = states <= QUICK_STATES * patience and ticks <= QUICK_TICKS * patience
    return is_small and states * ticks <= QUICK_WORK * patience
