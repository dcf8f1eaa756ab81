"""The tables that the cohort and compiled engines share."""

from collections.abc import Hashable, Iterator
from functools import cached_property

from attrs import Factory, define, frozen

from ...model.outcomes import in_order
from ..lives import Label
from ..timeline import Timeline, Visit
from .branches import Response, Rewards
from .cache import CallCache
from .risks import Risks
from .tracer import State, held

DEAD = 0


@frozen(eq=False)
class Jump:
    """A handler met in one state, with the state to which each of its changes leads.

    `restarts` has a bit for each clock, and then each timer, that the change starts afresh.
    """

    response: Response
    targets: list[int]
    restarts: list[int]


@define(eq=False)
class Row:
    """Everything that can happen in one state."""

    rewards: list[Rewards] = Factory(list)
    closing: list[Rewards] = Factory(list)  # in cycles: at the end of one, before any action
    risks: Risks = Factory(lambda: Risks([], {}))
    events: list[Jump] = Factory(list)  # one for each of the risks
    actions: dict[str, Jump] = Factory(dict)
    timers: dict[str, Jump] = Factory(dict)  # in cycles, only the first that is due now
    is_due_early: bool = False  # that timer comes before the cycle's end is valued
    stay: int = DEAD  # in cycles: the state after a cycle without an event
    advances: dict[str, int] = Factory(dict)  # in continuous time: after a clock's next reading
    ending: State | None = None  # the state as `closing` saw it

    def jumps(self) -> Iterator[Jump]:
        """Every handler that can run in this state."""
        yield from (*self.events, *self.actions.values(), *self.timers.values())


@frozen(eq=False)
class Tables:
    """The reachable states of those who enter at one age. State 0 is dead."""

    timeline: Timeline
    names: tuple[str, ...]
    states: list[State]
    rows: list[Row]
    entry: Jump
    timer_names: list[str]
    visits: list[list[Visit]]  # by strategy
    call_cache: CallCache
    windows: frozenset[int]  # the places of the clocks that actions start and that rewards read
    event_windows: frozenset[int]  # the same for events, with TIMERS if one schedules an action

    def attributes(self, state: int) -> dict[str, Hashable] | None:
        """A state's attributes and memory by name, or None for dead."""
        values = map(held, self.states[state])
        return None if state == DEAD else dict(zip(self.names, values, strict=False))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        """Every outcome that can be booked."""
        responses = {jump.response for row in self.rows for jump in row.jumps()}
        branches = (b for r in (self.entry.response, *responses) for b in r.branches)
        rewards = {reward for row in self.rows for reward in (*row.rewards, *row.closing)}
        booked = {column for branch in branches for column in branch.booked}
        return in_order(booked | {column for reward in rewards for column in reward.amounts})

    @cached_property
    def starts(self) -> set[frozenset[str]]:
        """The clocks and timers that each change sets running together."""
        names = [*self.timeline.blueprint.clocks, *self.timer_names]
        jumps = (self.entry, *(jump for row in self.rows for jump in row.jumps()))
        changes = {pair for jump in jumps for pair in zip(jump.targets, jump.restarts, strict=True)}
        return {
            frozenset(
                n for k, n in enumerate(names) if bits >> k & 1 and state.get(n, 0) is not None
            )
            for target, bits in changes
            if bits and (state := self.attributes(target))
        }

    @cached_property
    def labelling(self) -> tuple[tuple[Label, ...], list[int]]:
        """The labels by which occupancy is reported, and the place among them of each state."""
        kept = [self.names.index(name) for name in self.timeline.blueprint.label_names]
        labels: dict[Label, int] = {None: DEAD}
        places = [
            labels.setdefault(tuple(held(state[index]) for index in kept), len(labels))
            for state in self.states[1:]
        ]
        return tuple(labels), [DEAD, *places]
