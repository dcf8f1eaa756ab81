"""Distributions that are chiefly for a person's draws."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from attrs import field, frozen

from ..errors import ModelError
from .base import STANDARD, Distribution, require_positive
from .quadrature import Array, Rule


@frozen(kw_only=True)
class Frechet(Distribution):
    """A long right tail, as growth times have: P(X ≤ x) = exp(-(x / scale) ^ -shape)."""

    shape: float
    scale: float

    def __attrs_post_init__(self) -> None:
        require_positive(Frechet, shape=self.shape, scale=self.scale)

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 - 1 / self.shape) if self.shape > 1 else math.inf

    @property
    def sd(self) -> float:
        if self.shape <= 2:
            return math.inf
        return math.sqrt(self.scale**2 * math.gamma(1 - 2 / self.shape) - self.mean**2)

    def quantile(self, u: Array) -> Array:
        return np.asarray(self.scale * (-np.log(u)) ** (-1 / self.shape))

    def __str__(self) -> str:
        return f"Fréchet(shape {self.shape:.4g}, scale {self.scale:.4g})"


def _weighted(values: Mapping[float, float] | Iterable[float]) -> tuple[tuple[float, float], ...]:
    is_weighted = isinstance(values, Mapping)
    if hasattr(values, "items") and not is_weighted:  # a pandas Series could mean either
        raise ModelError(
            "Empirical: give list(series) for observations, or series.to_dict() for values and "
            "their weights."
        )
    pairs = values.items() if isinstance(values, Mapping) else ((x, 1) for x in values)
    try:
        return tuple(sorted((float(value), float(weight)) for value, weight in pairs))
    except (TypeError, ValueError):
        raise ModelError("Empirical takes numbers. For other options, use choose().") from None


@frozen(slots=False, repr=False)
class Empirical(Distribution):
    """Observed numbers: a list of them, or `{value: weight}`, whose weights need not sum to 1."""

    _pairs: tuple[tuple[float, float], ...] = field(converter=_weighted, alias="values")

    def __attrs_post_init__(self) -> None:
        if not all(math.isfinite(x) and 0 <= weight < math.inf for x, weight in self._pairs):
            raise ModelError("Empirical: every value must be finite, and every weight 0 or more.")
        if not any(weight for _, weight in self._pairs):
            raise ModelError("Empirical needs at least one value with a weight above 0.")

    @property
    def mean(self) -> float:
        return float(np.dot(*self._rule(0)))

    @property
    def sd(self) -> float:
        values, shares = self._rule(0)
        return math.sqrt((values - self.mean) ** 2 @ shares)

    def quantile(self, u: Array) -> Array:
        places = np.searchsorted(self._sums, np.asarray(u) * self._sums[-1])
        return np.asarray(self._rule(0)[0][places])

    @cached_property
    def _sums(self) -> list[float]:
        return list(accumulate(weight for _, weight in self._pairs))

    def _drawn(self, uniform: Callable[[], float]) -> float:
        return self._pairs[bisect_left(self._sums, uniform() * self._sums[-1])][0]

    def _rule(self, n: int) -> Rule:
        """Its own values, however many are asked for, since they are exact."""
        values, weights = np.array(self._pairs).T
        return values, weights / weights.sum()

    def __repr__(self) -> str:
        return f"Empirical({len(self._pairs):,} values, mean {self.mean:.4g})"


def _numbers(values: Iterable[float]) -> tuple[float, ...]:
    try:
        return tuple(map(float, values))
    except (TypeError, ValueError):
        raise ModelError(f"MultivariateNormal needs a list of numbers, not {values!r}.") from None


def _rows(matrix: Any) -> tuple[tuple[float, ...], ...]:
    return tuple(map(_numbers, getattr(matrix, "values", matrix)))  # a DataFrame's are its rows


@frozen(kw_only=True)
class MultivariateNormal:
    """Correlated numbers, for `draw`, which gives a tuple as long as the `mean`."""

    mean: tuple[float, ...] = field(converter=_numbers)
    covariance: tuple[tuple[float, ...], ...] = field(converter=_rows)

    def __attrs_post_init__(self) -> None:
        size = len(self.mean)
        if not size or [len(row) for row in self.covariance] != [size] * size:
            raise ModelError(f"MultivariateNormal: {size} means need a {size} × {size} covariance.")
        if not all(map(math.isfinite, self.mean)):
            raise ModelError(f"MultivariateNormal: the means must be finite, not {self.mean}.")
        _cholesky(self.covariance)

    def _drawn(self, uniform: Callable[[], float]) -> tuple[float, ...]:
        normals = [STANDARD.inv_cdf(uniform()) for _ in self.mean]
        return tuple(
            mean + sum(weight * z for weight, z in zip(row, normals, strict=True))
            for mean, row in zip(self.mean, _cholesky(self.covariance), strict=True)
        )


@lru_cache(maxsize=256)
def _cholesky(covariance: tuple[tuple[float, ...], ...]) -> list[list[float]]:
    matrix = np.array(covariance)
    if not (np.isfinite(matrix).all() and np.allclose(matrix, matrix.T, rtol=1e-9, atol=0)):
        raise ModelError("MultivariateNormal: the covariance must be finite and symmetric.")
    try:
        return [list(map(float, row)) for row in np.linalg.cholesky(matrix)]
    except np.linalg.LinAlgError:
        raise ModelError(
            "MultivariateNormal: the covariance must be positive definite. Check for a variance of "
            "0, a correlation of 1 or more, or correlations that cannot hold together."
        ) from None
