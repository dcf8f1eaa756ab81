"""The families of distributions.

SciPy is imported only to draw or to fit an interval, so that defining a model does not load it.
"""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from attrs import frozen

from ..errors import ModelError
from .base import STANDARD, Family, require_positive, z_score
from .quadrature import Array, Rule, beta_rule, gamma_rule, normal_rule


@frozen(kw_only=True)
class Beta(Family):
    """For a probability or a utility, between 0 and 1."""

    alpha: float
    beta: float
    _edges: ClassVar = (0.0, 1.0)

    def __attrs_post_init__(self) -> None:
        require_positive(Beta, alpha=self.alpha, beta=self.beta)

    @classmethod
    def from_mean(cls, mean: float, *, se: float) -> Self:
        """The beta with this mean and standard error."""
        require_positive(cls, se=se)
        if not 0 < mean < 1:
            raise ModelError(f"A beta's mean must be between 0 and 1, not {mean}.")
        largest = math.sqrt(mean * (1 - mean))
        if se >= largest:
            raise ModelError(
                f"No beta with mean {mean:g} has a standard error of {se:g}: "
                f"the largest possible is just under {largest:.4g}."
            )
        size = (largest / se) ** 2 - 1
        return cls(alpha=mean * size, beta=(1 - mean) * size)

    @classmethod
    def from_counts(cls, events: float, *, of: float) -> Self:
        """From `events` among `of` people; the mean is their ratio."""
        if not 0 < events < of:
            raise ModelError(
                f"A beta from counts needs more than 0 events and fewer than all, not {events} of "
                f"{of}. With none or all, add a prior: Beta(alpha=events + 0.5, beta=others + 0.5)."
            )
        return cls(alpha=events, beta=of - events)

    @classmethod
    def from_interval(cls, low: float, high: float, *, level: float = 0.95) -> Self:
        """The beta whose central interval is exactly this."""
        from scipy.special import betainc

        tail = _tail(cls, low, high, level)
        if not 0 < low < high < 1:
            raise ModelError(f"A beta's interval lies strictly inside 0 to 1, not {low} to {high}.")

        def partner(alpha: float) -> float:
            return _solve(lambda beta: betainc(alpha, beta, low) - tail, 1e-30, 1e30)

        alpha = _solve(lambda a: betainc(a, partner(a), high) - (1 - tail), 1e-2, 1e12)
        return cls(alpha=alpha, beta=partner(alpha))

    @property
    def mean(self) -> float:
        return self.alpha / (self.alpha + self.beta)

    @property
    def sd(self) -> float:
        return math.sqrt(self.mean * (1 - self.mean) / (self.alpha + self.beta + 1))

    def quantile(self, u: Array) -> Array:
        from scipy.special import betaincinv

        return np.asarray(betaincinv(self.alpha, self.beta, u))

    def _rule(self, n: int) -> Rule:
        return beta_rule(n, self.alpha, self.beta)

    def __str__(self) -> str:
        return f"Beta({self.alpha:.4g}, {self.beta:.4g})"


@frozen(kw_only=True)
class Gamma(Family):
    """For a cost, a rate or a frailty, above 0. Its mean is shape × scale."""

    shape: float
    scale: float
    _edges: ClassVar = (0.0,)

    def __attrs_post_init__(self) -> None:
        require_positive(Gamma, shape=self.shape, scale=self.scale)

    @classmethod
    def from_mean(cls, mean: float, *, se: float) -> Self:
        """The gamma with this mean and standard error."""
        require_positive(cls, mean=mean, se=se)
        return cls(shape=(mean / se) ** 2, scale=se**2 / mean)

    @classmethod
    def from_counts(cls, events: float, *, years: float) -> Self:
        """A yearly rate, from `events` in so many person-years."""
        require_positive(cls, events=events, years=years)
        return cls(shape=events, scale=1 / years)

    @classmethod
    def from_interval(cls, low: float, high: float, *, level: float = 0.95) -> Self:
        """The gamma whose central interval is exactly this."""
        from scipy.special import gammaincinv

        tail = _tail(cls, low, high, level)
        require_positive(cls, low=low)
        shape = _solve(
            lambda k: gammaincinv(k, tail) / gammaincinv(k, 1 - tail) - low / high, 1e-2, 1e12
        )
        return cls(shape=shape, scale=low / float(gammaincinv(shape, tail)))

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def sd(self) -> float:
        return math.sqrt(self.shape) * self.scale

    def quantile(self, u: Array) -> Array:
        from scipy.special import gammaincinv

        return np.asarray(self.scale * gammaincinv(self.shape, u))

    def _rule(self, n: int) -> Rule:
        nodes, weights = gamma_rule(n, self.shape)
        return self.scale * nodes, weights

    def __str__(self) -> str:
        return f"Gamma(shape {self.shape:.4g}, scale {self.scale:.4g})"


@frozen(kw_only=True)
class LogNormal(Family):
    """For a hazard ratio or a relative risk, above 0.

    With `around(interval=...)` the parameter's value is the median, and the interval's width is
    kept on the log scale, which gives back a ratio's published confidence interval.
    """

    meanlog: float
    sdlog: float
    _edges: ClassVar = (0.0,)

    def __attrs_post_init__(self) -> None:
        Normal(mean=self.meanlog, sd=self.sdlog)

    @classmethod
    def from_mean(cls, mean: float, *, se: float) -> Self:
        """The log-normal with this mean and standard error, both on the natural scale."""
        require_positive(cls, mean=mean, se=se)
        variance = math.log1p((se / mean) ** 2)
        return cls(meanlog=math.log(mean) - variance / 2, sdlog=math.sqrt(variance))

    @classmethod
    def from_interval(cls, low: float, high: float, *, level: float = 0.95) -> Self:
        """The log-normal whose central interval is exactly this."""
        cls._check_interval(low, high)
        logs = Normal.from_interval(math.log(low), math.log(high), level=level)
        return cls(meanlog=logs.mean, sdlog=logs.sd)

    @classmethod
    def _check_interval(cls, low: float, high: float) -> None:
        super()._check_interval(low, high)
        require_positive(cls, low=low)

    @classmethod
    def _with_width_of(cls, value: float, low: float, high: float) -> Self:
        require_positive(cls, median=value)
        return cls(meanlog=math.log(value), sdlog=cls.from_interval(low, high).sdlog)

    @property
    def mean(self) -> float:
        return math.exp(self.meanlog + self.sdlog**2 / 2)

    @property
    def sd(self) -> float:
        return self.mean * math.sqrt(math.expm1(self.sdlog**2))

    def quantile(self, u: Array) -> Array:
        return np.exp(Normal(mean=self.meanlog, sd=self.sdlog).quantile(u))

    def _drawn(self, uniform: Callable[[], float]) -> float:
        return math.exp(self.meanlog + self.sdlog * STANDARD.inv_cdf(uniform()))

    def _rule(self, n: int) -> Rule:
        nodes, weights = normal_rule(n)
        return np.exp(self.meanlog + self.sdlog * nodes), weights

    def __str__(self) -> str:
        return f"LogNormal(meanlog {self.meanlog:.4g}, sdlog {self.sdlog:.4g})"


@frozen(kw_only=True)
class Normal(Family):
    """For a difference or a regression coefficient, of either sign."""

    mean: float
    sd: float

    def __attrs_post_init__(self) -> None:
        require_positive(Normal, sd=self.sd)
        if not -math.inf < self.mean < math.inf:
            raise ModelError(f"Normal: the mean must be finite, not {self.mean}.")

    @classmethod
    def from_mean(cls, mean: float, *, se: float) -> Self:
        """The normal with this mean and standard error."""
        return cls(mean=mean, sd=se)

    @classmethod
    def from_interval(cls, low: float, high: float, *, level: float = 0.95) -> Self:
        """The normal whose central interval is exactly this."""
        cls._check_interval(low, high)
        return cls(mean=(low + high) / 2, sd=(high - low) / (2 * z_score(level)))

    def quantile(self, u: Array) -> Array:
        from scipy.special import ndtri

        return np.asarray(self.mean + self.sd * ndtri(u))

    def _drawn(self, uniform: Callable[[], float]) -> float:
        return float(self.mean + self.sd * STANDARD.inv_cdf(uniform()))

    def _rule(self, n: int) -> Rule:
        nodes, weights = normal_rule(n)
        return self.mean + self.sd * nodes, weights

    def __str__(self) -> str:
        return f"Normal({self.mean:.4g}, sd {self.sd:.4g})"


@frozen(kw_only=True)
class Uniform(Family):
    """Any value from `low` to `high`. With `around(interval=...)`, that is the whole width."""

    low: float
    high: float

    def __attrs_post_init__(self) -> None:
        self._check_interval(self.low, self.high)

    @classmethod
    def from_mean(cls, mean: float, *, se: float) -> Self:
        """The uniform with this mean and standard error."""
        require_positive(cls, se=se)
        return cls(low=mean - math.sqrt(3) * se, high=mean + math.sqrt(3) * se)

    @classmethod
    def _with_width_of(cls, value: float, low: float, high: float) -> Self:
        half = (high - low) / 2
        if low >= 0 and value < half * (1 - 1e-12):
            raise ModelError(
                f"A uniform as wide as {low:g} to {high:g} around {value:g} would go below 0. "
                f"To fix its ends, write Uniform(low={low:g}, high={high:g})."
            )
        return cls(low=value - half, high=value + half)

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def sd(self) -> float:
        return (self.high - self.low) / math.sqrt(12)

    def quantile(self, u: Array) -> Array:
        return self.low + (self.high - self.low) * np.asarray(u)

    def _rule(self, n: int) -> Rule:
        nodes, weights = beta_rule(n, 1, 1)
        return self.quantile(nodes), weights

    def __str__(self) -> str:
        return f"Uniform({self.low:.4g}, {self.high:.4g})"


def _tail(family: type[Family], low: float, high: float, level: float) -> float:
    family._check_interval(low, high)
    z_score(level)
    return (1 - level) / 2


def _solve(gap: Callable[[float], Any], least: float, most: float) -> float:
    from scipy.optimize import brentq

    if not gap(least) * gap(most) < 0:
        raise ModelError("That interval is too wide or narrow to fit. Give a mean and an se.")
    return math.exp(brentq(lambda x: gap(math.exp(x)), math.log(least), math.log(most)))
