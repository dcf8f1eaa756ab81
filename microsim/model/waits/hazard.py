"""A wait whose hazard the user writes as a function of time."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from attrs import field, frozen

from ..errors import ModelError
from .base import Number, Wait

LONGEST = 1_000.0  # years, after which an event that has not come never does


@frozen
class Hazard(Wait):
    """Any hazard: `Hazard(lambda t: 0.01 + 0.002 * t)` gives the rate a year at `t` years.

    It is integrated numerically, a year at a time. List in `breaks` any other times at which it
    jumps, or a short spell between them can be missed.
    """

    function: Callable[[float], float]
    breaks: tuple[float, ...] = field(default=(), converter=tuple, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if not callable(self.function):
            raise ModelError(f"Hazard needs a function of the time, not {self.function!r}.")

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
