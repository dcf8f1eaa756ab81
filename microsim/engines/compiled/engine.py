"""Run blocks of people through the kernel."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cache

import numpy as np

from ...model.interventions.strategy import Strategy
from ...model.outcomes import CATEGORY, COST
from .. import random_streams as streams
from .. import validation
from ..arrays import Integers
from ..blueprint import Blueprint
from ..entrants import by_entry_age
from ..lives import Attributes, Lives, LogEntry, Occupancy
from ..tables.derive import derive
from ..tables.tables import DEAD, Tables
from . import records
from .continuous.kernel import live_in_continuous_time
from .cycles.kernel import live_in_cycles
from .jit import directly
from .moments import measure
from .packing import Packer
from .records import ENDLESS, LINES, NONE, Block

MOST_LANES = 4096  # people in the making at once, so that they stay in the processor's cache
MOST_BUDGETS = 2**17  # over all lanes


class Compiled:
    """The `compiled` engine."""

    name = "compiled"
    block_size = 20_000

    def __init__(
        self,
        blueprint: Blueprint,
        strategies: Sequence[Strategy],
        seed: int,
        tables: dict[float, Tables] | None = None,
    ) -> None:
        self.blueprint = blueprint
        self.strategies = tuple(strategies)
        self.seed = seed
        tables = tables or derive(blueprint, strategies)
        self.groups = {age: _EntryGroup(table, seed) for age, table in tables.items()}
        # Once glibc has freed an array this large, it stops handing each block's memory back to
        # the system, and faulting it in again. The array is never touched, so it costs nothing.
        np.empty(30 * 2**20, np.uint8)

    def simulate(
        self, strategy: int, people: Integers, *, logs: bool = False, witnesses: bool = False
    ) -> Lives:
        """The lives of these people under the strategy with this index."""
        if len(self.groups) == 1:
            (group,) = self.groups.values()
            return group.simulate(strategy, people, logs, witnesses)
        parts = [
            (positions, self.groups[age].simulate(strategy, people[positions], logs, witnesses))
            for age, positions in by_entry_age(self.blueprint.entrants, self.seed, people).items()
        ]
        return Lives.joined(people, parts)

    def entered(self, people: Integers) -> list[Attributes]:
        """What each of these people is at entry."""
        lives = self.simulate(0, people)
        return [lives.entrants[kind] for kind in lives.entered_as.tolist()]


class _EntryGroup:
    """The kernel, set up for those who enter at one age."""

    def __init__(self, tables: Tables, seed: int) -> None:
        self.tables = tables
        self.packer = Packer(tables)
        self.seed = np.uint64(streams.seed_key(seed))
        kernel = live_in_continuous_time if tables.timeline.continuous else live_in_cycles
        self.kernel = directly(kernel)
        entered = map(tables.attributes, range(max(tables.entry.targets) + 1))
        age = tables.timeline.entry_age
        self.entrants: list[Attributes] = [each and {**each, "age": age} for each in entered]

    def simulate(self, strategy: int, people: Integers, logs: bool, witnesses: bool) -> Lives:
        block = self._run(strategy, people, 16 * people.size * logs, witnesses)
        if block.status[LINES] > block.lines.size:  # the log was too short
            block = self._run(strategy, people, int(block.status[LINES]), witnesses)
        columns, values = self.tables.columns, block.values
        for column, amount in self._owed_by_the_dead(strategy):
            values[columns.index(column), block.entered_as == DEAD] += amount
        for row, column in enumerate(columns):
            if column.startswith(CATEGORY):
                values[columns.index(COST)] += values[row]
        block.arrivals[DEAD, 0] += people.size  # entering is counted as leaving "dead"
        occupancy = Occupancy(
            self.tables.labelling[0], np.cumsum(block.arrivals, axis=1, dtype=float)
        )
        age = self.tables.timeline.entry_age
        seen: dict[Hashable, int] = {
            (age, mark): int(people[block.witnesses[mark]])
            for mark in np.flatnonzero(block.witnesses < people.size).tolist()
        }
        told = self._logs(block) if logs else None
        return Lives(
            people, columns, values, occupancy, self.entrants, block.entered_as, told, seen, measure
        )

    def _owed_by_the_dead(self, strategy: int) -> Iterator[tuple[str, float]]:
        """The shares of fixed costs, for those who died at entry."""
        for visit in self.tables.visits[strategy] if DEAD in self.tables.entry.targets else ():
            if visit.is_for_all:
                (branch,) = self.tables.rows[DEAD].actions[visit.name].response.branches
                yield from ((column, amount.item()) for column, amount in branch.booked.items())

    def _run(self, strategy: int, people: Integers, lines: int, witnesses: bool) -> Block:
        packer, timeline = self.packer, self.tables.timeline
        names, states = len(packer.names), len(self.tables.rows)
        lanes = 1 if timeline.continuous else min(max(MOST_BUDGETS // (names + 1), 64), MOST_LANES)
        block = Block(
            seed=self.seed,
            people=np.ascontiguousarray(people, np.int64),
            visits=packer.visits[strategy],
            values=np.empty((len(self.tables.columns), people.size)),
            arrivals=np.zeros((len(self.tables.labelling[0]), timeline.readings + 1), np.int64),
            entered_as=np.empty(people.size, np.int64),
            witnesses=np.full(packer.marks * witnesses, people.size, np.int64),
            lines=np.zeros(lines, records.LINE),
            status=np.array([0, NONE, 0, 0, 0], np.int64),
            occurrences=np.empty((names, lanes), np.uint32),
            budgets=np.empty((names, lanes)),
            buckets=np.zeros(states, records.BUCKET),
            queue=np.empty(states, np.uint32),
            plans=np.zeros(names, records.PLAN),
            origins=np.array([0.0] * len(packer.alarm_names) + [-timeline.entry_age, 0.0]),
            **records.scratch(lanes),
        )
        self.kernel(packer.packed, block)
        if block.status[ENDLESS] != NONE:
            raise validation.too_many_events(list(packer.names)[block.status[ENDLESS]][1])
        return block

    def _logs(self, block: Block) -> list[list[LogEntry]]:
        logs: list[list[LogEntry]] = [[] for _ in block.people]
        age, attributes = self.tables.timeline.entry_age, cache(self.tables.attributes)
        for time, position, index, state in block.lines[: block.status[LINES]].tolist():
            name, leaf = self.packer.leaves[index]
            logs[position].append(
                LogEntry(age + time, name, leaf.picks, attributes(state), leaf.booked)
            )
        return logs
