"""Raise an error met while tabling only if somebody can be in that state at that age."""

from collections.abc import Iterator

from .. import validation
from .cache import ANY_STEP, Faults
from .series import at
from .tables import Jump, Tables


def raise_first_reachable(tables: Tables) -> None:
    """Follow the possible states through time, and raise the first fault on the way."""
    timeline = tables.timeline
    for fault in tables.entry.response.faults.values():
        raise validation.located(fault, timeline.entry_age, timeline.blueprint.defaults)
    present = set(tables.entry.targets)
    for step in range(timeline.steps + 1):
        walk = _Step(tables, step)
        if not timeline.continuous and timeline.before[step].any():
            present = walk.after_timers(present, only_early=True)
            walk.check_rewards(present, closing=True)
        present = walk.after_time(walk.after_actions(present))


class _Step:
    def __init__(self, tables: Tables, step: int) -> None:
        self.tables, self.timeline, self.step = tables, tables.timeline, step
        self.is_last = step == self.timeline.steps

    def after_timers(self, present: set[int], *, only_early: bool = False) -> set[int]:
        """In cycles, the states that people can be in once the timers that are due have run."""
        rows = self.tables.rows
        while due := {
            s for s in present if (rows[s].is_due_early if only_early else rows[s].timers)
        }:
            timers = ((state, jump) for state in due for jump in rows[state].timers.values())
            present = present - due | {t for state, j in timers for t in self._follow(state, j)}
        return present

    def after_actions(self, present: set[int]) -> set[int]:
        """The states that people can be in once this step's first actions are over."""
        if not self.timeline.continuous and not self.is_last:
            present = self.after_timers(present)
        start = self.timeline.times[self.step]
        after: set[int] = set()
        by_strategy = (
            tuple(visit.name for visit in visits if abs(visit.time - start) < 1e-7)
            for visits in self.tables.visits
        )
        for names in dict.fromkeys(by_strategy):
            states = present
            for name in names:
                states = {target for state in states for target in self._visit(state, name)}
            after |= states
        return after

    def after_time(self, present: set[int]) -> set[int]:
        """The states that people can be in when the next step starts."""
        if self.is_last:
            return set()
        if not self.timeline.continuous:
            if self.timeline.after[self.step].any():
                self.check_rewards(present)
            return {target for state in sorted(present) for target in self._ways_on(state)}
        pending = sorted(present)
        for state in pending:  # the list grows as it is read
            self.check_rewards({state})
            new = set(self._ways_on(state)) - present
            present |= new
            pending += new
        return present

    def check_rewards(self, states: set[int], *, closing: bool = False) -> None:
        """Raise a fault in what any of these states earns."""
        for state in sorted(states):
            row = self.tables.rows[state]
            for reward in row.closing if closing else row.rewards:
                self._check(state, reward.faults)

    def _ways_on(self, state: int) -> Iterator[int]:
        row = self.tables.rows[state]
        self._check(state, row.risks.faults)
        for risk, jump in zip(row.risks.events, row.events, strict=True):
            if (at(risk.reach, self.step) * at(risk.size, self.step)).any():
                yield from self._follow(state, jump)
        for jump in row.timers.values():
            yield from self._follow(state, jump)
        yield from row.advances.values()
        if (at(row.risks.survival, self.step) * at(row.risks.stay, self.step)).any():
            yield row.stay

    def _visit(self, state: int, name: str) -> list[int]:
        jump = self.tables.rows[state].actions.get(name)
        return [state] if jump is None else self._follow(state, jump)

    def _follow(self, state: int, jump: Jump) -> list[int]:
        self._check(state, jump.response.faults)
        branches = jump.response.branches
        return [jump.targets[b.change] for b in branches if at(b.probability, self.step).any()]

    def _check(self, state: int, faults: Faults) -> None:
        fault = faults.get(self.step) or faults.get(ANY_STEP)
        if fault is not None:
            raise validation.located(
                fault, self.timeline.exact_ages[self.step], self.tables.attributes(state)
            )
