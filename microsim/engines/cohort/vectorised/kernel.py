"""Take a block of draws through a chain together, one draw to a lane of the processor's vectors."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ...arrays import Flags, Floats, Integers
from ...compiled.disk_cache import kept_on_disk
from .packing import Figures, Maps, PackedStages

F = TypeVar("F", bound=Callable[..., Any])
# Shares by state and lane, and which states hold anyone. The other states' shares are stale.
Cohort = tuple[Floats, Flags]

# Loops run to an array's size instead: LLVM unrolls a constant count, and then uses no vectors.
LANES = 64
NEVER = -2
LONGEST_SERIES = 50.0  # expected jumps in one series of uniformisation
NEGLIGIBLE = 1e-15


def _compiled(function: F) -> F:
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    return cast(F, kept_on_disk(function, **options))


def _piece(function: F) -> F:
    """Pieces allocate nothing, and without reference counting their arrays are free to pass."""
    options = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
    return cast(F, numba.njit(function, no_cpython_wrapper=True, **options))


@_piece
def _weigh(
    figures: Figures, maps: Maps, index: int, step: int, first: int, weights: Floats, at: Integers
) -> None:
    """Bring the weights that one map uses up to this step, for the draws from `first` on."""
    lanes = min(LANES, figures.draws - first)
    for weight in maps.used[maps.used_starts[index] : maps.used_starts[index + 1]]:
        wanted = step if maps.by_step[weight] else 0
        if at[weight] == wanted:
            continue
        at[weight] = wanted
        product, scale = weights[weight], maps.scales[weight]
        for row in maps.factors[weight]:
            if not figures.by_draw[row]:
                scale *= figures.values[figures.starts[row] + step * figures.strides[row]]
        for lane in range(product.size):
            product[lane] = scale if lane < lanes else 0.0
        for row in maps.factors[weight]:
            if figures.by_draw[row]:
                values = figures.values[figures.starts[row] + step * figures.strides[row] + first :]
                for lane in range(lanes):
                    product[lane] *= values[lane]


@_piece
def _apply(maps: Maps, index: int, weights: Floats, source: Cohort, target: Cohort) -> None:
    """Set `target` to a map times `source`."""
    (shares, held), (sums, reached) = source, target
    for state in range(reached.size):
        reached[state] = False
    starts = maps.starts[index]
    for state in range(held.size):
        if not held[state]:
            continue
        share = shares[state]
        for entry in range(starts[state], starts[state + 1]):
            to = maps.to[entry]
            weight, total = weights[maps.weights[entry]], sums[to]
            if reached[to]:
                for lane in range(share.size):
                    total[lane] += weight[lane] * share[lane]
            else:
                reached[to] = True
                for lane in range(share.size):
                    total[lane] = weight[lane] * share[lane]


@_piece
def _add(source: Cohort, factor: float, target: Cohort) -> None:
    (shares, held), (sums, reached) = source, target
    for state in range(held.size):
        if held[state]:
            share, total = shares[state], sums[state]
            if reached[state]:
                for lane in range(share.size):
                    total[lane] += factor * share[lane]
            else:
                reached[state] = True
                for lane in range(share.size):
                    total[lane] = factor * share[lane]


@_piece
def _book(booked: Cohort, worth: Floats, totals: Floats) -> None:
    amounts, is_booked = booked
    for column in range(worth.size):
        if is_booked[column]:
            for lane in range(totals.shape[1]):
                totals[column, lane] += worth[column] * amounts[column, lane]


@_piece
def _leaving(maps: Maps, index: int, weights: Floats, leaving: Floats) -> float:
    """Fill in each state's rate of leaving, and return the fastest."""
    fastest, starts = 1e-3, maps.starts[index]
    for state in range(len(leaving)):
        rate = leaving[state]
        for lane in range(rate.size):
            rate[lane] = 0.0
        for entry in range(starts[state], starts[state + 1]):
            weight = weights[maps.weights[entry]]
            for lane in range(rate.size):
                rate[lane] += weight[lane]
        for lane in range(rate.size):
            fastest = max(fastest, rate[lane])
    return fastest


@_piece
def _finish_jump(before: Cohort, leaving: Floats, rate: float, flows: Cohort) -> None:
    """Turn the flows into each state into the cohort after one jump of a clock of this rate."""
    (shares, held), (sums, reached) = before, flows
    time = 1 / rate
    for state in range(held.size):
        total, share, out = sums[state], shares[state], leaving[state]
        if held[state] and reached[state]:
            for lane in range(share.size):
                total[lane] = share[lane] + (total[lane] - out[lane] * share[lane]) * time
        elif held[state]:
            reached[state] = True
            for lane in range(share.size):
                total[lane] = share[lane] * (1 - out[lane] * time)
        elif reached[state]:
            for lane in range(share.size):
                total[lane] *= time


@_piece
def _poisson(mean: float, chances: Floats) -> None:
    chances[0] = math.exp(-mean)
    for jumps in range(1, chances.size):
        chances[jumps] = chances[jumps - 1] * mean / jumps


@_piece
def _series(rate: float, length: float, forces: Floats, chances: Floats, years: Floats) -> int:
    """Each number of jumps' chance and discounted years, as `Interval.series`; and how many."""
    needed = 2
    for way in range(forces.size):
        faster = rate + forces[way]
        mean = faster * length
        size = min(int(mean + 9 * math.sqrt(mean) + 14), chances.size)
        _poisson(mean, chances[:size])
        beyond = 0.0
        for jumps in range(chances.size - 1, -1, -1):
            years[way, jumps] = beyond and beyond * (rate / faster) ** jumps / faster
            beyond += chances[jumps] if jumps < size else 0.0
            needed = max(needed, jumps + 1) if beyond > NEGLIGIBLE else needed
    _poisson(rate * length, chances[:needed])
    return needed


@_piece
def _alive(cohort: Cohort, lane: int) -> float:
    shares, held = cohort
    alive = 0.0
    for state in range(1, held.size):
        alive += shares[state, lane] if held[state] else 0.0
    return alive


@_piece
def _is_spent(cohort: Cohort) -> bool:
    lane = 0
    while lane < LANES and _alive(cohort, lane) < NEGLIGIBLE:
        lane += 1
    return lane == LANES


@_piece
def _clear(held: Flags) -> None:
    for state in range(held.size):
        held[state] = False


@_piece
def _pass_time(
    maps: Maps,
    stages: PackedStages,
    stage: int,
    weights: Floats,
    cohort: Cohort,
    room: tuple[Cohort, Cohort, Cohort, Floats, Flags, Floats, Floats, Floats, Floats],
    totals: Floats,
) -> None:
    """Continuous time at constant rates, by uniformisation. It changes `cohort` in place."""
    power, following, booked, spent, was_held, leaving, chances, years, worth = room
    moves, forces = stages.moves[stage], stages.forces
    rate = _leaving(maps, moves, weights, leaving)
    parts = math.ceil((rate + 1) * stages.lengths[stage] / LONGEST_SERIES)
    length = stages.lengths[stage] / parts
    needed = _series(rate, length, forces, chances, years)
    for part in range(parts):
        _clear(power[1])
        _add(cohort, 1.0, power)
        _clear(cohort[1])
        for way in range(forces.size):
            _clear(was_held[way])
        for jumps in range(needed):
            if jumps:
                _apply(maps, moves, weights, power, following)
                _finish_jump(power, leaving, rate, following)
                power, following = following, power
            _add(power, chances[jumps], cohort)
            for way in range(forces.size):
                _add(power, years[way, jumps], (spent[way], was_held[way]))
        for way in range(forces.size):
            later = math.exp(-forces[way] * part * length)
            for column in range(worth.size):
                worth[column] = stages.worths[stage, column] * later * (stages.ways[column] == way)
            _apply(maps, stages.gains[stage], weights, (spent[way], was_held[way]), booked)
            _book(booked, worth, totals)


@_compiled
def run_draws(
    figures: Figures,
    maps: Maps,
    stages: PackedStages,
    first: int,
    last: int,
    out: Floats,
    alive: Floats,
) -> None:
    """Fill in, for these draws, the totals by column and the share still alive at the end."""
    states, columns, ways = maps.starts.shape[1] - 1, len(out), stages.forces.size
    shares, held = np.empty((4 + ways, states, LANES)), np.zeros((3 + ways, states), np.bool_)
    cohort, spare, third = (shares[0], held[0]), (shares[1], held[1]), (shares[2], held[2])
    booked = (np.empty((columns, LANES)), np.zeros(columns, np.bool_))
    weights, at = np.empty((maps.scales.size, LANES)), np.empty(maps.scales.size, np.int64)
    totals, worth = np.empty((columns, LANES)), np.empty(columns)
    chances, years = np.empty(160), np.empty((ways, 160))
    for start in range(first, last, LANES):
        at.fill(NEVER)
        totals.fill(0.0)
        _clear(cohort[1])
        cohort[0][0].fill(1.0)
        cohort[1][0] = True
        for stage in range(stages.steps.size):
            moves, gains, step = stages.moves[stage], stages.gains[stage], stages.steps[stage]
            _weigh(figures, maps, gains, step, start, weights, at)
            if moves >= 0:
                _weigh(figures, maps, moves, step, start, weights, at)
            if stages.lengths[stage] > 0:
                room = (
                    spare,
                    third,
                    booked,
                    shares[4:],
                    held[3:],
                    shares[3],
                    chances,
                    years,
                    worth,
                )
                _pass_time(maps, stages, stage, weights, cohort, room, totals)
            else:
                _apply(maps, gains, weights, cohort, booked)
                _book(booked, stages.worths[stage], totals)
                if moves >= 0:
                    _apply(maps, moves, weights, cohort, spare)
                    cohort, spare = spare, cohort
            if stages.is_unlimited and _is_spent(cohort):
                break
        for lane in range(min(LANES, last - start)):
            alive[start + lane] = _alive(cohort, lane)
            for column in range(columns):
                out[column, start + lane] = totals[column, lane]
