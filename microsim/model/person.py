"""The person: the only thing in a model that changes."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, Generic, Protocol, TypeVar, cast

import attrs
from attrs import define, field, frozen

from .demography.sex import Sex
from .distributions.points import Points
from .errors import ModelError
from .outcomes import CATEGORY, COUNT, DEFAULT_CATEGORY, OUTCOME, QALYS

T = TypeVar("T")
Handler = Callable[[Any], object]
CLOCK = "microsim.clock"
NO_CLASS = " Name your person's class in the model's: class MyModel(Model[Patient])."


class Drawable(Protocol):
    """A distribution or a wait."""

    def _drawn(self, uniform: Callable[[], float]) -> Any: ...


class Life(Protocol):
    """What an engine does on a person's behalf."""

    @property
    def age(self) -> float: ...
    @property
    def time(self) -> float: ...
    @property
    def entry_age(self) -> float: ...
    @property
    def cycle(self) -> int: ...
    def require_action(self, what: str, name: str) -> None: ...
    def exact(self) -> tuple[float, float]: ...
    def draw(self, name: str, distribution: Drawable) -> Any: ...
    def leave(self) -> None: ...
    def delivery(self, programme: str) -> Handler: ...
    def pick(self, name: str, options: Sequence[T], probabilities: Sequence[float]) -> T: ...
    def book(self, column: str, amount: float) -> None: ...
    def schedule(self, name: str, after: float, then: Handler) -> None: ...
    def cancel(self, name: str) -> None: ...
    def is_scheduled(self, name: str) -> bool: ...
    def request(self, service: str, then: Handler, priority: int) -> None: ...
    def set_clock(self, name: str, value: float | None) -> float | None: ...
    def step_of_clock(self, name: str) -> tuple[float, float]: ...
    def note_states(self, keys: Iterable[Hashable]) -> None: ...
    def recall(self, key: str) -> Any: ...
    def remember(self, key: str, value: Hashable) -> None: ...
    def attendance(self, programme: str) -> str: ...


class _Overridable(Generic[T]):
    """Like a property, but a person's own attribute of the same name comes first."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self.read, self.__doc__ = read, read.__doc__

    def __get__(self, person: object, owner: type | None = None) -> T:
        return cast(T, self) if person is None else self.read(person)


@define(eq=False)
class Person:
    """One person. Subclass it with `@define` and give every attribute a default.

    All chance and all effects go through these methods. That is what lets one definition run on
    three engines. Attributes hold unchanging values: booleans, enums, numbers, text or tuples.
    """

    sex: Sex = field(default=Sex.FEMALE, kw_only=True)
    alive: bool = field(default=True, kw_only=True)
    _life: Life = field(init=False, repr=False, eq=False)

    def __init_subclass__(cls) -> None:
        for name, value in list(vars(cls).items()):
            if isinstance(value, type(field())):  # without a type, attrs would drop the others
                cls.__annotations__.setdefault(name, Any)

    @property
    def age(self) -> float:
        """Age in years. In continuous time it is the age at entry, and then turns on birthdays.

        A shorter `Model.age_step` turns it more often. A programme sees the age that it is for.
        """
        return self._life.age

    @age.setter
    def age(self, value: float) -> None:
        raise ModelError("The engine keeps a person's age. Set the model's start_age instead.")

    @property
    def time(self) -> float:
        """Years since entering the model, in whole cycles or whole `Model.age_step`s."""
        return self._life.time

    @_Overridable
    def exact_age(self) -> float:
        """The very age now, where the moment is definite: at entry, and in any handler."""
        return self._life.exact()[0]

    @_Overridable
    def exact_time(self) -> float:
        """The very time since entry, wherever `exact_age` can be read."""
        return self._life.exact()[1]

    @_Overridable
    def entry_age(self) -> float:
        """The age at which the person entered the model."""
        return self._life.entry_age

    @_Overridable
    def cycle(self) -> int:
        """How many whole cycles have passed since entry."""
        return self._life.cycle

    def chance(self, name: str, probability: float) -> bool:
        """True with this probability. The name keys the draw, so that twins share their luck."""
        return self._life.pick(name, (True, False), (probability, 1 - probability))

    def choose(self, name: str, options: Mapping[T, float]) -> T:
        """One of the options, given with probabilities that sum to 1."""
        if not isinstance(options, Mapping):
            raise ModelError(f"The choice '{name}' needs a dict of options and probabilities.")
        if isinstance(options, Points):
            options = options.in_use()
        return self._life.pick(name, tuple(options), tuple(options.values()))

    def draw(self, name: str, distribution: Drawable) -> Any:
        """A number from a distribution or a wait, keyed by its name as `chance` is."""
        if not hasattr(distribution, "_drawn") or isinstance(distribution, type):
            raise ModelError(
                f"The draw '{name}' needs one of microsim's distributions or waits, such as "
                f"Normal(mean=0, sd=1), not {distribution!r}."
            )
        return self._life.draw(name, distribution)

    def pay(self, amount: float, category: str = DEFAULT_CATEGORY) -> None:
        """Book a one-off cost now. A negative amount is a saving."""
        self._life.book(CATEGORY + category, amount)

    def gain(self, amount: float, outcome: str = QALYS) -> None:
        """Book a one-off gain in QALYs, or in an outcome of your own. Negative is a loss."""
        self._life.book(outcome if outcome == QALYS else OUTCOME + outcome, amount)

    def count(self, name: str, times: int = 1) -> None:
        """Count something that happened. Events are counted already, under their own names."""
        self._life.book(COUNT + name, times)

    def die(self) -> None:
        """End this life now."""
        self.alive = False

    def leave(self) -> None:
        """End this person's follow-up now, without a death, as when a trial ends."""
        self._life.leave()

    def schedule(
        self, name: str, *, after: float, then: Callable[..., object], passing: tuple[Any, ...] = ()
    ) -> None:
        """Call `then(person, *passing)` after so many years, or never if that is infinite.

        It replaces any pending action of this name.
        """
        if not isinstance(passing, tuple):
            raise ModelError(f"'{name}' needs a tuple to pass on. Write passing=({passing!r},).")
        if hasattr(after, "_drawn"):
            raise ModelError(f"'{name}' needs a number of years. Write after=person.draw(...).")
        if after == math.inf:
            self._life.cancel(name)
        else:
            self._life.schedule(name, after, with_arguments(then, passing) if passing else then)

    def invite(self, programme: str, *, after: float) -> None:
        """Offer a programme after so many years, with its eligibility, attendance, cost and counts.

        It is a scheduled action with the programme's name.
        """
        Person.schedule(self, programme, after=after, then=self._life.delivery(programme))

    def cancel(self, name: str) -> None:
        """Call off the pending action of this name, if there is one."""
        self._life.cancel(name)

    def is_scheduled(self, name: str) -> bool:
        """Whether an action of this name is pending."""
        return self._life.is_scheduled(name)

    def request(self, service: str, *, then: Handler, priority: int = 0) -> None:
        """Call `then(person)` when the service is free: at once, unless the run limits it.

        A lower `priority` is served first.
        """
        self._life.request(service, then, priority)

    def attendance(self, programme: str) -> str:
        """This person's attendance type for a programme: `never`, `sometimes` or `always`."""
        return self._life.attendance(programme)


def with_arguments(handler: Callable[..., object], arguments: tuple[Any, ...]) -> Handler:
    """A handler of the person alone, which passes these on too."""
    return lambda person: handler(person, *arguments)


@frozen
class Clock:
    """How a clock attribute runs."""

    of: str | None
    during: Collection[Hashable] | None
    up_to: float | None
    step: float | None

    def on_entering(self, value: Hashable) -> float | None:
        """The reading just after the attribute that it follows takes this value."""
        return 0.0 if self.during is None or value in self.during else None


def clock(
    *,
    of: str | None = None,
    during: Collection[Hashable] | None = None,
    up_to: float | None = None,
    step: float | None = None,
) -> Any:
    """Declare an attribute that counts years: None while stopped; assign 0 to start it afresh.

    With `of="stage"` it is the time in state: it restarts whenever `stage` changes, and `during`
    can name the only values for which it runs. It stops counting at `up_to`, which keeps the
    model small. Code reads it in whole cycles, or in continuous time in whole `step`s (default:
    the model's `age_step`). A waiting time on the clock uses the exact time.
    """
    for name, value in (("up_to", up_to), ("step", step)):
        if value is not None and not 0 < value < float("inf"):
            raise ModelError(f"A clock's {name} must be a positive number of years, not {value}.")
    if during is not None and (of is None or isinstance(during, str)):
        raise ModelError("Write clock(of='stage', during={...}) with a set of that stage's values.")
    metadata = {CLOCK: Clock(of, during, up_to, step)}
    return field(default=None, on_setattr=_set_clock, metadata=metadata)


def _set_clock(person: Person, attribute: "attrs.Attribute[Any]", value: float | None) -> Any:
    return person._life.set_clock(attribute.name, value)


@frozen
class _Becomes:
    changes: tuple[tuple[str, Hashable], ...]
    types: tuple[type, ...] = field(repr=False)  # or True and 1 would make equal handlers

    def __call__(self, person: Person) -> None:
        for name, value in self.changes:
            if not hasattr(type(person), name):
                missing = f"becomes({name}=...): the person has no attribute '{name}'."
                is_bare = len(attrs.fields(type(person))) == len(attrs.fields(Person))
                raise ModelError(missing + NO_CLASS * is_bare)
            setattr(person, name, value)


def becomes(**changes: Hashable) -> Handler:
    """A handler that only sets attributes: `then=becomes(health=Health.SICK)`."""
    return _Becomes(tuple(changes.items()), tuple(map(type, changes.values())))
