"""What the model has already said of someone exactly alike, in the same cycle.

People are alike only if everything that model code can see of them is equal. The tables reuse far
more, by watching what each call reads. A life whose log is told, as in the cross-check, uses
neither: it asks the model for itself.
"""

from collections.abc import Hashable, Iterable
from operator import attrgetter
from types import FunctionType, MethodType

from ...model.events import Event
from ...model.person import _Becomes
from ..blueprint import Blueprint
from .life import Life

ANY_STEP = -1  # the key of an answer that did not read the age
MOST_ANSWERS = 100_000  # after which no more are kept, so that memory stays flat

# A cycle's events with their hazards, and what runs at its end.
Hazards = tuple[list[tuple[str, float, Event]], list[Event]]


def _kinds(value: object) -> object:
    """True equals 1, but code can tell them apart."""
    return tuple(map(_kinds, value)) if isinstance(value, tuple) else type(value)


class Known:
    """The answers for one kind of person, by step."""

    __slots__ = ("hazards", "rewards")

    def __init__(self) -> None:
        self.rewards: dict[int, dict[str, float]] = {}
        self.hazards: dict[int, Hazards] = {}


class Answers:
    """The answers for every kind of person met so far."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.model = blueprint.model
        self.read = attrgetter(*blueprint.defaults)
        self.known: dict[Hashable, Known] = {}
        # Without slots, or with a cached property, a person carries more than their attributes.
        kind = blueprint.person_type
        is_open = hasattr(kind(), "__dict__") or hasattr(kind, "__getattr__") or blueprint.is_finer
        self.room = 0 if is_open or blueprint.lesions else MOST_ANSWERS

    def about(self, life: Life) -> Known:
        """What is known of people who are as this one is now."""
        if life.is_continuous or (self.room <= 0 and not self.known):
            return Known()
        key = (
            life.timeline.entry_age,
            values := self.read(life.person),
            *map(_kinds, values if type(values) is tuple else ()),
            *life.memory.values(),
            tuple(life.timers),
            *[request.service for request in life.requests],
        )
        known = self.known.get(key)
        if known is None:
            known = Known()
            if self.take_room():
                self.known[key] = known
        return known

    def take_room(self) -> bool:
        """Whether one more answer may be kept."""
        self.room -= 1
        return self.room >= 0

    def suit_anyone(self, events: Iterable[Event]) -> bool:
        """False if a handler could hold on to the person for whom its event was made."""
        return all(self._holds_nobody(event.then) for event in events)

    def _holds_nobody(self, handler: object) -> bool:
        if isinstance(handler, MethodType):
            return handler.__self__ is self.model
        if isinstance(handler, FunctionType):
            return not (handler.__closure__ or handler.__defaults__ or handler.__kwdefaults__)
        return handler is None or type(handler) is _Becomes
