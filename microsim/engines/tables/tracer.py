"""A person who takes every branch in turn, and notes what the code reads and does."""

from collections.abc import Callable, Generator, Hashable, Iterable, Sequence
from enum import Enum
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from attrs import define, frozen

from ...model.errors import ModelError, TooLargeError
from ...model.person import Drawable, Handler, Person
from ...model.units import INSTANT
from .. import validation
from ..timeline import Timeline
from ..within_step import exact_of, whole_of
from .handler_keys import identity
from .watched_person import watched

T = TypeVar("T")
MOST_BRANCHES = 20_000
MOST_DEPTH = 200

# The person's attributes; the programmes' memory; a bit for each clock that an action started and
# that has just ticked, if windows are tracked for it; and the pending timers.
State = tuple[Any, ...]
LAGGING, TIMERS = -2, -1
AGE_AND_TIME = -3  # among what a call has read
# What code is shown of a clock, given its place in the state and its reading.
ClockView = Callable[[int, float], Any]
Picks = tuple[tuple[str, Hashable], ...]


class Occasion(Enum):
    """When code is called. At entry and at a visit it sees the very age and time."""

    ANY_TIME, TIMER, VISIT = range(3)


class Timer(NamedTuple):
    """A scheduled action. In cycles `delay` counts down; in continuous time it stays as set."""

    name: str
    delay: float
    handler: Hashable
    follows_event: bool = False  # so it is due within a cycle, and not at its end


@frozen
class Lookalike:
    """A value that equals another of the same attribute but is not it, as 1 is not True."""

    value: Hashable
    kind: Hashable


def held(value: Any) -> Any:
    """What a state's entry stands for."""
    return value.value if type(value) is Lookalike else value


class Change(NamedTuple):
    """What one path through a handler does to the person."""

    writes: tuple[tuple[int, Hashable], ...]
    timers: tuple[tuple[str, Timer | None], ...]
    dies: bool


DEATH = Change((), (), True)


@define(eq=False)
class Leaf:
    """The end of one path through a handler."""

    picks: Picks
    probability: Any
    change: Change
    booked: dict[str, Any]


@define(eq=False)
class Choice:
    """A named choice, met for the `repeat`-th time on its path."""

    name: str
    repeat: int
    ordinal: int  # among all the choices on its path, certain ones included
    options: list[Any]
    probabilities: list[Any]
    children: list["Choice | Leaf"]


@define(eq=False)
class Tree:
    """Every path through a handler."""

    root: Choice | Leaf
    leaves: list[Leaf]


class Tracer:
    """Plays the engine's part for a person whose state is given."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.blueprint = blueprint = timeline.blueprint
        self.names = (*blueprint.defaults, *blueprint.memory)
        self.index = {name: index for index, name in enumerate(self.names)}
        self.person: Person = object.__new__(
            watched(cast(Any, blueprint.person_type), tuple(blueprint.defaults))
        )
        object.__setattr__(self.person, "_life", self)
        self.handlers: dict[Hashable, Handler] = {}
        self.reads: set[int] = set()
        self.read_age = self.ever_read_time = False
        self.calls = 0
        self.clocks = {self.index[name]: name for name in blueprint.clocks}
        self.cached_reads: dict[int, str] = {}  # what cached properties rest on, and their names
        self.view_clock: ClockView | None = None
        self.view_time: Callable[[int], tuple[float, float]] | None = None
        self.occasion = Occasion.ANY_TIME
        if blueprint.is_finer:
            self.view_clock = lambda i, reading: blueprint.shown(self.clocks[i], reading, self._way)
        if blueprint.is_finer and timeline.continuous:
            self.view_time = lambda step: timeline.seen_within(step, self._way)
        self._whole = False
        self._kinds: list[dict[Hashable, Hashable]] = [
            {value: _kind(value)} for value in map(blueprint.defaults.get, self.names)
        ]

    @property
    def _way(self) -> float:
        """How far into a finer step it is now. An action at a set time may be at its very start."""
        return 0.5 if self.occasion is Occasion.ANY_TIME else 0.0

    def describe(self, function: Callable[[Person], T], state: State, step: int) -> T:
        """Call a method that may only look at the person."""
        self._begin(state, step, acting=False)
        return function(self.person)

    def on_whole_steps(self, call: Callable[[int], T], step: int) -> T:
        """`call(step)`, with code shown whole steps whatever the views."""
        self._whole = True
        try:
            return call(step)
        finally:
            self._whole = False

    def explore(self, handler: Handler, state: State, step: int) -> Tree:
        """Call a handler once for each path through its choices."""
        self._path: list[Choice] = []
        leaves: list[Leaf] = []
        while True:
            self._begin(state, step, acting=True)
            if isinstance(handler(self.person), Generator):
                raise ModelError("A handler has yield in it. Only events() and the like yield.")
            leaves.append(self._leaf())
            if len(leaves) > MOST_BRANCHES and len(self._path) > 1:
                names = ", ".join(dict.fromkeys(f"'{choice.name}'" for choice in self._path))
                raise TooLargeError(f"The choices {names} make over {MOST_BRANCHES:,} branches.")
            done: Choice | Leaf = leaves[-1]
            while self._path:
                self._path[-1].children.append(done)
                if len(self._path[-1].children) < len(self._path[-1].options):
                    break
                done = self._path.pop()
            else:
                return Tree(done, leaves)

    def register(self, handler: Handler) -> Hashable:
        """A key that is the same for handlers that do the same."""
        key: Hashable = identity(handler)
        self.handlers.setdefault(key, handler)
        return key

    def _begin(self, state: State, step: int, *, acting: bool) -> None:
        self.calls += 1
        self._state, self._step, self._acting = state, step, acting
        self._writes: dict[int, Hashable] = {}
        self._timers: dict[str, Timer | None] = {}
        self._booked: dict[str, Any] = {}
        self._depth = self._picks = 0
        self._cached_now: dict[int, str] = {}
        self._touched: set[int] | None = None
        self.alive = True

    def _leaf(self) -> Leaf:
        probability: Any = 1.0
        for choice in self._path:
            probability = probability * choice.probabilities[len(choice.children)]
        picks = tuple((choice.name, choice.options[len(choice.children)]) for choice in self._path)
        change = Change(
            tuple(sorted(self._writes.items())), tuple(sorted(self._timers.items())), False
        )
        return Leaf(picks, probability, change if self.alive else DEATH, self._booked)

    def require_action(self, what: str, name: str = "") -> None:
        """Refuse chance and effects while the model is only describing."""
        if not self._acting:
            raise validation.only_describes(f"{what} '{name}'" if name else what)

    def read(self, index: int) -> Any:
        """An attribute's value, noting that the answer depends on it."""
        if self._touched is not None:
            self._touched.add(index)
        if index in self._writes:
            return held(self._writes[index])
        self.reads.add(index)
        value = self._state[index]
        if self.view_clock is not None and index in self.clocks and value is not None:
            shown = self.view_clock(index, value)
            return whole_of(shown) if self._whole else shown
        return value.value if type(value) is Lookalike else value

    def cached(self, name: str, function: Callable[[Person], T]) -> T:
        """A cached property, worked out afresh. That is right as long as its inputs stay."""
        outer, self._touched = self._touched, set()
        try:
            return function(self.person)
        finally:
            self._cached_now |= dict.fromkeys(self._touched, name)
            self.cached_reads |= self._cached_now
            self._touched = None if outer is None else outer | self._touched

    def write(self, index: int, value: Any) -> None:
        """Set an attribute."""
        name = self.names[index]
        self.require_action("sets", name)
        if index in self._cached_now:
            raise stale_cache(self._cached_now[index], f"'{name}'")
        default, value = self.blueprint.defaults.get(name), exact_of(value)
        if isinstance(default, Enum) and not isinstance(value, type(default) | None):
            raise ModelError(
                f"The attribute '{name}' is a {type(default).__name__}, not {value!r}."
            )
        if not isinstance(value, Hashable) or value != value:
            raise ModelError(
                f"The attribute '{name}' is set to {value!r}. Use a boolean, enum, number, text "
                "or tuple."
            )
        value, kind = bool(value) if isinstance(value, np.bool_) else value, _kind(value)
        is_usual = self._kinds[index].setdefault(value, kind) == kind
        self._writes[index] = value if is_usual else Lookalike(value, kind)

    def _now(self) -> tuple[float, float]:
        self.read_age = True
        timeline, step = self.timeline, self._step
        if self._touched is not None:
            self._touched.add(AGE_AND_TIME)
        if self.occasion is Occasion.VISIT:
            return timeline.exact_ages[step], timeline.exact_times[step]
        if self.view_time is None or self._whole:
            return timeline.ages[step], timeline.elapsed[step]
        return self.view_time(step)

    @property
    def age(self) -> float:
        return self._now()[0]

    @property
    def time(self) -> float:
        self.ever_read_time = True
        return self._now()[1]

    @property
    def entry_age(self) -> float:
        return self.timeline.exact_ages[0]

    @property
    def cycle(self) -> int:
        return self.blueprint.cycles_in(self.time)

    def exact(self) -> tuple[float, float]:
        if not self._acting:
            raise validation.no_definite_moment()
        if self.timeline.continuous and self.occasion is not Occasion.VISIT:
            raise validation.needs_individuals("reads the exact time of an event or an action")
        self.ever_read_time, _ = True, self._now()
        timeline = self.timeline
        return float(timeline.exact_ages[self._step]), float(timeline.exact_times[self._step])

    def draw(self, name: str, distribution: Drawable) -> Any:
        self.require_action("draws", name)
        raise validation.needs_individuals(f"draws the number '{name}'")

    def leave(self) -> None:
        self.require_action("ends follow-up")
        raise validation.needs_individuals("lets people leave")

    def delivery(self, programme: str) -> Handler:
        return self.blueprint.delivery(programme)

    def pick(self, name: str, options: Sequence[T], probabilities: Sequence[Any]) -> T:
        self.require_action("draws", name)
        self._picks += 1
        if self._depth >= MOST_DEPTH or self._picks > validation.MOST_CHOICES:
            raise validation.endless_loop(f"the choice '{name}' repeats")
        is_replay = self._depth < len(self._path)
        if is_replay and self._path[self._depth].ordinal == self._picks:
            return self._follow()  # type: ignore[no-any-return]
        if self.view_time or self.view_clock:
            probabilities = [exact_of(probability) for probability in probabilities]
        validation.check_choice(name, options, probabilities)
        possible = [k for k, p in enumerate(probabilities) if _is_possible(p)]
        if len(possible) == 1:
            return options[possible[0]]
        if not is_replay:
            repeat = sum(choice.name == name for choice in self._path)
            kept = [options[k] for k in possible], [probabilities[k] for k in possible]
            self._path.append(Choice(name, repeat, self._picks, *kept, []))
        return self._follow()  # type: ignore[no-any-return]

    def _follow(self) -> Any:
        choice = self._path[self._depth]
        self._depth += 1
        return choice.options[len(choice.children)]

    def book(self, column: str, amount: float) -> None:
        self.require_action("books", column)
        validation.check_amount(column, amount)
        self._booked[column] = self._booked.get(column, 0.0) + exact_of(amount)

    def schedule(self, name: str, after: float, then: Handler) -> None:
        self.require_action("schedules", name)
        delay = self.timeline.checked_delay(name, after)
        self._timers[name] = Timer(name, delay, self.register(then)) if delay > INSTANT else None
        if delay <= INSTANT and self.alive:
            then(self.person)

    def cancel(self, name: str) -> None:
        self.require_action("cancels", name)
        self._timers[name] = None

    def is_scheduled(self, name: str) -> bool:
        if name in self._timers:
            return self._timers[name] is not None
        return any(timer.name == name for timer in self.read(TIMERS))

    def request(self, service: str, then: Handler, priority: int) -> None:
        self.require_action("requests", service)
        then(self.person)

    def set_clock(self, name: str, value: float | None) -> float | None:
        return self.blueprint.checked_reading(name, value)

    def step_of_clock(self, name: str) -> tuple[float, float]:
        return self.blueprint.step_of_clock(name, self.read(self.index[name]))

    def note_states(self, keys: Iterable[Hashable]) -> None:
        self.blueprint.listed_states.update(keys)

    def recall(self, key: str) -> Any:
        return self.read(self.index[key])

    def remember(self, key: str, value: Hashable) -> None:
        self.write(self.index[key], value)

    def attendance(self, programme: str) -> str:
        return self.blueprint.attendance(self.person, programme)


def stale_cache(name: str, changing: str) -> TooLargeError:
    """The error for a cached property whose value would outlast what it rests on."""
    return TooLargeError(
        f"The person's cached_property '{name}' rests on {changing}, which changes, so it would "
        "keep an old value. Write @property instead."
    )


def _is_possible(probability: Any) -> bool:
    return bool((probability > 0).any() if isinstance(probability, np.ndarray) else probability > 0)


def _kind(value: Any) -> Any:
    """What tells apart values that are equal, such as True and 1."""
    if isinstance(value, tuple):
        return type(value), *map(_kind, value)
    if isinstance(value, np.generic):
        value = value.item()
    return float if isinstance(value, float) and not isinstance(value, Enum) else type(value)
