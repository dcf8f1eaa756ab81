"""The kernel for models in continuous time, with real clocks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ....model.units import INSTANT
from ...tables.tables import DEAD
from ...validation import MOST_EVENTS
from ..draws import NO_INVITATION
from ..event_log import witness
from ..jit import cached, inlined, source_fingerprint
from ..records import ENDLESS, NONE, Block, Packed
from ..struct_pointer import borrowed
from .handlers import arrive, begin, budget, choose_leaf, relabel
from .hazards import due_time, span, spent_between, step_at


@inlined
def _snap(time: float) -> float:
    return float(np.floor(time * 2.0**30 + 0.5))


@inlined
def _worth(tables: Packed, reward: Any, step: int, share: float) -> float:
    start = tables.reward_sums[reward.row, step]
    worth: float = reward.scale * (
        start + share * (tables.reward_sums[reward.row, step + 1] - start)
    )
    return worth


@inlined
def _accrue(tables: Packed, block: Block, position: int, old: int, new: int, time: float) -> None:
    """Close one state's rewards and open the next's, discounting exactly within the step."""
    step = step_at(tables, time)
    passed, length = time - tables.times[step], span(tables, step)
    for flow in range(tables.flows.size):
        ending, starting = tables.rewards[old, flow], tables.rewards[new, flow]
        if length > 0 and (ending.scale != starting.scale or ending.row != starting.row):
            force = tables.forces[tables.flows[flow].way]
            share = (
                math.expm1(-force * passed) / math.expm1(-force * length)
                if force
                else passed / length
            )
            change = _worth(tables, ending, step, share) - _worth(tables, starting, step, share)
            block.values[tables.flows[flow].column, position] += change


@inlined
def _origin(block: Block, event: Any) -> float:
    origin: float = 0.0 if event.clock == NONE else block.origins[event.clock]
    return origin


@inlined
def _replan(tables: Packed, block: Block, old: int, new: int, time: float) -> int:
    """Keep the due time of each event whose hazard is unchanged, and return the first to come."""
    events = range(tables.states[new].first_event, tables.states[new].end_event)
    for index in events:
        event = tables.events[index]
        plan = block.plans[event.name]
        plan.is_kept = plan.hazard == event.hazard and plan.origin == _origin(block, event)
    for index in range(tables.states[old].first_event, tables.states[old].end_event):
        event = tables.events[index]
        plan = block.plans[event.name]
        if plan.hazard != NONE and not plan.is_kept:
            spent = spent_between(tables, event, plan.origin, plan.since, time)
            block.budgets[event.name, 0], plan.hazard = (
                max(block.budgets[event.name, 0] - spent, 0.0),
                NONE,
            )
    first, soonest = NONE, math.inf
    for index in events:
        event = tables.events[index]
        plan = block.plans[event.name]
        if not plan.is_kept:
            plan.hazard, plan.origin, plan.since = event.hazard, _origin(block, event), time
            plan.due = due_time(tables, event, plan.origin, time, budget(block, event))
        plan.is_kept = False
        if plan.due < soonest:
            first, soonest = index, plan.due
    return first


@inlined
def _next_appointment(tables: Packed, block: Block, state: int, visit: int) -> tuple[float, int]:
    """The time of the next clock reading, timer or visit, and which alarm it is, if it is one."""
    time, alarm = tables.horizon, NONE
    for index in tables.alarm_order:
        due = block.origins[index] + tables.alarms[state, index].delay
        if tables.alarms[state, index].next != NONE and _snap(due) < _snap(time):
            time, alarm = due, index
    if visit < block.visits.size and (
        alarm == NONE or _snap(block.visits[visit].time) < _snap(time)
    ):
        return block.visits[visit].time, NONE
    return time, alarm


@inlined
def _run(
    tables: Packed,
    block: Block,
    position: int,
    jump: int,
    time: float,
    invitation: np.uint64,
) -> int:
    """Run a handler, restart the clocks and timers that it sets, and return the new state."""
    step = step_at(tables, time)
    leaf = choose_leaf(tables, block, jump, step, invitation)
    target = arrive(tables, block, position, jump, leaf, time)
    for index in range(tables.alarm_order.size):
        if target.restarts >> index & 1:
            block.origins[index] = time - tables.alarms[target.state, index].reading
    state: int = target.state
    return state


@inlined
def _live(tables: Packed, block: Block, position: int) -> None:
    begin(block, position)
    for name in range(block.plans.size):
        block.plans[name].hazard = NONE
    state, time, visit, events = DEAD, 0.0, 0, 0
    jump, invitation, new = tables.entry, NO_INVITATION, DEAD
    while True:
        if jump != NONE:
            new = _run(tables, block, position, jump, time, invitation)
        if state == DEAD:
            block.entered_as[position] = new
        _accrue(tables, block, position, state, new, time)
        relabel(
            tables,
            block,
            state,
            new,
            min(math.ceil((time - INSTANT) / tables.length), tables.readings),
        )
        if new == DEAD:
            return
        first, state = _replan(tables, block, state, new, time), new
        time, alarm = _next_appointment(tables, block, state, visit)
        jump, invitation = NONE, NO_INVITATION
        if first != NONE and block.plans[tables.events[first].name].due < time:
            jump, time = _fire(tables, block, position, first)
            events += 1
            if events > MOST_EVENTS:
                block.status[ENDLESS] = tables.events[first].name
                return
        elif alarm >= tables.clocks:
            jump = tables.alarms[state, alarm].next
        elif alarm != NONE:
            new = tables.alarms[state, alarm].next
        elif visit < block.visits.size:
            jump, invitation = (
                tables.actions[state, block.visits[visit].action],
                block.visits[visit].key,
            )
            visit += 1
        else:
            _accrue(tables, block, position, state, DEAD, time)
            return


@inlined
def _fire(tables: Packed, block: Block, position: int, index: int) -> tuple[int, float]:
    event = tables.events[index]
    witness(block, position, event.mark)
    block.budgets[event.name, 0], block.plans[event.name].hazard = -1.0, NONE
    return event.jump, block.plans[event.name].due


def _kernel(fingerprint: int) -> Callable[[Packed, Block], int]:
    @cached
    def live_in_continuous_time(tables: Packed, block: Block) -> int:
        for position in range(block.people.size):
            if block.status[ENDLESS] == NONE:
                _live(borrowed(tables), borrowed(block), position)
        return fingerprint

    return live_in_continuous_time


live_in_continuous_time = _kernel(source_fingerprint())
