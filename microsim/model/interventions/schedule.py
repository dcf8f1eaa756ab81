"""The ages at which a programme acts."""

import math
import re
from collections.abc import Iterable
from typing import Self

from attrs import field, frozen

from ..errors import InputError
from ..units import INSTANT

MOST_AGES = 10_000
_NUMBER = r"\s*(\d+(?:\.\d+)?)\s*"
_PART = re.compile(rf"{_NUMBER}(?:-{_NUMBER}(?:/{_NUMBER})?)?")


def _ascending(ages: Iterable[float]) -> tuple[float, ...]:
    distinct = {round(age, 9): float(age) for age in ages}
    for age in distinct:
        if not 0 <= age < math.inf:
            raise InputError(f"An age in a schedule must be 0 or more, not {age:g}.")
    return tuple(sorted(distinct.values()))


@frozen
class Schedule:
    """A set of ages: `Schedule([4, 8])` or `Schedule.every(2, start=50, stop=74)`."""

    ages: tuple[float, ...] = field(converter=_ascending)

    @classmethod
    def every(cls, interval: float, *, start: float, stop: float) -> Self:
        """From `start` to `stop`, both included."""
        if not interval > 0 or not start <= stop:
            raise InputError(
                f"Ages from {start:g} to {stop:g} every {interval:g} years make no schedule. "
                "Put the younger age first, and use a positive step."
            )
        steps = (stop - start) / interval + INSTANT
        if steps > MOST_AGES:
            raise InputError(f"A schedule may have at most {MOST_AGES:,} ages.")
        return cls(start + k * interval for k in range(math.floor(steps) + 1))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a list, a range with a step, or both: `4,8` or `60-80/2` or `55,60-70/5`."""
        ages: list[float] = []
        for part in text.split(","):
            match = _PART.fullmatch(part)
            if match is None:
                raise InputError(f"'{text}' is not a list of ages. Write 4,8 or 60-80/2.")
            start, stop, interval = match.groups()
            every = cls.every(float(interval or 1), start=float(start), stop=float(stop or start))
            ages += every.ages
        return cls(ages)

    def __str__(self) -> str:
        return ",".join(f"{age:.12g}" for age in self.ages)
