"""Which states a target means: `ill`, `stage=early|late`, or `ill & treated=no`."""

from collections.abc import Hashable, Sequence
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from ...engines.blueprint import show
from ...engines.entrants import SWITCHES
from ...engines.tables.tables import Tables
from ...engines.tables.tracer import held
from ...model.errors import InputError, unknown
from ..core.people import person_with, properties_of


class Conditions:
    """Finds the states that meet a condition on the person's attributes or properties."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.blueprint = tables, tables.timeline.blueprint
        self.attributes, self.properties = self.blueprint.defaults, properties_of(self.blueprint)

    def met(self, condition: str) -> NDArray[np.bool_]:
        """Which states are alive and meet a condition, which may be empty."""
        meets = np.ones(len(self.tables.states) - 1, bool)
        for clause in condition.split("&") if condition else ():
            written, has_values, wanted = (part.strip() for part in clause.partition("="))
            name = known_name("attribute", written, [*self.attributes, *self.properties])
            values = self._values(name)
            chosen = _chosen(name, set(values), wanted.split("|") if has_values else None)
            meets &= np.array([value in chosen for value in values], bool)
        return np.append(False, meets)

    def _values(self, name: str) -> list[Hashable]:
        names = self.tables.names
        living = [tuple(map(held, state)) for state in self.tables.states[1:]]
        if name in self.attributes:
            return [state[names.index(name)] for state in living]
        people = (person_with(self.blueprint, dict(zip(names, s, strict=False))) for s in living)
        try:
            return [getattr(person, name) for person in people]
        except AttributeError:
            raise InputError(
                f"A target cannot use '{name}', which needs more than the person's attributes."
            ) from None


def known_name(kind: str, written: str, names: Sequence[str]) -> str:
    """The name that is meant, in whatever case it was written."""
    found = [written] if written in names else [n for n in names if _key(n) == _key(written)]
    if len(found) != 1:
        raise unknown(kind, written, names)
    return found[0]


def _key(text: str) -> str:
    return " ".join(text.casefold().replace("_", " ").split())


def _chosen(name: str, values: set[Hashable], wanted: list[str] | None) -> list[Hashable]:
    options: dict[str, Hashable] = {show(value): value for value in values}
    for kind in {type(value) for value in values}:
        options |= {show(member): member for member in kind} if issubclass(kind, Enum) else {}
    if all(isinstance(value, bool | None) for value in values):
        options = {**options, **SWITCHES}
        options = {_key(text): value for text, value in options.items()}
        wanted = wanted or ["yes"]
    if wanted is None:
        raise InputError(
            f"Say which values of {name} count, as in {name}={min(options)}. Choose from: "
            f"{', '.join(sorted(options))}; join several with |."
        )
    return [options[known_name(f"{name} called", w.strip(), sorted(options))] for w in wanted]
