"""In cycles, a handler run for many people in one state, each at their own step."""

from typing import Any

import numpy as np

from ...tables.tables import DEAD
from ..draws import NO_INVITATION, counter, uniform
from ..event_log import log, witness
from ..jit import inlined, shared, spliced
from ..records import FIRST, Block, Lanes, Packed
from .state_buckets import join, part

# When a move is made. Step k has the points 2k, before its actions, and 2k + 1, after them.
AT_ENTRY, AT_AN_EVENT, AT_AN_ACTION, ON_THE_WAY, AT_THE_HORIZON = range(5)
# A timer that an event set comes before the cycle's end is valued. At the horizon it does no more
# than close its window.
AFTER_AN_EVENT, UNSEEN = 5, 6


@shared
def handle(
    tables: Packed,
    block: Block,
    lanes: Lanes,
    state: int,
    jump: int,
    step: int,
    invitation: np.uint64,
    when: int,
) -> None:
    """Take people down the handler's tree for this step, parting them at each choice."""
    node = tables.roots[tables.jumps[jump].first_root + tables.jumps[jump].stride * step]
    first, end, depth = 0, lanes.size, 0
    while True:
        if node >= 0:
            _draw(block, lanes[first:end], tables.choices[node], invitation)
            low, high = tables.choices[node].first_option, tables.choices[node].last_option
        else:
            _arrive(tables, block, lanes[first:end], state, jump, ~node, when)
            if not depth:
                return
            depth -= 1
            fork = block.forks[depth]
            low, high, first, end = fork.low, fork.high, fork.first, fork.end
        while low < high:
            middle = (low + high) >> 1
            split = first + part(block, lanes[first:end], block.draws, tables.options[middle].edge)
            if first < split < end:
                fork, depth = block.forks[depth], depth + 1
                fork.low, fork.high, fork.first, fork.end = middle + 1, high, split, end
            low, high, end = (low, middle, split) if first < split else (middle + 1, high, end)
        node = tables.options[low].child


@inlined
def _draw(block: Block, lanes: Lanes, choice: Any, invitation: np.uint64) -> None:
    keys, draws, occurrences = block.keys, block.draws, block.occurrences[choice.name]
    key, repeat = choice.key + invitation, choice.repeat
    for index in range(lanes.size):
        lane, occurrence = lanes[index], repeat
        if invitation == NO_INVITATION:
            occurrence = occurrences[lane]
            occurrences[lane] = occurrence + 1
        draws[lane] = uniform(counter(keys[lane] + key, occurrence))


@spliced
def _arrive(
    tables: Packed, block: Block, lanes: Lanes, state: int, jump: int, leaf: int, when: int
) -> None:
    new = tables.targets[tables.jumps[jump].first_target + tables.leaves[leaf].change].state
    is_seen = when != UNSEEN
    for index in range(tables.leaves[leaf].first_gain, tables.leaves[leaf].end_gain * is_seen):
        gain = tables.gains[index]
        _book(block, lanes, gain, tables.discount[int(when == AT_AN_EVENT), gain.way])
    if is_seen and (block.lines.size or block.witnesses.size):
        for lane in lanes:
            position = block.status[FIRST] + lane
            witness(block, position, leaf)
            log(block, position, leaf, new, block.steps[lane] * tables.length)
    if when == ON_THE_WAY:
        if new == state:
            return
        for lane in lanes:
            block.limits[lane] = block.steps[lane]
    elif when == AT_ENTRY:
        entered_as = block.entered_as[block.status[FIRST] :]
        for lane in lanes:
            entered_as[lane] = new
    move(tables, block, lanes, state, new, when)


@inlined
def _book(block: Block, lanes: Lanes, gain: Any, discount: Any) -> None:
    values = block.values[gain.column][block.status[FIRST] :]
    steps, amount = block.steps, gain.amount
    for index in range(lanes.size):
        lane = lanes[index]
        values[lane] += amount * discount[steps[lane]]


@shared
def move(tables: Packed, block: Block, lanes: Lanes, old: int, new: int, when: int) -> None:
    """Take these people from one state to the bucket of the next."""
    if when == AT_THE_HORIZON:
        _accrue(tables, block, lanes, old, DEAD, 2)
        return
    if new != old:
        if when != AT_ENTRY:
            _accrue(tables, block, lanes, old, new, int(AT_AN_ACTION <= when <= ON_THE_WAY))
        leaving, steps = block.arrivals[tables.states[old].label], block.steps
        coming = block.arrivals[tables.states[new].label]
        for index in range(lanes.size * (when != UNSEEN)):
            step = steps[lanes[index]]
            leaving[step] -= 1
            coming[step] += 1
    join(block, new, lanes)


@spliced
def _accrue(tables: Packed, block: Block, lanes: Lanes, old: int, new: int, offset: int) -> None:
    """Close one state's rewards and open the next's. What is alike in both cancels exactly."""
    for flow in range(tables.flows.size):
        ending, starting = tables.rewards[old, flow], tables.rewards[new, flow]
        scale, next_scale = ending.scale, starting.scale
        if scale != next_scale or ending.row != starting.row:
            sums = tables.reward_sums[ending.row][offset:]
            next_sums = tables.reward_sums[starting.row][offset:]
            values = block.values[tables.flows[flow].column][block.status[FIRST] :]
            steps = block.steps
            for index in range(lanes.size):
                lane = lanes[index]
                point = 2 * steps[lane]
                values[lane] += scale * sums[point] - next_scale * next_sums[point]
