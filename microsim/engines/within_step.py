"""A time between two whole steps, shown to model code to learn what whole steps hide from it."""

import math
import operator
from collections.abc import Callable
from typing import Any, NoReturn

from ..model.units import INSTANT

# Where a comparison would change its answer, as a share of the way from the whole step.
OnEdge = Callable[[float], None]

JUST_BEFORE = 1e-5  # of a step
MOST_EDGES = 60  # in a step; days are too many to cut it at


class WholeStepsOnlyError(Exception):
    """The code uses the time as a key, so it is written for whole steps."""


class WithinStep(float):
    """The exact time in arithmetic and in `<`, but the `whole` step in `==`, `if` and `round`.

    Code such as `clock == 0` or `age % 5 == 0` speaks of whole steps, and means what it says.
    Code that counts shorter units, as in `time // month`, gets the exact count.
    """

    __slots__ = ("on_edge", "whole")
    whole: float
    on_edge: OnEdge | None

    def __new__(cls, exact: float, whole: float, on_edge: OnEdge | None = None) -> "WithinStep":
        time = super().__new__(cls, exact)
        time.whole, time.on_edge = whole, on_edge
        return time

    def __eq__(self, other: object) -> Any:
        if isinstance(other, int | float) and self.whole < whole_of(other) <= float(self):
            self._note_edge(other)
        return self.whole == whole_of(other)

    def __ne__(self, other: object) -> Any:
        return (self == other) ^ True

    def __bool__(self) -> bool:
        return bool(self.whole)

    def __hash__(self) -> NoReturn:
        raise WholeStepsOnlyError

    def __round__(self, digits: Any = None) -> Any:
        if not digits and abs(float(self) - self.whole) > 1:
            return math.floor(self + 0.5)
        if not digits:
            return round(self.whole, digits)
        return WithinStep(round(float(self), digits), round(self.whole, digits), self.on_edge)

    def __floor__(self) -> int:
        count, first = math.floor(float(self)), math.floor(self.whole)
        if count - first <= MOST_EDGES:
            for edge in range(first + 1, count + 1):
                self._note_edge(edge)
        return count

    def __int__(self) -> int:
        return math.floor(self) if float(self) >= 0 else int(float(self))

    def __floordiv__(self, other: Any) -> Any:
        return float(math.floor(self / other)) if isinstance(other, int | float) else NotImplemented

    def __format__(self, form: str) -> str:
        return format(self.whole, form)

    def _compare(self, test: Callable[[Any, Any], Any], other: Any) -> Any:
        if not isinstance(other, int | float):
            return test(float(self), other)
        gap = float(self) - float(other)
        answer = test(0.0 if abs(gap) <= INSTANT else gap, 0.0)
        if answer != test(self.whole, whole_of(other)):
            self._note_edge(other)
        return answer

    def _note_edge(self, other: float) -> None:
        before, after = float(self.whole - whole_of(other)), float(self) - float(other)
        if self.on_edge is not None and before != after:
            self.on_edge(before / (before - after))

    def _apply(self, function: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
        if not (isinstance(left, int | float) and isinstance(right, int | float)):
            return NotImplemented
        whole = function(whole_of(left), whole_of(right))
        return WithinStep(function(float(left), float(right)), whole, self.on_edge)


def whole_of(time: Any) -> Any:
    """The whole step that a time falls in."""
    return time.whole if isinstance(time, WithinStep) else time


def exact_of(value: Any) -> Any:
    """A plain number for a time within a step, and anything else as it is."""
    return float(value) if isinstance(value, WithinStep) else value


def _add_operators() -> None:
    for name in ("lt", "le", "gt", "ge"):
        test = getattr(operator, name)
        setattr(WithinStep, f"__{name}__", lambda a, b, test=test: a._compare(test, b))
    for name in ("add", "sub", "mul", "truediv", "mod"):
        function = getattr(operator, name)
        setattr(WithinStep, f"__{name}__", lambda a, b, f=function: a._apply(f, a, b))
        setattr(WithinStep, f"__r{name}__", lambda a, b, f=function: a._apply(f, b, a))


_add_operators()
