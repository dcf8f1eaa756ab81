"""In continuous time, one person's draws and handlers. They use the first lane."""

import math
from typing import Any

import numpy as np

from ..draws import GAMMA, NO_INVITATION, counter, mix, uniform
from ..event_log import log, witness
from ..jit import inlined
from ..records import Block, Packed


@inlined
def begin(block: Block, position: int) -> None:
    """Clear the scratch space for the next person."""
    for name in range(len(block.budgets)):
        block.occurrences[name, 0], block.budgets[name, 0] = 0, -1.0
    for column in range(len(block.values)):
        block.values[column, position] = 0.0
    block.keys[0] = mix(block.seed + np.uint64(block.people[position]) * GAMMA)


@inlined
def budget(block: Block, event: Any) -> float:
    """What is left of an event's budget, drawn when first needed."""
    left: float = block.budgets[event.name, 0]
    if left < 0:
        occurrence = block.occurrences[event.name, 0]
        left = -math.log(uniform(counter(block.keys[0] + event.key, occurrence)))
        block.occurrences[event.name, 0], block.budgets[event.name, 0] = occurrence + 1, left
    return left


@inlined
def choose_leaf(tables: Packed, block: Block, jump: int, step: int, invitation: np.uint64) -> int:
    """Make a handler's choices, and return the leaf that they lead to."""
    node: int = tables.roots[tables.jumps[jump].first_root + tables.jumps[jump].stride * step]
    while node >= 0:
        choice = tables.choices[node]
        occurrence = choice.repeat
        if invitation == NO_INVITATION:
            occurrence = block.occurrences[choice.name, 0]
            block.occurrences[choice.name, 0] = occurrence + 1
        draw = uniform(counter(block.keys[0] + choice.key + invitation, occurrence))
        low, high = choice.first_option, choice.last_option
        while low < high:
            middle = (low + high) >> 1
            low, high = (low, middle) if draw < tables.options[middle].edge else (middle + 1, high)
        node = tables.options[low].child
    return ~node


@inlined
def arrive(tables: Packed, block: Block, position: int, jump: int, leaf: int, time: float) -> Any:
    """Book a leaf's amounts, log it, and return its target."""
    for index in range(tables.leaves[leaf].first_gain, tables.leaves[leaf].end_gain):
        gain = tables.gains[index]
        worth = math.exp(-tables.forces[gain.way] * time) if tables.forces[gain.way] else 1.0
        block.values[gain.column, position] += gain.amount * worth
    target = tables.targets[tables.jumps[jump].first_target + tables.leaves[leaf].change]
    witness(block, position, leaf)
    log(block, position, leaf, target.state, time)
    return target


@inlined
def relabel(tables: Packed, block: Block, old: int, new: int, step: int) -> None:
    """Count a move between states, from this step's occupancy reading on."""
    block.arrivals[tables.states[old].label, step] -= 1
    block.arrivals[tables.states[new].label, step] += 1
