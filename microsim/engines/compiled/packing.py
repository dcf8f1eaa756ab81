"""Flatten the tables into the kernel's arrays."""

from collections.abc import Hashable
from itertools import accumulate
from typing import Any

import numpy as np

from ...model.events import AGE, TIME
from .. import random_streams as streams
from .. import validation
from ..arrays import Floats
from ..tables.branches import Response
from ..tables.cache import ANY_STEP
from ..tables.risks import Risk
from ..tables.tables import Jump, Row, Tables
from ..tables.tracer import Choice, Leaf
from ..timeline import Visit
from . import records
from .continuous.waits import pieces_of
from .records import NONE, Packed, Records
from .reward_sums import pack_rewards


class Packer:
    """Builds `packed`, and keeps what is needed to put names to the kernel's numbers."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.timeline = timeline = tables.timeline
        self.column_index = {column: index for index, column in enumerate(tables.columns)}
        self.action_names = sorted({visit.name for visits in tables.visits for visit in visits})
        self.alarm_names = [*timeline.blueprint.clocks, *tables.timer_names]
        self.names: dict[tuple[str, str], int] = {}
        self.leaves: list[tuple[str, Leaf]] = []
        self._hazards: dict[Hashable, tuple[Any, ...]] = {}
        self._marks: dict[Risk, int] = {}
        self._roots: dict[Response, tuple[int, int]] = {}
        self._lists: dict[str, list[Any]] = {
            name: [] for name in Packed._fields if Packed.__annotations__[name] not in (int, float)
        }
        self.packed = self._pack()
        self.marks = len(self.leaves) + len(self._marks)
        self.visits = [self._visits(visits) for visits in tables.visits]

    def _pack(self) -> Packed:
        tables, timeline, lists = self.tables, self.timeline, self._lists
        for row in tables.rows:
            for risk in row.risks.events:
                self._name("event", risk.event.name)
        event_names, entry = len(self.names), self._jump(tables.entry)
        for number, row in enumerate(tables.rows):
            self._state(number, row)
        events = np.array(lists["events"], records.EVENT)
        events["mark"] += len(self.leaves)
        clocks = len(timeline.blueprint.clocks)
        timers = sorted(range(clocks, len(self.alarm_names)), key=self.alarm_names.__getitem__)
        flows, rewards, reward_sums = pack_rewards(tables)
        states = len(tables.rows)
        return Packed(
            steps=timeline.steps,
            readings=timeline.readings,
            length=float(timeline.length),
            horizon=float(timeline.horizon),
            entry_age=float(timeline.entry_age),
            entry=entry,
            clocks=clocks,
            event_names=event_names,
            times=np.ascontiguousarray(timeline.times, float),
            first_steps=np.array([timeline.step_at(t) for t in timeline.reading_times], np.int64),
            states=np.array(lists["states"], records.STATE),
            events=events,
            hazard_sums=np.array(lists["hazard_sums"], float).reshape(-1, timeline.steps + 1),
            pieces=np.array(lists["pieces"], records.PIECE),
            numbers=np.array(lists["numbers"], float),
            jumps=np.array(lists["jumps"], records.JUMP),
            roots=np.array(lists["roots"], np.int32),
            targets=np.array(lists["targets"], records.TARGET),
            choices=np.array(lists["choices"], records.CHOICE),
            options=np.array(lists["options"], records.OPTION),
            leaves=np.array(lists["leaves"], records.LEAF),
            gains=np.array(lists["gains"], records.GAIN),
            actions=np.array(lists["actions"], np.int32).reshape(states, len(self.action_names)),
            alarms=np.array(lists["alarms"], records.ALARM).reshape(
                states, len(lists["alarms"]) // states
            ),
            alarm_order=np.array([*range(clocks), *timers], np.int64),
            flows=flows,
            rewards=rewards,
            reward_sums=reward_sums,
            discount=np.array([timeline.discount.T, timeline.event_discount.T], order="C"),
            forces=timeline.forces,
        )

    def _add(self, name: str, *items: Any) -> int:
        """Append to one of the lists, and return the place of the first item."""
        self._lists[name].extend(items)
        return len(self._lists[name]) - len(items)

    def _name(self, kind: str, name: str) -> tuple[int, int]:
        return streams.name_key(kind, name), self.names.setdefault((kind, name), len(self.names))

    def _state(self, number: int, row: Row) -> None:
        events = [
            self._event(r, jump) for r, jump in zip(row.risks.events, row.events, strict=True)
        ]
        first = self._add("events", *events)
        due = NONE
        if self.timeline.continuous:
            self._add("alarms", *self._alarms(number, row))
        elif row.timers:
            due = self._jump(*row.timers.values())
        label = self.tables.labelling[1][number]
        self._add("states", (first, first + len(events), row.stay, due, row.is_due_early, label))
        actions = (row.actions.get(name) for name in self.action_names)
        self._add("actions", *[NONE if jump is None else self._jump(jump) for jump in actions])

    def _alarms(self, number: int, row: Row) -> list[tuple[float, float, int]]:
        attributes: Any = self.tables.attributes(number) or {}
        delays = {t.name: t.delay for t in self.tables.states[number][-1]} if attributes else {}
        alarms = []
        for clock in self.timeline.blueprint.clocks:
            reading = attributes.get(clock) or 0.0
            delay = self.timeline.blueprint.next_reading(clock, reading) or 0.0
            alarms.append((delay, reading, row.advances.get(clock, NONE)))
        for timer in self.tables.timer_names:
            jump = row.timers.get(timer)
            alarms.append((delays.get(timer, 0.0), 0.0, NONE if jump is None else self._jump(jump)))
        return alarms

    def _event(self, risk: Risk, jump: Jump) -> tuple[Any, ...]:
        series = risk.size if self.timeline.continuous else risk.conditional
        identity = (
            id(series),
            risk.event.clock,
            *(risk.waits.items() if self.timeline.continuous else ()),
        )
        if identity not in self._hazards:
            self._hazards[identity] = (*self._hazard(risk, series[:, 0]), len(self._hazards))
        rate, row, clock, first_piece, end_piece, hazard = self._hazards[identity]
        key, name = self._name("event", risk.event.name)
        mark = self._marks.setdefault(risk, len(self._marks))
        return key, rate, name, row, self._jump(jump), mark, hazard, clock, first_piece, end_piece

    def _hazard(self, risk: Risk, sizes: Floats) -> tuple[float, int, int, int, int]:
        timeline = self.timeline
        if timeline.continuous and risk.waits:
            first = len(self._lists["pieces"])
            for end, ratio, family, numbers in pieces_of(risk, timeline):
                start = self._add("numbers", *numbers)
                self._add("pieces", (end, ratio, family, start, start + len(numbers)))
            origins = {AGE: len(self.alarm_names), TIME: len(self.alarm_names) + 1}
            clock = str(risk.event.clock)
            slot = origins[clock] if clock in origins else self.alarm_names.index(clock)
            return 0.0, NONE, slot, first, len(self._lists["pieces"])
        if not timeline.continuous:
            capped = np.minimum(sizes, validation.NEARLY_CERTAIN)
            sizes = np.where(sizes < validation.NEARLY_CERTAIN, -np.log1p(-capped), streams.CERTAIN)
        if sizes.size == 1:
            return float(sizes[0]), NONE, NONE, 0, 0
        spent = sizes[:-1] * (np.diff(timeline.times) if timeline.continuous else 1.0)
        return 0.0, self._add("hazard_sums", np.append(0.0, np.cumsum(spent))), NONE, 0, 0

    def _jump(self, jump: Jump) -> int:
        response = jump.response
        if response not in self._roots:
            trees = response.trees
            steps = [ANY_STEP] if ANY_STEP in trees else range(self.timeline.steps + 1)
            roots = [self._node(response, trees[s].root) if s in trees else NONE for s in steps]
            self._roots[response] = self._add("roots", *roots), int(ANY_STEP not in trees)
        first_target = self._add("targets", *zip(jump.restarts, jump.targets, strict=True))
        return self._add("jumps", (*self._roots[response], first_target))

    def _node(self, response: Response, node: Choice | Leaf) -> int:
        if isinstance(node, Leaf):
            gains = [
                (amount, self.column_index[column], self.timeline.discounting(column))
                for column, amount in node.booked.items()
                if amount
            ]
            first = self._add("gains", *gains)
            self.leaves.append((response.name, node))
            return ~self._add("leaves", (response.changes[node.change], first, first + len(gains)))
        children = [self._node(response, child) for child in node.children]
        first = self._add("options", *zip(accumulate(node.probabilities), children, strict=True))
        key, name = self._name("choice", node.name)
        return self._add("choices", (key, name, node.repeat, first, first + len(children) - 1))

    def _visits(self, visits: list[Visit]) -> Records:
        rows = [(v.time, v.key, v.step, self.action_names.index(v.name)) for v in visits]
        return np.array(rows, records.VISIT)
