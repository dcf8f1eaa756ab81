"""A figure that changes with age."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from .errors import ModelError
from .units import INSTANT


class ByAge:
    """A figure in age bands, given by each band's first age: `ByAge({0: 1950, 19: 2322})`.

    Call it with an age. The last band has no end. Given uncalled, as an event's `probability` or
    `rate`, it changes at the very edge of each band, even inside a step or a cycle.
    """

    __slots__ = ("ages", "values")

    def __init__(self, bands: Mapping[float, float] | Mapping[int, float]) -> None:
        if not bands:
            raise ModelError("ByAge needs at least one band, such as ByAge({0: 0.01}).")
        ordered = sorted(bands.items())
        self.ages = tuple(age for age, _ in ordered)
        self.values = tuple(value for _, value in ordered)

    def __call__(self, age: float) -> float:
        band = bisect_right(self.ages, age + INSTANT) - 1
        if band < 0:
            raise ModelError(f"ByAge has no value for age {age:g}: it starts at {self.ages[0]:g}.")
        return self.values[band]

    def _edges(self, start: float, end: float) -> tuple[float, ...]:
        """The ages strictly between these two at which a band begins."""
        ages = self.ages
        return ages[bisect_right(ages, start + INSTANT) : bisect_left(ages, end - INSTANT)]

    def __repr__(self) -> str:
        return f"ByAge({dict(zip(self.ages, self.values, strict=True))})"
