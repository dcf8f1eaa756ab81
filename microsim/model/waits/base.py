"""What every waiting-time distribution does, for plain numbers and for arrays alike."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from attrs import fields, frozen

from ..errors import ModelError

# A float, or an array of draws when a probabilistic analysis runs the model's code.
Number: TypeAlias = Any

PLAIN = (float, int)


@frozen(kw_only=True)
class Wait(ABC):
    """The distribution of the time to an event, in years.

    Times and parameters may be NumPy arrays, which broadcast against each other.
    """

    @cached_property
    def _plain(self) -> bool:
        """Whether no parameter is an array of draws."""
        values = (getattr(self, field.name) for field in fields(type(self)))
        parts = (part for value in values for part in (value if type(value) is tuple else [value]))
        return all(isinstance(part, PLAIN) for part in parts)

    def cumulative_hazard(self, t: Number) -> Number:
        """The hazard summed from 0 to `t`; 0 for any time before that."""
        plain = self._plain and isinstance(t, PLAIN)
        if plain and t <= 0:
            return 0.0
        if plain and t < math.inf:
            try:
                return self._cumulative(t)
            except OverflowError:
                pass
        with np.errstate(all="ignore"):
            hazard = self._cumulative_array(np.maximum(t, 0.0))
        return float(hazard) if plain else hazard

    def time_at(self, cumulative_hazard: float) -> float:
        """The first time at which the cumulative hazard reaches this; infinite if it never does."""
        if cumulative_hazard <= 0:
            return 0.0
        if cumulative_hazard == math.inf:
            return math.inf
        try:
            return self._time_at(cumulative_hazard)
        except OverflowError:
            return math.inf

    def survival(self, t: Number) -> Number:
        """The probability of no event by `t`."""
        hazard = self.cumulative_hazard(t)
        return math.exp(-hazard) if isinstance(hazard, PLAIN) else np.exp(-hazard)

    def risk(self, start: Number, end: Number) -> Number:
        """The probability of the event by `end`, for someone who reaches `start` without it."""
        if np.any(end < start):
            raise ModelError(f"A risk runs from start to a later end, not from {start} to {end}.")
        before, after = self.cumulative_hazard(start), self.cumulative_hazard(end)
        with np.errstate(invalid="ignore"):
            risk = np.where(np.isinf(after), end > start, -np.expm1(-(after - before)))
        return risk if risk.ndim else float(risk)

    @property
    def constant_from(self) -> float:
        """The time from which the hazard no longer changes; infinite if it always does."""
        return math.inf

    @property
    def _looks_ahead(self) -> bool:
        """Whether `_spends` gives the very time, however far past `until` that is."""
        return True

    def _drawn(self, uniform: Callable[[], float]) -> float:
        return self.time_at(-math.log1p(-uniform()))

    def _between(self, start: float, end: float) -> float:
        """The hazard that builds up between two times."""
        reached = self.cumulative_hazard(end)
        return math.inf if reached == math.inf else float(reached - self.cumulative_hazard(start))

    def _spends(self, hazard: float, start: float, until: float) -> float:
        """When so much has built up since `start`. Any time past `until` may stand for a later."""
        level = float(self.cumulative_hazard(start)) + hazard
        return start if level == math.inf else self.time_at(level)

    @abstractmethod
    def _cumulative(self, t: float) -> float: ...

    @abstractmethod
    def _cumulative_array(self, t: Number) -> Number: ...

    @abstractmethod
    def _time_at(self, hazard: float) -> float: ...

    def _require(self, name: str, value: Number, above: float, words: str) -> None:
        if isinstance(value, PLAIN):
            if above < value < math.inf:
                return
        elif isinstance(value, np.ndarray | np.number):
            values = np.asarray(value, dtype=float)
            wrong = values[~((above < values) & (values < math.inf))]
            if not wrong.size:
                return
            value = float(wrong[0])
        raise ModelError(f"{type(self).__name__}: {name} must be {words}, not {value!r}.")

    def _positive(self, name: str, value: Number) -> None:
        self._require(name, value, 0.0, "a finite number above 0")

    def _not_negative(self, name: str, value: Number) -> None:
        self._require(name, value, -math.ulp(0.0), "a finite number, 0 or more")

    def _finite(self, name: str, value: Number) -> None:
        self._require(name, value, -math.inf, "a finite number")
