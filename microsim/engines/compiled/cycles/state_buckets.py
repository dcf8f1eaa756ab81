"""Buckets: the people who are in one state, and so can take the same path through the code.

A few thousand people are in the making at once, each in a lane. A state's bucket is a linked list
of lanes, and the states that have one wait in a queue. No life depends on who else is in a bucket.

The loops over a bucket have no branch that depends on a person's luck, since the processor would
guess it wrong. To pick some out, each is written to a list that grows only if it is wanted.
"""

from typing import Any

import numpy as np

from ...tables.tables import DEAD
from ..jit import inlined
from ..records import QUEUED, TAKEN, Block, Lanes


@inlined
def join(block: Block, state: int, lanes: Lanes) -> None:
    """Add these lanes to a state's bucket. The dead have none."""
    if state == DEAD or not lanes.size:
        return
    bucket, links = block.buckets[state], block.links
    if not bucket.size:
        block.queue[block.status[QUEUED] % block.queue.size] = state
        block.status[QUEUED] += 1
    first = bucket.first
    for index in range(lanes.size):
        lane = lanes[index]
        links[lane], first = first, lane
    bucket.first, bucket.size = first, bucket.size + lanes.size


@inlined
def next_state(block: Block) -> int:
    """The state whose bucket has waited longest."""
    block.status[TAKEN] += 1
    return int(block.queue[(block.status[TAKEN] - 1) % block.queue.size])


@inlined
def gather(block: Block, state: int, last_step: int) -> tuple[int, int]:
    """Part a bucket into those `passing`, and those `picked` for a visit or at the last step."""
    bucket, links, steps = block.buckets[state], block.links, block.steps
    passing, picked, appointments = block.passing, block.picked, block.appointments
    lane, size, count = bucket.first, bucket.size, 0
    for index in range(size):
        passing[np.uint64(count)] = picked[np.uint64(index - count)] = lane
        count += steps[lane] < min(appointments[lane], last_step)
        lane = links[lane]
    bucket.size = 0
    return count, size - count


@inlined
def part(block: Block, lanes: Lanes, figures: Any, limit: Any) -> int:
    """Put first the lanes whose figure is below a limit, and count them."""
    spare, count = block.spare, 0
    for index in range(lanes.size):
        lane = lanes[index]
        lanes[np.uint64(count)] = spare[np.uint64(index - count)] = lane
        count += figures[lane] < limit
    for index in range(lanes.size - count):
        lanes[np.uint64(count + index)] = spare[index]
    return count
