"""People who are only read, as when a property of theirs names a group or a target."""

from collections.abc import Mapping
from typing import Any

from ...engines.blueprint import Blueprint
from ...engines.lives import CONTINUOUS
from ...model.person import Person


def person_with(blueprint: Blueprint, attributes: Mapping[str, Any], life: object = None) -> Person:
    """A living person with those of these attributes that are theirs. `life` gives the age."""
    person = object.__new__(blueprint.person_type)
    own = {name: value for name, value in attributes.items() if name in blueprint.defaults}
    own = {name: value for name, value in own.items() if value != CONTINUOUS}  # which is not known
    for name, value in {"alive": True, "_life": life, **own}.items():
        object.__setattr__(person, name, value)
    return person


def properties_of(blueprint: Blueprint) -> list[str]:
    """The names of the properties that the model gives its people."""
    kind = blueprint.person_type
    names = (name for name in dir(kind) if name not in ("age", "time"))
    return [name for name in names if isinstance(getattr(kind, name), property)]
