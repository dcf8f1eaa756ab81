"""Cumulative hazards in continuous time, and their inverses."""

import math
from typing import Any

from ....model.units import INSTANT
from ..jit import inlined
from ..records import NONE, Packed
from .waits import cumulative_hazard


@inlined
def step_at(tables: Packed, time: float) -> int:
    """The step of age that a time falls in."""
    step: int = tables.first_steps[max(min(int(time / tables.length), tables.readings), 0)]
    while step + 1 < tables.steps and tables.times[step + 1] <= time + INSTANT:
        step += 1
    return step


@inlined
def span(tables: Packed, step: int) -> float:
    """The years in a step."""
    years: float = tables.times[min(step + 1, tables.steps)] - tables.times[step]
    return years


@inlined
def _step_passing(sums: Any, row: int, level: float, low: int, high: int) -> int:
    """The first step from `low` by whose end a running sum exceeds `level`; it does by `high`."""
    span = high - low
    while span > 1:
        half = span >> 1
        low += half * (sums[row, low + half] <= level)
        span -= half
    return low


@inlined
def _level(tables: Packed, row: int, time: float) -> float:
    step = step_at(tables, time)
    start: float = tables.hazard_sums[row, step]
    rise: float = tables.hazard_sums[row, step + 1] - start
    passed: float = time - tables.times[step]
    return start + rise * max(passed, 0.0) / span(tables, step)


@inlined
def _in_piece(tables: Packed, piece: Any, origin: float, start: float, end: float) -> float:
    if piece.ratio == 0:
        return 0.0
    reached = cumulative_hazard(tables, piece, end - origin)
    if reached == math.inf:
        return reached
    ratio: float = piece.ratio
    return ratio * (reached - cumulative_hazard(tables, piece, start - origin))


@inlined
def spent_between(tables: Packed, event: Any, origin: float, start: float, end: float) -> float:
    """An event's cumulative hazard from one time to another."""
    if event.row != NONE:
        return _level(tables, event.row, end) - _level(tables, event.row, start)
    total: float = event.rate * (end - start)
    for index in range(event.first_piece, event.end_piece):
        until = min(tables.pieces[index].end, end)
        if until > start:
            total += _in_piece(tables, tables.pieces[index], origin, start, until)
            start = until
    return total


@inlined
def due_time(tables: Packed, event: Any, origin: float, start: float, budget: float) -> float:
    """When an event's hazard from `start` spends its budget; infinity if not by the horizon."""
    if event.clock != NONE:
        return _due_after_wait(tables, event, origin, start, budget)
    if event.row == NONE:
        rate: float = event.rate
        return start + budget / rate
    sums, level = tables.hazard_sums, _level(tables, event.row, start) + budget
    if level >= sums[event.row, tables.steps]:
        return math.inf
    step = _step_passing(sums, event.row, level, step_at(tables, start), tables.steps)
    share: float = (level - sums[event.row, step]) / (
        sums[event.row, step + 1] - sums[event.row, step]
    )
    due: float = tables.times[step] + share * span(tables, step)
    return max(due, start)


@inlined
def _due_after_wait(
    tables: Packed, event: Any, origin: float, start: float, budget: float
) -> float:
    for index in range(event.first_piece, event.end_piece):
        piece = tables.pieces[index]
        if piece.end > start:
            spent = _in_piece(tables, piece, origin, start, piece.end)
            if spent > budget:
                level = cumulative_hazard(tables, piece, start - origin) + budget / piece.ratio
                return _bisect(tables, piece, origin, start, level)
            budget, start = budget - spent, piece.end
    return math.inf


@inlined
def _bisect(tables: Packed, piece: Any, origin: float, low: float, level: float) -> float:
    high: float = piece.end
    for _ in range(52):
        middle = (low + high) / 2
        is_spent = cumulative_hazard(tables, piece, middle - origin) >= level
        low, high = (low, middle) if is_spent else (middle, high)
    return low
