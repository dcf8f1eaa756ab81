"""In cycles, the race between a state's events, run for a whole bucket one event at a time.

By place in the bucket, a stay lasts from its start until the cycle at its end, in which the event
of its rank fires. Ranks count from 1 in the order that events are declared, and a tie goes to the
first.
"""

from typing import Any

import numpy as np

from ...arrays import Floats
from ..draws import counter, minus_log, uniform
from ..jit import inlined, spliced
from ..records import NONE, Block, Lanes, Packed

UNDISTURBED, CUT_SHORT = 0, -1  # the ranks of stays that no event ends


@spliced
def race(tables: Packed, block: Block, lanes: Lanes, event: Any, rank: int) -> None:
    """Bring forward the end of every stay in which this event comes first."""
    budgets, left, picked, missing = block.budgets[event.name], block.left, block.picked, 0
    for place in range(lanes.size):
        left[place] = budget = budgets[lanes[place]]
        picked[np.uint64(missing)] = place
        missing += budget < 0
    if missing:
        _draw_budgets(block, lanes, event, missing)
    if event.row != NONE:
        _race_by_age(block, lanes.size, tables.hazard_sums[event.row], rank)
    elif event.rate > 0:
        _race_at_rate(block, lanes.size, event.rate, float(tables.steps), rank)


@inlined
def _draw_budgets(block: Block, lanes: Lanes, event: Any, count: int) -> None:
    picked, keys, counters, levels = block.picked, block.keys, block.counters, block.levels
    key, occurrences = event.key, block.occurrences[event.name]
    for index in range(count):
        lane = lanes[picked[index]]
        occurrence = occurrences[lane]
        counters[index], occurrences[lane] = counter(keys[lane] + key, occurrence), occurrence + 1
    for index in range(count):
        levels[index] = uniform(counters[index])
    for index in range(count):
        levels[index] = minus_log(levels[index])
    budgets, left = block.budgets[event.name], block.left
    for index in range(count):
        place = picked[index]
        budgets[lanes[place]] = left[place] = levels[index]


@inlined
def _race_at_rate(block: Block, size: int, rate: float, most: float, rank: int) -> None:
    left, starts, ends, ranks = block.left, block.starts, block.ends, block.ranks
    for place in range(size):
        cycle = np.uint32(starts[place] + np.int32(min(left[place] / rate, most)))
        end, leader = ends[place], ranks[place]
        ends[place], ranks[place] = min(cycle, end), rank if cycle < end else leader


@spliced
def _race_by_age(block: Block, size: int, sums: Floats, rank: int) -> None:
    left, starts, ends, ranks = block.left, block.starts, block.ends, block.ranks
    picked, levels, found, count = block.picked, block.levels, block.spare, 0
    for place in range(size):
        levels[np.uint64(count)] = level = sums[starts[place]] + left[place]
        picked[np.uint64(count)] = place
        count += level < sums[ends[place]]
    if count:
        _search(sums, levels, found, count)
    for index in range(count):
        place = picked[index]
        ends[place], ranks[place] = found[index], rank


@inlined
def _search(sums: Floats, levels: Floats, steps: Lanes, count: int) -> None:
    """The step in which a running sum passes each level: searches by quarters, side by side."""
    for index in range(count):
        steps[index] = 0
    span = sums.size - 1
    while span > 1:
        quarter = max(span >> 2, 1)
        second, third = min(2 * quarter, span), min(3 * quarter, span)
        ones, twos, threes = sums[quarter:], sums[second:], sums[third:]
        for index in range(count):
            step, level = steps[index], levels[index]
            passed = (ones[step] <= level) + (twos[step] <= level) + (threes[step] <= level)
            steps[index] = step + quarter * passed
        span -= third


@inlined
def spend(tables: Packed, block: Block, lanes: Lanes, event: Any, rank: int) -> int:
    """Take each stay's hazard from this event's budget, and pick out those for whom it fires.

    In the cycle where one event fires, the later ones spend nothing.
    """
    budgets, rate, row = block.budgets[event.name], event.rate, event.row
    starts, ends, ranks, picked, count = block.starts, block.ends, block.ranks, block.picked, 0
    sums = tables.hazard_sums
    for place in range(lanes.size):
        lane, start, winner = lanes[place], starts[place], ranks[place]
        until = np.uint32(ends[place] + (rank < winner))
        if row == NONE:
            budgets[lane] -= rate * np.int32(until - start)
        else:
            budgets[lane] -= sums[np.uint32(row), until] - sums[np.uint32(row), start]
        picked[np.uint64(count)] = lane
        count += winner == rank
    for index in range(count):
        budgets[picked[index]] = -1.0
    return count
