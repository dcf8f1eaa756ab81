"""A lasting treatment that not everyone starts, or stays on."""

from collections.abc import Iterator

import attrs
import numpy as np
from attrs import field, frozen

from ..errors import ModelError, unknown
from ..events import Event
from ..parameters import check_share
from ..person import CLOCK, Person
from ..units import INSTANT, year
from ..waits.base import Wait
from ..waits.families import mean_waning


@frozen(eq=False)
class Treatment:
    """A treatment with uptake, discontinuation, effect and a yearly cost.

    `attribute` names where the person records it: a boolean, or a clock of the time on treatment.
    `discontinuation` is a yearly probability, or a wait on that clock. With `wanes=(start, end)`
    the hazard ratio fades to 1 between those years on treatment, linearly on the log scale.
    """

    name: str
    attribute: str = field(kw_only=True)
    uptake: float = field(default=1.0, kw_only=True)
    discontinuation: float | Wait = field(default=0.0, kw_only=True)
    hazard_ratio: float = field(default=1.0, kw_only=True)
    wanes: tuple[float, float] | None = field(default=None, kw_only=True)
    cost: float = field(default=0.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_share(f"The uptake of '{self.name}'", self.uptake)
        if not isinstance(self.discontinuation, Wait):
            check_share(f"The yearly discontinuation of '{self.name}'", self.discontinuation)

    def offer(self, person: Person) -> bool:
        """Start the person on it if they accept. Returns whether they now take it."""
        if self.is_taken_by(person):
            return True
        accepted = person.chance(f"{self.name} accepted", self.uptake)
        if accepted:
            setattr(person, self.attribute, 0.0 if self._is_timed(person) else True)
            person.count(f"{self.name} started")
        return accepted

    def stop(self, person: Person) -> None:
        """Take the person off it."""
        setattr(person, self.attribute, None if self._is_timed(person) else False)

    def is_taken_by(self, person: Person) -> bool:
        """Whether the person is on it now."""
        timed = self._is_timed(person)
        value = getattr(person, self.attribute)
        return value is not None if timed else bool(value)

    def events(self, person: Person) -> Iterator[Event]:
        """Discontinuation. Write `yield from treatment.events(person)` in the model's events."""
        if not self.is_taken_by(person):
            return
        name = f"{self.name} stopped"
        if isinstance(self.discontinuation, Wait):
            yield Event(name, wait=self.discontinuation, clock=self.attribute, then=self.stop)
        elif np.any(self.discontinuation):
            yield Event(name, probability=self.discontinuation, per=year, then=self.stop)

    def effect(self, person: Person) -> float:
        """The hazard ratio for this person now: 1 when off treatment.

        While it wanes, it is the mean over the cycle, or over the clock's step.
        """
        if not self.is_taken_by(person):
            return 1.0
        if self.wanes is None:
            return self.hazard_ratio
        if not self._is_timed(person):
            raise ModelError(f"'{self.name}' wanes, so '{self.attribute}' must be a clock().")
        start, end = self.wanes
        up_to = getattr(attrs.fields(type(person)), self.attribute).metadata[CLOCK].up_to
        if up_to is not None and np.any(end > up_to + INSTANT):
            raise ModelError(
                f"'{self.name}' wanes until {np.max(end):g} years, but the clock "
                f"'{self.attribute}' stops at {up_to:g}. Raise its up_to."
            )
        since, until = person._life.step_of_clock(self.attribute)
        ratio: float = mean_waning(self.hazard_ratio, since, until, start=start, end=end)
        return ratio

    def yearly_cost(self, person: Person) -> float:
        """The cost a year for this person now: 0 when off treatment."""
        return self.cost if self.is_taken_by(person) else 0.0

    def _is_timed(self, person: Person) -> bool:
        fields = attrs.fields(type(person))
        declared = getattr(fields, self.attribute, None)
        if declared is None:
            raise unknown("attribute", self.attribute, (f.name for f in fields if f.init))
        return CLOCK in declared.metadata
