"""Things of which a person can have any number, each with a history of its own."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, Self, TypeVar

import attrs
from attrs import define, field

from .errors import ModelError
from .events import TIME, Event
from .person import Drawable, Person, _Becomes, with_arguments
from .waits.shifted import Shifted

T = TypeVar("T")
LESIONS = "microsim.lesions"
MOST_LESIONS = 1_000  # of one kind, in one person at once


class LesionName(str):
    """The name of a draw, an action or an event of one lesion. As text it is like no other."""

    base: str
    collection: str
    serial: int

    def __new__(cls, base: str, collection: str, serial: int) -> Self:
        name = super().__new__(cls, f"{base} ({collection} {serial})")
        name.base, name.collection, name.serial = base, collection, serial
        return name


@define(eq=False)
class Lesion:
    """One of a person's lesions. Subclass it with `@define`, and give every attribute a default.

    `serial` counts the lesions of its collection from 1, as they arise, and keys its draws: so
    removing one leaves the draws of the others as they were. It arose at the exact `onset_age`.
    """

    serial: int = field(init=False)
    onset_age: float = field(init=False)
    _onset_time: float = field(init=False, repr=False, eq=False)
    _owner: "Lesions[Any]" = field(init=False, repr=False, eq=False)

    def chance(self, name: str, probability: float) -> bool:
        """As `Person.chance`, for this lesion."""
        return Person.chance(self._owner._person, self._own(name), probability)

    def choose(self, name: str, options: Mapping[T, float]) -> T:
        """As `Person.choose`, for this lesion."""
        return Person.choose(self._owner._person, self._own(name), options)

    def draw(self, name: str, distribution: Drawable) -> Any:
        """As `Person.draw`, for this lesion."""
        return Person.draw(self._owner._person, self._own(name), distribution)

    def schedule(
        self, name: str, *, after: float, then: Callable[..., object], passing: tuple[Any, ...] = ()
    ) -> None:
        """Call `then(person, lesion, *passing)` after so many years, unless it is removed first."""
        if self not in self._owner:
            raise ModelError(f"'{self._own(name)}' is scheduled for a lesion that was removed.")
        _refuse_becomes(name, then)
        self._owner._scheduled.setdefault(self.serial, {})[self._own(name)] = None
        passed = (self, *passing) if isinstance(passing, tuple) else passing
        Person.schedule(
            self._owner._person, self._own(name), after=after, then=then, passing=passed
        )

    def cancel(self, name: str) -> None:
        """Call off this lesion's pending action of this name, if there is one."""
        self._owner._person._life.cancel(self._own(name))

    def is_scheduled(self, name: str) -> bool:
        """Whether this lesion has an action of this name pending."""
        return self._owner._person._life.is_scheduled(self._own(name))

    def event(
        self, name: str, *, then: Callable[..., object] | None = None, **options: Any
    ) -> Event:
        """An `Event` of this lesion, to yield in `events`. It calls `then(person, lesion)`.

        A `wait` runs from the lesion's onset, unless a `clock` is given. The events of all lesions
        are counted together, under `name`.
        """
        if options.get("wait") is not None and options.get("clock") is None:
            options |= {"wait": Shifted(wait=options["wait"], by=self._onset_time), "clock": TIME}
        _refuse_becomes(name, then)
        handler = with_arguments(then, (self,)) if callable(then) else then
        return Event(self._own(name), then=handler, **options)

    def _own(self, name: str) -> LesionName:
        return LesionName(name, self._owner._name, self.serial)


def _refuse_becomes(name: str, handler: object) -> None:
    if isinstance(handler, _Becomes):
        raise ModelError(
            f"'{name}' is a lesion's, so becomes() could mean it or the person. Give then= a "
            "function of (person, lesion)."
        )


L = TypeVar("L", bound=Lesion)


class Lesions(Generic[L]):
    """A person's lesions of one kind, oldest first. A loop over them may add and remove some."""

    _arisen = 0

    def __init__(self, person: Person, name: str, kind: type[L]) -> None:
        self._person, self._name, self._kind = person, name, kind
        self._present: dict[int, L] = {}
        self._scheduled: dict[int, dict[str, None]] = {}  # the names of their actions

    def add(self, **attributes: Any) -> L:
        """A new lesion, which has these attributes and otherwise its defaults."""
        life = self._person._life
        life.require_action("adds to", self._name)
        if len(self) == MOST_LESIONS:
            raise ModelError(
                f"One person has over {MOST_LESIONS:,} {self._name} at once. Check the rate at "
                "which they arise, which is a year, and anything that multiplies it."
            )
        lesion, self._arisen = self._kind(**attributes), self._arisen + 1
        lesion.serial, lesion._owner = self._arisen, self
        lesion.onset_age, lesion._onset_time = life.exact()
        self._present[lesion.serial] = lesion
        return lesion

    def remove(self, lesion: L) -> None:
        """Take a lesion away, with its pending actions and its events."""
        life = self._person._life
        life.require_action("removes from", self._name)
        if lesion not in self:
            raise ModelError(f"What is removed from '{self._name}' is not, or no longer, in it.")
        del self._present[lesion.serial]
        for name in self._scheduled.pop(lesion.serial, ()):
            life.cancel(name)

    def __len__(self) -> int:
        return len(self._present)

    def __iter__(self) -> Iterator[L]:
        """Those that are there when the loop begins, and still there when their turn comes."""
        return (lesion for lesion in list(self._present.values()) if lesion in self)

    def __contains__(self, lesion: object) -> bool:
        return isinstance(lesion, Lesion) and self._present.get(lesion.serial) is lesion

    def __repr__(self) -> str:
        return f"Lesions({list(self)})"


def lesions(kind: type[Lesion]) -> Any:
    """Declare a person's collection: `adenomas: Lesions[Adenoma] = lesions(Adenoma)`."""
    if not (isinstance(kind, type) and issubclass(kind, Lesion)):
        raise ModelError(f"lesions() needs a subclass of microsim.Lesion, not {kind!r}.")
    if "__attrs_attrs__" not in vars(kind):
        raise ModelError(f"Put @define (from attrs) above class {kind.__name__}.")
    for each in attrs.fields(kind):
        if each.name in vars(Lesion) and not each.inherited and kind is not Lesion:
            raise ModelError(f"Every lesion has '{each.name}'. Remove it from {kind.__name__}.")
    return field(init=False, repr=False, eq=False, on_setattr=_refuse, metadata={LESIONS: kind})


def _refuse(person: Person, attribute: "attrs.Attribute[Any]", value: object) -> None:
    raise ModelError(f"'{attribute.name}' cannot be assigned. Use its add() and remove().")
