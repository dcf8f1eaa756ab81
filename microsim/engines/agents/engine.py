"""Run people through the model's own code."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
import simpy

from ...model.distributions.points import watching_points
from ...model.events import Event
from ...model.interventions.strategy import Strategy
from ...model.outcomes import CATEGORY, COST, in_order
from .. import random_streams as streams
from .. import validation
from ..arrays import Integers
from ..blueprint import Blueprint
from ..entrants import by_entry_age
from ..hidden_randomness import HiddenRandomnessError, no_other_randomness
from ..lives import Attributes, Label, Lives, Occupancy
from ..timeline import Timeline, Visit
from .cache import Answers
from .continuous import ContinuousHistory
from .cycles import CycleHistory, Cycles
from .life import Life, Services
from .priorities import VISIT, Flow, run_until

T = TypeVar("T")
REHEARSED_PEOPLE = 10
MOST_TIMELINES = 400  # kept at once


class Agents:
    """The `agents` engine."""

    name = "agents"
    block_size = 500

    def __init__(self, blueprint: Blueprint, strategies: Sequence[Strategy], seed: int) -> None:
        """Having no tables, it pools nobody: everyone enters at their own exact age."""
        self.blueprint = blueprint = blueprint.with_entrants(blueprint.exact_entrants)
        self.strategies = tuple(strategies)
        self.seed = seed
        self._timelines: dict[float, Timeline] = {}
        self._cycles: dict[Timeline, Cycles] = {}
        self._visits: dict[tuple[Timeline, int], list[list[Visit]]] = {}
        self._answers = Answers(blueprint)
        self._rehearsed: set[int] = set()

    def simulate(
        self, strategy: int, people: Integers, *, logs: bool = False, witnesses: bool = False
    ) -> Lives:
        """The lives of these people. It finds no witnesses, having no tables to cover."""
        with no_other_randomness(self.blueprint.model):
            self.rehearse(strategy)
            lives = [self.live(strategy, p, age, tell=logs) for p, age in self.with_ages(people)]
        return self.gathered(people, lives)

    def entered(self, people: Integers) -> list[Attributes]:
        """What each of these people is at entry. Nobody lives any further."""
        found = []
        with no_other_randomness(self.blueprint.model), watching_points(self.blueprint.points):
            for person, age in self.with_ages(people):
                key, timeline = streams.person_key(self.seed, person), self.timeline_at(age)
                life = Life(simpy.Environment(), timeline, key, tell=False, services=None)
                self._enter(life)
                found.append(_entrant(life))
        return found

    def with_ages(self, people: Integers) -> list[tuple[int, float]]:
        """Each person's number and age at entry."""
        ages = np.empty(people.size)
        for age, positions in by_entry_age(self.blueprint.entrants, self.seed, people).items():
            ages[positions] = age
        return list(zip(people.tolist(), ages.tolist(), strict=True))

    def rehearse(self, strategy: int, services: Callable[[], Services] | None = None) -> None:
        """Live a few lives twice, the second time watching that describing changes nobody."""
        if strategy in self._rehearsed:
            return
        for person, age in self.with_ages(np.arange(REHEARSED_PEOPLE)):
            first, second = (
                self.live(
                    strategy, person, age, tell=True, kind=kind, services=services and services()
                )
                for kind in (_SharingLife, _WatchedLife)
            )
            if first.log != second.log or first.totals != second.totals:
                raise HiddenRandomnessError(
                    f"Person {person} lives two different lives from one seed"
                )
        self._rehearsed.add(strategy)

    def live(
        self,
        strategy: int,
        person: int,
        age: float,
        *,
        tell: bool = False,
        kind: type[Life] = Life,
        services: Services | None = None,
    ) -> Life:
        """One life from entry to its end, with a SimPy environment to itself."""
        key = streams.person_key(self.seed, person)
        life = kind(simpy.Environment(), self.timeline_at(age), key, tell=tell, services=services)
        with watching_points(self.blueprint.points):
            self.start(life, strategy)
            run_until(life.ended)
        return life

    def _enter(self, life: Life) -> None:
        enter = partial(self.blueprint.enter, age=life.timeline.entry_age)
        try:
            life.act("enters", enter, at_visit=True)
        except Exception as error:
            raise life.located(error) from None
        life.entered_as = life.attributes()

    def start(self, life: Life, strategy: int) -> None:
        """Bring a person in, and start their natural history and their programmes."""
        timeline = life.timeline
        self._enter(life)
        if not life.person.alive:
            life.acting = True
            for visit, *_ in self._visits_by_programme(timeline, strategy):
                if visit.is_for_all:
                    visit.handler(life.person)
            return
        # Started first, so that the natural history sees when the first visits are due.
        for visits in self._visits_by_programme(timeline, strategy):
            life.spawn(_invitations(life, visits))
        if timeline.continuous:
            life.spawn(ContinuousHistory(life).live())
        else:
            answers = self._answers if life.log is None or life.shares_answers else None
            if timeline not in self._cycles:
                self._cycles[timeline] = Cycles(timeline)
            life.spawn(CycleHistory(life, self._cycles[timeline], answers).live())

    def timeline_at(self, age: float) -> Timeline:
        """The timeline of those who enter at this age."""
        if age not in self._timelines:
            if len(self._timelines) == MOST_TIMELINES:
                self._timelines, self._cycles, self._visits = {}, {}, {}
            self._timelines[age] = Timeline(self.blueprint, age)
        return self._timelines[age]

    def _visits_by_programme(self, timeline: Timeline, strategy: int) -> list[list[Visit]]:
        if (timeline, strategy) not in self._visits:
            by_name = defaultdict(list)
            for visit in timeline.visits(self.strategies[strategy]):
                by_name[visit.name].append(visit)
            self._visits[timeline, strategy] = list(by_name.values())
        return self._visits[timeline, strategy]

    def gathered(self, people: Integers, lives: Sequence[Life]) -> Lives:
        """Finished lives, as arrays."""
        columns = in_order({column for life in lives for column in life.totals})
        values = np.array([[life.totals.get(column, 0.0) for life in lives] for column in columns])
        for row, column in enumerate(columns):
            if column.startswith(CATEGORY):
                values[columns.index(COST)] += values[row]
        entrants = [_entrant(life) for life in lives]
        logs = [life.log for life in lives if life.log is not None] or None
        left = tuple(int(p) for p, life in zip(people, lives, strict=True) if life.has_left)
        places, occupancy = np.arange(len(lives)), _occupancy(lives)
        return Lives(people, columns, values, occupancy, entrants, places, logs, {}, leavers=left)


def _entrant(life: Life) -> Attributes:
    return life.entered_as and {**life.entered_as, "age": life.timeline.entry_age}


def _occupancy(lives: Sequence[Life]) -> Occupancy:
    steps = max(life.timeline.readings for life in lives) + 1
    changes: dict[Label, list[float]] = defaultdict(lambda: [0.0] * (steps + 1))
    for life in lives:
        row = [0.0] * (steps + 1)
        for start, label in life.labels:
            row[start] -= 1
            row = changes[label]
            row[start] += 1
        if life.has_left and label is None:
            row[start] -= 1
        elif label is not None:  # the dead stay dead while younger entrants are followed
            row[life.timeline.readings + 1] -= 1
    return Occupancy(tuple(changes), np.cumsum(list(changes.values()), axis=1)[:, :-1])


class _SharingLife(Life):
    """A life that is told, and yet takes others' answers as the untold lives of a run do."""

    shares_answers = True


class _WatchedLife(Life):
    """A life that notices when a method which should only describe the person changes them.

    It asks the model afresh in every cycle, so it also tests that reusing its answers is safe.
    """

    reuses_answers = False

    def events(self) -> list[Event]:
        return self._unchanged_by(super().events)

    def rewards(self) -> dict[str, float]:
        return self._unchanged_by(super().rewards)

    def _unchanged_by(self, describe: Callable[[], T]) -> T:
        before = self._state()
        description = describe()
        after = self._state()
        for name, value in before.items():
            if after.get(name) != value:
                raise validation.only_describes(f"sets '{name}'" if after else "ends a life")
        return description

    def _state(self) -> dict[str, object]:
        if (attributes := self.attributes()) is None:
            return {}
        return {**attributes, **{n: repr(getattr(self.person, n)) for n in self.blueprint.lesions}}


def _invitations(life: Life, visits: Iterable[Visit]) -> Flow:
    """Deliver one programme."""
    for visit in visits:
        yield life.moment(visit.time, VISIT + int(visit.order))
        if life.is_over:
            return
        life.now = visit.time
        life.act(visit.name, visit.handler, invitation=visit.key, at_visit=True)
