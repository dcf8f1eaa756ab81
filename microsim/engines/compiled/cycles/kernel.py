"""The kernel for models in cycles. It takes each state's bucket to its next change of state."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...tables.tables import DEAD
from ..draws import GAMMA, NO_INVITATION, mix
from ..event_log import witness
from ..jit import cached, inlined, source_fingerprint, spliced
from ..records import FIRST, NONE, QUEUED, TAKEN, Block, Lanes, Packed
from ..struct_pointer import borrowed
from .competing_risks import CUT_SHORT, UNDISTURBED, race, spend
from .handlers import (
    AFTER_AN_EVENT,
    AT_AN_ACTION,
    AT_AN_EVENT,
    AT_ENTRY,
    AT_THE_HORIZON,
    ON_THE_WAY,
    UNSEEN,
    handle,
    move,
)
from .state_buckets import gather, next_state, part


@inlined
def _step_of(tables: Packed, block: Block, visit: int) -> int:
    step: int = block.visits[visit].step if visit < block.visits.size else tables.steps
    return step


@spliced
def _enter(tables: Packed, block: Block, first: int, size: int) -> None:
    """Clear so many lanes, and give them to the people from this position on."""
    block.status[FIRST] = first
    block.occurrences.fill(0)
    block.budgets[: tables.event_names].fill(-1.0)
    for column in range(len(block.values)):
        block.values[column][first : first + size].fill(0.0)
    block.steps.fill(0)
    block.next_visits.fill(0)
    block.appointments.fill(_step_of(tables, block, 0))
    people, keys, lanes, seed = block.people[first:], block.keys, block.picked[:size], block.seed
    for lane in range(size):
        keys[lane], lanes[lane] = mix(seed + np.uint64(people[lane]) * GAMMA), lane
    handle(tables, block, lanes, DEAD, tables.entry, 0, NO_INVITATION, AT_ENTRY)


@spliced
def _handle_each(
    tables: Packed, block: Block, lanes: Lanes, state: int, jump: int, when: int
) -> None:
    """Run an event's or a timer's handler. If it differs by age, people go one at a time."""
    size, first = 1 if tables.jumps[jump].stride else lanes.size, 0
    while first < lanes.size:
        step = block.steps[lanes[first]] - (when == AT_AN_EVENT)
        handle(tables, block, lanes[first : first + size], state, jump, step, NO_INVITATION, when)
        first += size


@spliced
def _earliest_visit(tables: Packed, block: Block, lanes: Lanes, state: int, when: int) -> int:
    """Make the earliest visit that any of these awaits, and count those, now first, who made it.

    After the last visit comes the horizon.
    """
    next_visits, number = block.next_visits, block.visits.size
    for index in range(lanes.size):
        number = min(number, next_visits[lanes[index]])
    invited = lanes[: part(block, lanes, next_visits, number + 1)]
    if number == block.visits.size:
        move(tables, block, invited, state, DEAD, AT_THE_HORIZON)
        return invited.size
    visit, later = block.visits[number], _step_of(tables, block, number + 1)
    for lane in invited:
        block.steps[lane], block.appointments[lane] = visit.step, later
        next_visits[lane] = number + 1
    jump = tables.actions[state, visit.action]
    handle(tables, block, invited, state, jump, visit.step, visit.key, when)
    return invited.size


@spliced
def _attend(tables: Packed, block: Block, lanes: Lanes, state: int) -> None:
    """Do the one thing that is due now for each: a timer, a visit or the horizon."""
    row, first, done = tables.states[state], 0, 0
    if row.due != NONE:
        done = part(block, lanes, block.steps, tables.steps)
        when = AFTER_AN_EVENT if row.is_due_early else AT_AN_ACTION
        while True:  # one call for both, since each is compiled in full
            _handle_each(tables, block, lanes[first:done], state, row.due, when)
            if when != AFTER_AN_EVENT:
                break
            first, done, when = done, lanes.size, UNSEEN
    while done < lanes.size:
        done += _earliest_visit(tables, block, lanes[done:], state, AT_AN_ACTION)


@inlined
def _pick_invited(block: Block, lanes: Lanes) -> int:
    picked, appointments, limits, count = block.picked, block.appointments, block.limits, 0
    for index in range(lanes.size):
        picked[np.uint64(count)] = lane = lanes[index]
        count += appointments[lane] < limits[lane]
    return count


@spliced
def _visit_on_the_way(tables: Packed, block: Block, lanes: Lanes, state: int) -> None:
    """Make the visits that fall within a stay. Only one that changes the state cuts it short."""
    ends, ranks, limits = block.ends, block.ranks, block.limits
    for place in range(lanes.size):
        limits[lanes[place]] = ends[place] + (ranks[place] > 0)
    count = _pick_invited(block, lanes)
    if not count:
        return
    while count:
        _earliest_visit(tables, block, block.picked[:count], state, ON_THE_WAY)
        count = _pick_invited(block, block.picked[:count])
    for place in range(lanes.size):
        if limits[lanes[place]] < ends[place] + (ranks[place] > 0):
            ends[place], ranks[place] = limits[lanes[place]], CUT_SHORT


@inlined
def _open_stays(block: Block, lanes: Lanes, least_end: int) -> None:
    steps, starts, ends, ranks = block.steps, block.starts, block.ends, block.ranks
    for place in range(lanes.size):
        starts[place] = steps[lanes[place]]
    for place in range(lanes.size):
        ends[place], ranks[place] = max(starts[place] + 1, least_end), UNDISTURBED


@inlined
def _close_stays(block: Block, lanes: Lanes) -> int:
    """Put everyone at the step that follows their stay, and pick out those whom nothing befell."""
    steps, ends, ranks, picked, count = block.steps, block.ends, block.ranks, block.picked, 0
    for place in range(lanes.size):
        lane, rank = lanes[place], ranks[place]
        steps[lane], picked[np.uint64(count)] = ends[place] + (rank > 0), lane
        count += rank == UNDISTURBED
    return count


@spliced
def _fire(tables: Packed, block: Block, lanes: Lanes, state: int, event: Any) -> None:
    if block.witnesses.size:
        for lane in lanes:
            witness(block, block.status[FIRST] + lane, event.mark)
    _handle_each(tables, block, lanes, state, event.jump, AT_AN_EVENT)


@spliced
def _pass_time(tables: Packed, block: Block, lanes: Lanes, state: int) -> None:
    """If nothing happens a stay lasts to the horizon, or in a tunnel for one cycle."""
    row = tables.states[state]
    events = tables.events[row.first_event : row.end_event]
    _open_stays(block, lanes, tables.steps if row.stay == state else 0)
    for index in range(events.size):
        race(tables, block, lanes, events[index], index + 1)
    if block.visits.size:
        _visit_on_the_way(tables, block, lanes, state)
    undisturbed = _close_stays(block, lanes)
    move(tables, block, block.picked[:undisturbed], state, row.stay, AT_AN_EVENT)
    for index in range(events.size):
        fired = spend(tables, block, lanes, events[index], index + 1)
        _fire(tables, block, block.picked[:fired], state, events[index])


def _kernel(fingerprint: int) -> Callable[[Packed, Block], int]:
    @cached
    def live_in_cycles(packed: Packed, whole: Block) -> int:
        tables, block = borrowed(packed), borrowed(whole)
        for first in range(0, block.people.size, block.keys.size):
            _enter(tables, block, first, min(block.keys.size, block.people.size - first))
            while block.status[TAKEN] < block.status[QUEUED]:
                state = next_state(block)
                last_step = tables.steps if tables.states[state].due == NONE else 0
                passing, picked = gather(block, state, last_step)
                _attend(tables, block, block.picked[:picked], state)
                if passing:
                    _pass_time(tables, block, block.passing[:passing], state)
        return fingerprint

    return live_in_cycles


live_in_cycles = _kernel(source_fingerprint())
