"""One person's life: what their methods call, and the running of handlers."""

from collections import defaultdict
from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from functools import partial
from math import exp
from typing import Any, Protocol, TypeVar

import simpy
from attrs import define

from ...model.errors import ModelError
from ...model.events import Event
from ...model.lesions import Lesions
from ...model.outcomes import COUNT, LIFE_YEARS, OUTCOME, QALYS
from ...model.person import Drawable, Handler, Person
from ...model.units import INSTANT, years
from .. import validation
from ..lives import CONTINUOUS, Attributes, Label, LogEntry
from ..timeline import Timeline, snap
from ..within_step import WithinStep
from .clocks import Clocks
from .draws import Draws, Repeats
from .priorities import SCHEDULED_ACTION, Flow, PrioritisedEvent

T = TypeVar("T")
SERVED, DIED, HORIZON, WITHDRAWN = OUTCOMES = ("served", "died", "horizon", "withdrawn")


class Services(Protocol):
    """What people share in a run with queues."""

    def request(self, life: "Life", service: str, then: Handler, priority: int) -> None: ...
    def shared(self, name: str, make: Callable[[], T]) -> T: ...


class Life(Clocks):
    """Times are years since this person entered, which was at `born` on a shared clock."""

    reuses_answers = True  # its own, from cycle to cycle
    shares_answers = False  # with others, even though its log is told

    def __init__(
        self,
        env: simpy.Environment,
        timeline: Timeline,
        key: int,
        *,
        tell: bool = False,
        services: Services | None = None,
        born: float | None = None,
    ) -> None:
        super().__init__()
        self.env = env
        self.timeline = timeline
        self.blueprint = timeline.blueprint
        self.model = timeline.model
        self.draws = Draws(key)
        self.services = services
        self.is_alone = born is None
        self.born = born or 0.0
        self.now = 0.0
        self.step = 0
        self.is_over = False
        self.ended = simpy.Event(env)
        self.on_change: Callable[[], None] | None = None
        self.totals: dict[str, float] = defaultdict(float)
        self.labels: list[tuple[int, Label]] = []
        self.log: list[LogEntry] | None = [] if tell else None
        self.memory: dict[str, Hashable] = dict.fromkeys(self.blueprint.memory)
        self.timers: dict[str, tuple[float, Handler]] = {}
        self.follow_events: set[str] = set()  # the timers that are due within a cycle
        self.requests: list[Request] = []  # those still waiting
        self.events_met = 0
        self.entered_as: Attributes = None
        self.acting = self.at_visit = self.is_unseen = False
        self.read_age = self.has_left = False
        self.is_continuous = False  # once a number may be this person's alone
        self.person: Person = self.blueprint.person_type()
        object.__setattr__(self.person, "_life", self)
        for name, kind in self.blueprint.lesions.items():
            object.__setattr__(self.person, name, Lesions(self.person, name, kind))

    def moment(self, time: float, priority: int) -> PrioritisedEvent:
        """The SimPy event for a time in this life."""
        return PrioritisedEvent(self.env, self.born + time, priority)

    def spawn(self, flow: Flow) -> simpy.Process:
        """Start a process whose errors say this person's age and state."""
        return simpy.Process(self.env, self._locating(flow))

    def _locating(self, flow: Flow) -> Flow:
        try:
            yield from flow
        except Exception as error:
            raise self.located(error) from None

    def located(self, error: Exception) -> Exception:
        """An error from model code, with this person's age and state."""
        return validation.located(error, self._now()[0], self.attributes())

    def attributes(self) -> Attributes:
        """The person's attributes and memory now, or None if dead."""
        if not self.person.alive:
            return None
        person, blueprint = self.person, self.blueprint
        counts = {name: len(getattr(person, name)) for name in blueprint.lesions}
        return {name: getattr(person, name) for name in blueprint.defaults} | counts | self.memory

    def end(self) -> None:
        """Stop following this person."""
        if not self.is_over:
            self.is_over = True
            self.ended.succeed()
            while self.requests:
                self.requests[0].close(HORIZON if self.person.alive or self.has_left else DIED)

    def events(self) -> list[Event]:
        """What may happen next."""
        return self.blueprint.events(self.person)

    def rewards(self) -> dict[str, float]:
        """The person's amounts a year, by column."""
        model, person = self.model, self.person
        amounts = validation.cost_columns(model.costs(person))
        amounts[QALYS], amounts[LIFE_YEARS] = model.utility(person), 1.0
        for name, amount in model.outcomes(person).items():
            amounts[OUTCOME + name] = amount
        for column, amount in amounts.items():
            if type(amount) is not int:
                validation.check_amount(column, amount)
        return {c: float(x) for c, x in amounts.items()} if self.blueprint.is_finer else amounts

    def happen(self, event: Event) -> None:
        """An event fires."""
        del self.draws.budgets[event.name]
        self.events_met += 1
        if self.events_met > validation.MOST_EVENTS:
            raise validation.too_many_events(event.name)

        def handler(person: Person) -> object:
            self.book(COUNT + getattr(event.name, "base", event.name), 1.0)
            result = None if event.then is None else event.then(person)
            if event.fatal:
                self.has_left = False
                person.die()
            return result

        self.act(event.name, handler, is_event=True, follows_event=True)

    def end_cycle(self, routines: Iterable[Event]) -> None:
        """Run what `each_cycle` asked for."""
        for routine in routines:
            if routine.then is not None and not self.is_over:
                name, handler = routine.name, routine.then
                self.act(name, handler, is_event=True, follows_event=True, at_visit=True)

    def act(
        self,
        name: str,
        handler: Handler,
        *,
        invitation: int = 0,
        repeats: Repeats | None = None,
        is_event: bool = False,
        follows_event: bool = False,
        at_visit: bool = False,
    ) -> object:
        """Run a handler now, record what it did, and return what it returned."""
        person, clocks = self.person, self.blueprint.clocks
        self.invitation, self.is_event, self._choices = invitation, is_event, 0
        self.follows_event, self.at_visit = follows_event and self.timeline.tracks_windows, at_visit
        self.repeats = defaultdict(int) if invitation and repeats is None else repeats
        if self.log is not None:
            self._picks: list[tuple[str, Hashable]] = []
            self._booked: dict[str, float] = defaultdict(float)
        if clocks:
            self._followed = {n: getattr(person, c.of) for n, c in clocks.items() if c.of}
        self.acting = True
        result = handler(person)
        if result is not None and isinstance(result, Generator):
            raise ModelError(
                "A handler has yield in it. Only events() and the like yield; wrap a SimPy "
                "generator in microsim.Process(...)."
            )
        if clocks:
            self._restart_clocks(is_entry=not self.labels)
        self.acting = self.at_visit = False
        for clock in clocks if self.blueprint.is_finer else ():
            if not isinstance(reading := getattr(person, clock), WithinStep | None):
                self._show(clock, reading)
        if not self.is_unseen:
            self._record(name)
        if self.on_change is not None:
            self.on_change()
        if not person.alive:
            self.end()
        return result

    def _record(self, name: str) -> None:
        timeline, person, step = self.timeline, self.person, self.step
        if timeline.continuous:
            step = timeline.reading_from(self.now)
        names = self.blueprint.label_names
        label = tuple([getattr(person, n) for n in names]) if person.alive else None
        if label and self.is_continuous:
            label = tuple([CONTINUOUS if _holds_a_float(value) else value for value in label])
        self.labels.append((step, label))
        if self.log is not None:
            age = timeline.entry_age + self.now
            after = {"left follow-up": True} if self.has_left else self.attributes()
            self.log.append(LogEntry(age, name, tuple(self._picks), after, dict(self._booked)))

    def require_action(self, what: str, name: str) -> None:
        """Refuse chance and effects in methods that only describe."""
        if not self.acting:
            raise validation.only_describes(f"{what} '{name}'")

    def _now(self) -> tuple[float, float]:
        self.read_age = True
        timeline = self.timeline
        if self.at_visit and timeline.continuous:
            return years(timeline.entry_age + self.now, timeline.length), years(
                self.now, timeline.length
            )
        if self.blueprint.is_finer and timeline.continuous:
            return timeline.seen_within(self.step)
        return timeline.ages[self.step], timeline.elapsed[self.step]

    @property
    def age(self) -> float:
        return self._now()[0]

    @property
    def time(self) -> float:
        return self._now()[1]

    @property
    def entry_age(self) -> float:
        return self.timeline.exact_ages[0]

    @property
    def cycle(self) -> int:
        return self.blueprint.cycles_in(self.time)

    def exact(self) -> tuple[float, float]:
        if not self.acting:
            raise validation.no_definite_moment()
        age, time = self.timeline.entry_age + self.now, self.now
        if self.timeline.continuous and not self.at_visit:
            self.is_continuous = True
            return age, time
        return float(years(age)), float(years(time))

    def draw(self, name: str, distribution: Drawable) -> Any:
        self._count_choice(name)
        self.is_continuous = True
        uniform = partial(self.draws.uniform, "draw", name, self.invitation, self.repeats)
        shared_name = getattr(name, "base", name)  # by all lesions
        value = self.blueprint.drawn(shared_name, distribution, uniform, not self.labels)
        if self.log is not None:
            self._picks.append((name, value))
        return value

    def leave(self) -> None:
        self.require_action("ends", "follow-up")
        if not self.labels:
            raise ModelError(
                "Nobody can leave in enter(). Do it in decision_tree(), which is next."
            )
        if self.person.alive:
            self.has_left, self.person.alive = True, False

    def delivery(self, programme: str) -> Handler:
        return self.blueprint.delivery(programme)

    def _count_choice(self, name: str) -> None:
        self.require_action("draws", name)
        self._choices += 1
        if self._choices > validation.MOST_CHOICES:
            raise validation.endless_loop(f"the choice '{name}' repeats")

    def pick(self, name: str, options: Sequence[T], probabilities: Sequence[float]) -> T:
        self._count_choice(name)
        validation.check_choice(name, options, probabilities)
        option = self.draws.choose(name, options, probabilities, self.invitation, self.repeats)
        if self.log is not None and sum(p > 0 for p in probabilities) > 1:
            self._picks.append((name, option))
        return option

    def book(self, column: str, amount: float) -> None:
        self.require_action("books", column)
        if type(amount) is not int:
            validation.check_amount(column, amount)
        if self.is_unseen:
            return
        timeline = self.timeline
        way = timeline.discounting(column)
        if timeline.continuous:
            worth = exp(-timeline.forces.item(way) * self.now)
        else:
            discount = timeline.event_discount if self.is_event else timeline.discount
            worth = discount.item(self.step, way)
        self.totals[column] += float(amount) * worth
        if self.log is not None:
            self._booked[column] += amount

    def schedule(self, name: str, after: float, then: Handler) -> None:
        self.require_action("schedules", name)
        self.timers.pop(name, None)
        (self.follow_events.add if self.follows_event else self.follow_events.discard)(name)
        delay = self.timeline.checked_delay(name, after)
        if delay > INSTANT:
            self.timers[name] = (self.now + delay, then)
            self.spawn(_scheduled_actions(self, self.now + delay))
        elif self.person.alive:
            then(self.person)

    def cancel(self, name: str) -> None:
        self.require_action("cancels", name)
        self.timers.pop(name, None)
        for request in [r for r in self.requests if r.service == name]:
            request.close(WITHDRAWN)

    def is_scheduled(self, name: str) -> bool:
        return name in self.timers or any(r.service == name for r in self.requests)

    def request(self, service: str, then: Handler, priority: int) -> None:
        self.require_action("requests", service)
        if self.services is None or self.is_unseen:
            then(self.person)
        else:
            self.services.request(self, service, then, priority)

    def note_states(self, keys: Iterable[Hashable]) -> None:
        self.blueprint.listed_states.update(keys)

    def recall(self, key: str) -> Any:
        return self.memory[key]

    def remember(self, key: str, value: Hashable) -> None:
        self.memory[key] = value

    def attendance(self, programme: str) -> str:
        return self.blueprint.attendance(self.person, programme)


@define(eq=False)
class Request:
    """One call of `person.request`. Times are years since the person entered."""

    life: Life
    service: str
    then: Handler
    priority: int
    asked: float
    # Where it was made, so that the person has the same draws however long they wait.
    invitation: int
    repeats: Repeats | None
    is_event: bool
    follows_event: bool
    at_visit: bool
    outcome: str | None = None
    waited: float = 0.0

    def close(self, outcome: str) -> None:
        """End the wait now."""
        self.outcome, self.waited = outcome, self.life.now - self.asked
        self.life.requests.remove(self)


def _holds_a_float(value: object) -> bool:
    return any(map(_holds_a_float, value)) if isinstance(value, tuple) else isinstance(value, float)


def _scheduled_actions(life: Life, time: float) -> Flow:
    """Run whatever is still scheduled for this time, in the order of the names."""
    yield life.moment(time, SCHEDULED_ACTION)
    while not life.is_over:
        due = [name for name, (at, _) in life.timers.items() if snap(at) <= snap(time)]
        if not due:
            return
        life.now, handler = life.timers.pop(min(due))
        life.follow_events.discard(min(due))
        life.act(min(due), handler)
