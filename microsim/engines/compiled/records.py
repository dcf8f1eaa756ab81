"""The flat arrays that the kernel reads and writes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers

Records = NDArray[Any]
Lanes = NDArray[np.uint32]
NONE = -1


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# Numba tests every signed index for being negative, so the hottest ones are unsigned.
_I, _U, _F, _KEY = np.int32, np.uint32, np.float64, np.uint64

# Where a record has first_x and end_x, its x are those from the first up to but not the end.
STATE = _record(first_event=_I, end_event=_I, stay=_I, due=_I, is_due_early=_I, label=_U)
# A hazard is `rate` if constant, else the cumulative `row`, or for a wait its pieces.
EVENT = _record(
    key=_KEY,
    rate=_F,
    name=_I,
    row=_I,
    jump=_I,
    mark=_I,
    hazard=_I,
    clock=_I,
    first_piece=_I,
    end_piece=_I,
)
PIECE = _record(end=_F, ratio=_F, family=_I, first_number=_I, end_number=_I)
# `stride` is 1 if the tree differs by step, and 0 if not. A root or child below 0 is ~leaf.
JUMP = _record(first_root=_I, stride=_I, first_target=_I)
TARGET = _record(restarts=np.int64, state=_I)
CHOICE = _record(key=_KEY, name=_U, repeat=_U, first_option=_I, last_option=_I)
OPTION = _record(edge=_F, child=_I)
LEAF = _record(change=_I, first_gain=_I, end_gain=_I)
GAIN = _record(amount=_F, column=_U, way=_U)
REWARD = _record(scale=_F, row=_U)
FLOW = _record(column=_U, way=_U)
# `next` is the state at a clock's next reading, or a timer's jump; `delay` is from its origin.
ALARM = _record(delay=_F, reading=_F, next=_I)
VISIT = _record(time=_F, key=_KEY, step=_I, action=_I)
LINE = _record(time=_F, position=_I, leaf=_I, state=_I)
PLAN = _record(since=_F, due=_F, origin=_F, hazard=_I, is_kept=_I)
BUCKET = _record(first=_U, size=_U)
# Those from the first to the end of a list, who have yet to choose among these options.
FORK = _record(low=_I, high=_I, first=_I, end=_I)

# The places in a block's status: lines wanted, the event of an endless loop, the position of the
# person in the first lane, and how many states have joined and left the queue.
LINES, ENDLESS, FIRST, QUEUED, TAKEN = range(5)


class Packed(NamedTuple):
    """One entry age's tables."""

    steps: int
    readings: int
    length: float
    horizon: float
    entry_age: float
    entry: int
    clocks: int
    event_names: int  # the names before this hold every event's
    times: Floats  # at which each step starts
    first_steps: Integers  # by occupancy reading
    states: Records
    events: Records
    hazard_sums: Floats  # by row, then step
    pieces: Records
    numbers: Floats
    jumps: Records
    roots: NDArray[np.int32]
    targets: Records
    choices: Records
    options: Records
    leaves: Records
    gains: Records
    actions: NDArray[np.int32]  # by state, then action
    alarms: Records  # by state, then clock or timer
    alarm_order: Integers
    flows: Records
    rewards: Records  # by state, then flow
    reward_sums: Floats  # by row, then position in time
    discount: Floats  # by (action or event), then way of discounting, then step
    forces: Floats


class Block(NamedTuple):
    """What one call of the kernel is asked for, its scratch space, and its results."""

    seed: np.uint64
    people: Integers
    visits: Records
    values: Floats  # by column, then person
    arrivals: Integers  # by label, then step: those who come less those who go
    entered_as: Integers
    witnesses: Integers  # by mark; empty if not wanted
    lines: Records  # the log; empty if not wanted
    status: Integers
    occurrences: NDArray[np.uint32]  # by name, then lane
    budgets: Floats  # by name, then lane; below 0 until drawn
    plans: Records  # by name
    origins: Floats  # of each clock and timer, then of age and time
    buckets: Records  # by state
    queue: Lanes  # a ring of the states that have a bucket
    forks: Records
    # By lane.
    keys: NDArray[np.uint64]
    draws: Floats
    steps: Lanes
    next_visits: Lanes
    appointments: Lanes  # the step of the next visit, or else of the horizon
    limits: Lanes  # the step that follows the stay
    links: Lanes
    # By place in a bucket, or in a list of those picked from it.
    passing: Lanes
    picked: Lanes
    spare: Lanes
    starts: Lanes
    ends: Lanes
    ranks: NDArray[np.int32]
    counters: NDArray[np.uint64]
    left: Floats
    levels: Floats


def scratch(lanes: int) -> dict[str, Any]:
    """The fields of a block that have one item a lane."""
    names = {
        "forks": FORK,
        "keys counters": _KEY,
        "draws left levels": _F,
        "steps next_visits appointments limits links passing picked spare starts ends": _U,
        "ranks": _I,
    }
    return {name: np.empty(lanes, kind) for some, kind in names.items() for name in some.split()}
