"""A person's class, changed so that nothing can be read from it or kept on it unseen."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NoReturn

import attrs

from ...model.errors import TooLargeError
from ...model.person import Person

TO_AGENTS = "or use the agents engine, which needs no tables."


@lru_cache(maxsize=64)
def watched(person_type: Any, names: tuple[str, ...]) -> type[Person]:
    """A subclass whose attributes are read and written through its tracer."""

    def attribute(index: int) -> property:
        return property(
            lambda person: person._life.read(index),
            lambda person, value: person._life.write(index, value),
        )

    def set_alive(person: Any, value: bool) -> None:
        person._life.require_action("ends a life")
        person._life.alive = bool(value)

    def set_attribute(person: Any, name: str, value: Any) -> None:
        if name not in settable:
            _refuse_outside_fields(person_type, name)
        person_type.__setattr__(person, name, value)

    def refuse_as_key(person: Any) -> NoReturn:
        raise TooLargeError(
            "The model uses the person as a key, as @cache does, and so keeps something about "
            f"them outside their attributes. Keep it in an attribute; {TO_AGENTS}"
        )

    cached = _cached_properties(person_type)
    own = (name for name in dir(person_type) if isinstance(getattr(person_type, name), property))
    settable = {*names, "alive", *own}
    members: dict[str, Any] = {name: attribute(index) for index, name in enumerate(names)}
    members |= {name: _asked_afresh(name, function) for name, function in cached.items()}
    members |= {
        "alive": property(lambda person: person._life.alive, set_alive),
        "__dict__": property(lambda _: _refuse_outside_fields(person_type, "__dict__")),
        "__setattr__": set_attribute,
        "__hash__": refuse_as_key,
        "__slots__": (),
    }
    for name in getattr(person_type(), "__dict__", ()):
        if name not in members:
            _refuse_outside_fields(person_type, name)
    return type(person_type.__name__, (person_type,), members)


def _refuse_outside_fields(person_type: type, name: str) -> NoReturn:
    raise TooLargeError(
        f"The model keeps '{name}' on the person, outside the attributes that "
        f"{person_type.__name__} declares. Declare it there, with a type and a default; {TO_AGENTS}"
    )


def _cached_properties(person_type: type[Person]) -> dict[str, Callable[[Any], Any]]:
    found: dict[str, Callable[[Any], Any]] = {}
    for cls in reversed(person_type.__mro__):
        slots = [name for name in vars(cls).get("__slots__", ()) if not name.startswith("__")]
        for name in set(slots) - set(attrs.fields_dict(person_type)):
            if "__getattr__" in vars(cls):  # how attrs keeps one in a class with slots
                found[name] = lambda person, cls=cls, name=name: cls.__getattr__(person, name)  # type: ignore[misc]
        found |= {n: v.func for n, v in vars(cls).items() if isinstance(v, cached_property)}
    return found


def _asked_afresh(name: str, function: Callable[[Any], Any]) -> property:
    return property(lambda person: person._life.cached(name, function), lambda *_: None)
