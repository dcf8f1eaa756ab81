"""One person's keyed draws."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

from ...model.lesions import LesionName
from .. import random_streams as streams

T = TypeVar("T")
Repeats = dict[int, int]  # how often each key has been drawn under


def _key(kind: str, name: str) -> int:
    if type(name) is LesionName:
        return streams.name_key(kind, name.base) + streams.lesion_key(name.collection, name.serial)
    return streams.name_key(kind, name)


class Draws:
    """A draw depends on the person, its name, and how often they have met that name."""

    def __init__(self, key: int) -> None:
        self.key = key
        self.budgets: dict[str, float] = {}
        self._met: Repeats = defaultdict(int)

    def budget(self, event: str) -> float:
        """The cumulative hazard that must still build up before an event fires."""
        left = self.budgets.get(event)
        if left is None:
            key = _key("event", event)
            left = self.budgets[event] = streams.budget(self.key + key, self._met[key])
            self._met[key] += 1
        return left

    def uniform(
        self, kind: str, name: str, invitation: int = 0, repeats: Repeats | None = None
    ) -> float:
        """The next draw of this name. Inside an invitation, only its own `repeats` count."""
        key = _key(kind, name)
        met = self._met if repeats is None else repeats
        met[key] += 1
        return streams.uniform(self.key + key + invitation, met[key] - 1)

    def choose(
        self,
        name: str,
        options: Sequence[T],
        probabilities: Sequence[float],
        invitation: int,
        repeats: Repeats | None,
    ) -> T:
        """One of the options. A foregone conclusion uses no draw."""
        possible = [k for k, p in enumerate(probabilities) if p > 0]
        if len(possible) > 1:
            draw, edge = self.uniform("choice", name, invitation, repeats), 0.0
            for k in possible:
                edge += probabilities[k]
                if draw < edge:
                    return options[k]
        return options[possible[-1]]
