"""A wait whose hazard the user writes as a function of time."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from types import CellType, FunctionType, MethodType
from typing import Any, cast

import numpy as np
from attrs import field, frozen

from ..errors import ModelError
from .base import Number, Wait

LONGEST = 1_000.0  # years, after which an event that has not come never does


def _as_it_is_now(function: Callable[[float], float]) -> Callable[[float], float]:
    if not callable(function):
        raise ModelError(f"Hazard needs a function of the time, not {function!r}.")
    return cast(Callable[[float], float], _kept(function, ()))


def _kept(value: Any, within: tuple[int, ...]) -> Any:
    """A copy of a function with variables of its own, so that a loop's next turn changes none."""
    if any(hasattr(type(value), name) for name in ("_life", "_onset_time", "_arisen")):
        raise ModelError(
            "A Hazard's function reads a person or a lesion, who may have changed by the time that "
            "it is called. Take the value first, as in risk = person.risk, and use that in the "
            "function. For age or time, use the function's argument."
        )
    if id(value) in within:
        return value
    keep = partial(_kept, within=(*within, id(value)))
    if type(value) in (tuple, list):
        return type(value)(map(keep, value))
    if type(value) is dict:
        return {key: keep(part) for key, part in value.items()}
    if isinstance(value, partial):
        return partial(keep(value.func), *keep(value.args), **keep(value.keywords))
    if isinstance(value, MethodType):
        keep(value.__self__)
    if not isinstance(value, FunctionType):
        return value
    cells = tuple(CellType(keep(cell.cell_contents)) for cell in value.__closure__ or ())
    copy = FunctionType(value.__code__, value.__globals__, None, keep(value.__defaults__), cells)
    copy.__kwdefaults__ = keep(value.__kwdefaults__)
    return copy


@frozen
class Hazard(Wait):
    """Any hazard: `Hazard(lambda t: 0.01 + 0.002 * t)` gives the rate a year at `t` years.

    It is integrated numerically, a year at a time. List in `breaks` any other times at which it
    jumps, or a short spell between them can be missed. The function is called later, so it cannot
    read a person or a lesion. It keeps the local variables that it uses, as they are now.
    """

    function: Callable[[float], float] = field(converter=_as_it_is_now)
    breaks: tuple[float, ...] = field(default=(), converter=tuple, kw_only=True)

    @property
    def _looks_ahead(self) -> bool:
        return False  # the function need make no sense far past the horizon

    def _between(self, start: float, end: float) -> float:
        return sum(self._integral(*piece) for piece in self._pieces(start, min(end, LONGEST)))

    def _spends(self, hazard: float, start: float, until: float) -> float:
        from scipy.optimize import brentq

        for low, high in self._pieces(start, min(until, LONGEST)):
            if (added := self._integral(low, high)) >= hazard:
                return float(brentq(self._excess, low, high, (low, hazard), xtol=1e-12))
            hazard -= added
        return math.inf

    def _cumulative(self, t: float) -> float:
        return self._between(0.0, t)

    def _cumulative_array(self, t: Number) -> Number:
        times, places = np.unique(t, return_inverse=True)
        sums = np.cumsum([self._between(*pair) for pair in pairwise([0.0, *times.tolist()])])
        return sums[places].reshape(np.shape(t))

    def _time_at(self, hazard: float) -> float:
        return self._spends(hazard, 0.0, LONGEST)

    def _pieces(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        while start < end:
            later = min(end, math.floor(start) + 1, *(t for t in self.breaks if t > start))
            yield start, later
            start = later

    def _excess(self, end: float, start: float, hazard: float) -> float:
        return self._integral(start, end) - hazard

    def _integral(self, start: float, end: float) -> float:
        from scipy.integrate import quad

        value, error, *_ = quad(self._rate, start, end, epsabs=1e-13, epsrel=1e-10, full_output=1)
        if not error <= 1e-9 + 1e-6 * value:
            raise ModelError(
                f"The Hazard cannot be integrated from {start:g} to {end:g} years. If it jumps "
                "there, list those times in breaks=."
            )
        return float(value)

    def _rate(self, time: float) -> float:
        rate = self.function(time)
        if type(rate) is not float or not 0 <= rate < math.inf:
            self._not_negative(f"its rate at {time:g} years", rate)
        return float(rate)
