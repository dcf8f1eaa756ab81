"""How much of a service there is."""

import math

from attrs import field, frozen

from ....model.errors import InputError
from ....model.parameters import is_number
from ....model.units import week


@frozen
class Capacity:
    """A limit on what `person.request(service, ...)` asks for: `Capacity("colonoscopy", 600)`.

    `slots` is how many can be served a year, per 1,000 people in one yearly cohort. Unused slots
    lapse. In a model with cycles, a cycle's slots all count as at its start.

    In continuous time the slots come from parallel servers, each busy for `duration` years a
    person (default: a week), or with `exponential` for a random time with that mean. There are
    slots × duration servers, rounded; the duration then gives way, so that the slots are kept.
    """

    service: str
    slots: float
    duration: float | None = field(default=None, kw_only=True)
    exponential: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.service, str) or not self.service:
            raise InputError("A capacity starts with the service's name: Capacity('scan', 600).")
        for name, value in (("slots", self.slots), ("duration", self.duration)):
            is_left_out = name == "duration" and value is None
            if not is_left_out and not (is_number(value) and 0 < (value or 0) < math.inf):
                raise InputError(
                    f"The {name} of '{self.service}' must be a finite number above 0, "
                    f"not {value!r}."
                )

    def _servers(self, people: int) -> tuple[int, float]:
        """In continuous time, for cohorts of this size: the servers, and their years a person."""
        rate = self.slots * people / 1000
        count = max(1, round(rate * (self.duration or week)))
        return count, count / rate
