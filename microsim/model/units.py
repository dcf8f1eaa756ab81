"""Time is measured in years."""

from typing import Any

import numpy as np

year = 1.0
month = year / 12
week = year / 52  # not 7 days, so that birthdays fall on the boundaries of weekly cycles
day = year / 365.25

INSTANT = 1e-9  # times closer than this are the same time


class Years(float):
    """A time that behaves as people expect, whatever the rounding.

    Nine weeks is `>= 9 * week`, and seven months times 12 is 7.
    """

    __slots__ = ()

    def __lt__(self, other: Any) -> Any:
        return float(self) + INSTANT < other

    def __le__(self, other: Any) -> Any:
        return float(self) - INSTANT <= other

    def __gt__(self, other: Any) -> Any:
        return float(self) - INSTANT > other

    def __ge__(self, other: Any) -> Any:
        return float(self) + INSTANT >= other

    def __eq__(self, other: Any) -> Any:
        if type(other) in _TIMES:
            return abs(float(self) - float(other)) <= INSTANT
        return float(self) == other

    def __ne__(self, other: object) -> Any:
        return (self == other) ^ True

    def __hash__(self) -> int:
        return hash(round(float(self), 9))

    def __add__(self, other: Any) -> Any:
        return _as_time(float(self) + other)

    def __radd__(self, other: Any) -> Any:
        return _as_time(other + float(self))

    def __sub__(self, other: Any) -> Any:
        return _as_time(float(self) - other)

    def __rsub__(self, other: Any) -> Any:
        return _as_time(other - float(self))

    def __mul__(self, other: Any) -> Any:
        return _as_count(float(self) * other)

    def __rmul__(self, other: Any) -> Any:
        return _as_count(other * float(self))

    def __truediv__(self, other: Any) -> Any:
        return _as_count(float(self) / other)

    def __floordiv__(self, other: Any) -> Any:
        return self / other // 1

    def __mod__(self, other: Any) -> Any:
        rest = float(self) - self // other * other
        return Years(0.0) if type(rest) is float and abs(rest) <= INSTANT else _as_time(rest)


class Elapsed(Years):
    """The time since entry, for someone who entered between birthdays."""

    __slots__ = ()


class Age(Years):
    """Their age. It turns on other days than their time, yet `age - time` is the age at entry."""

    __slots__ = ("at_entry",)
    at_entry: float

    def __new__(cls, value: float, at_entry: float = 0.0) -> "Age":
        age = super().__new__(cls, value)
        age.at_entry = at_entry
        return age

    def __sub__(self, other: Any) -> Any:
        return self.at_entry if isinstance(other, Elapsed) else super().__sub__(other)


_TIMES = {int, float, np.float64, Years, Elapsed, Age}


def _as_time(value: Any) -> Any:
    return Years(_as_count(value)) if type(value) is float else value


def _as_count(value: Any) -> Any:
    """A whole number, if only rounding keeps it from being one."""
    if type(value) is not float or not abs(value) < 1e9:
        return value
    whole = round(value)
    return float(whole) if abs(value - whole) <= 1e-11 * abs(whole) else value


def years(value: float, step: float = year) -> float:
    """A time that moves by `step`, as model code should see it: whole, or tolerant of rounding."""
    value = float(value)
    whole = round(value)
    if abs(value - whole) > INSTANT:
        return Years(value)
    return float(whole) if step % 1 == 0 else Years(whole)


def whole_steps(duration: float, step: float) -> int | None:
    """How many steps make up `duration`, or None if it is not a whole number of them."""
    steps = round(duration / step)
    return steps if abs(steps * step - duration) <= 1e-7 * step else None
