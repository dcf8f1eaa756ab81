"""What all parameter distributions share, and spreads that follow a parameter's value."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from attrs import frozen

from ..errors import ModelError
from .points import Points
from .quadrature import Array, Rule

STANDARD = NormalDist()


class Distribution(ABC):
    """The uncertainty about a parameter, or the spread of a trait among people."""

    __slots__ = ()

    def centred_on(self, value: Any) -> "Distribution":
        """The distribution to draw from when the parameter is `value`.

        A spread made by `around` moves with the value; a fully specified distribution does not.
        """
        return self

    @property
    @abstractmethod
    def mean(self) -> Any:
        """The mean."""

    @property
    @abstractmethod
    def sd(self) -> Any:
        """The standard deviation."""

    @abstractmethod
    def quantile(self, u: Array) -> Array:
        """The inverse of the distribution function: uniform draws in, draws of this out."""

    def points(self, n: int = 9) -> dict[float, float]:
        """Gaussian quadrature: `n` values, and probabilities that sum to 1.

        This is how a person gets a continuous trait, the same on every engine:
        `person.choose("frailty", Gamma.from_mean(1, se=0.5).points(9))`. A run measures what
        having so few points does to its figures.
        """
        if not isinstance(n, int) or not 1 <= n <= 100:
            raise ModelError(f"The number of points must be a whole number, 1 to 100, not {n!r}.")
        return Points(_points(self, n), self).in_use()

    def _drawn(self, uniform: Callable[[], float]) -> Any:
        return float(self.quantile(np.asarray(uniform())))

    def _rule(self, n: int) -> Rule:
        raise ModelError(f"{self} has no points. Use the distribution of a single number.")


@lru_cache(maxsize=1024)
def _points(distribution: Distribution, n: int) -> dict[float, float]:
    points: dict[float, float] = {}
    for node, weight in zip(*distribution._rule(n), strict=True):
        points[float(node)] = points.get(float(node), 0.0) + float(weight)
    return points


class Family(Distribution):
    """A distribution of one number that a mean and a standard error determine."""

    __slots__ = ()
    _edges: ClassVar[tuple[float, ...]] = ()

    @classmethod
    @abstractmethod
    def from_mean(cls, mean: float, *, se: float) -> Self:
        """The distribution with this mean and standard error."""

    @classmethod
    def around(
        cls,
        *,
        se: float | None = None,
        relative_se: float | None = None,
        interval: tuple[float, float] | None = None,
    ) -> Distribution:
        """A spread whose mean is the parameter's current value, so that scenarios move it.

        Give one of a standard error, a standard error as a share of the value, or a 95% interval,
        of which only the width is kept. A value at the edge of what the family allows (0 or 1 for
        a beta, 0 for a gamma or log-normal, 0 with `relative_se`) is not varied, since nothing
        else has that mean.
        """
        if sum(given is not None for given in (se, relative_se, interval)) != 1:
            raise ModelError(f"{cls.__name__}.around takes one of se, relative_se and interval.")
        if se is not None:
            require_positive(cls, se=se)
        if relative_se is not None:
            require_positive(cls, relative_se=relative_se)
        if interval is not None:
            cls._check_interval(*interval)
            interval = (interval[0], interval[1])
        return Around(cls, se, relative_se, interval)

    @classmethod
    def _check_interval(cls, low: float, high: float) -> None:
        if not -math.inf < low < high < math.inf:
            raise ModelError(
                f"{cls.__name__}: an interval is (low, high), low first, not ({low}, {high})."
            )

    @classmethod
    def _with_width_of(cls, value: float, low: float, high: float) -> Self:
        return cls.from_mean(value, se=(high - low) / (2 * z_score(0.95)))


@frozen
class Fixed(Distribution):
    """A value that does not vary."""

    value: float

    @property
    def mean(self) -> float:
        return self.value

    @property
    def sd(self) -> float:
        return 0.0

    def quantile(self, u: Array) -> Array:
        return np.full(np.shape(u), float(self.value))

    def _rule(self, n: int) -> Rule:
        return np.array([self.value]), np.ones(1)

    def __str__(self) -> str:
        return f"fixed at {self.value:g}"


class Uncentred(Distribution):
    """A spread that has no centre until `centred_on` gives it one."""

    __slots__ = ()

    @property
    def mean(self) -> NoReturn:
        self._refuse()

    @property
    def sd(self) -> NoReturn:
        self._refuse()

    def quantile(self, u: Array) -> NoReturn:
        self._refuse()

    def _rule(self, n: int) -> NoReturn:
        self._refuse()

    def _refuse(self) -> NoReturn:
        raise ModelError(f"{self} has no centre yet. Call .centred_on(value) first.")


@frozen
class Around(Uncentred):
    """A family and a spread, waiting for the parameter's value."""

    family: type[Family]
    se: float | None
    relative_se: float | None
    interval: tuple[float, float] | None

    def centred_on(self, value: Any) -> Distribution:
        if not isinstance(value, int | float | np.number):
            raise ModelError(
                f"{self} describes one number, not {value!r}. "
                "For shares that sum to 1, use Dirichlet."
            )
        centre = float(value)
        if centre in self.family._edges or (centre == 0 and self.relative_se):
            return Fixed(centre)
        if self.interval:
            return self.family._with_width_of(centre, *self.interval)
        return self.family.from_mean(centre, se=self.se or abs(centre) * (self.relative_se or 0))

    def __str__(self) -> str:
        if self.interval:
            spread = "as wide as {:g} to {:g}".format(*self.interval)
        elif self.relative_se:
            spread = f"se {100 * self.relative_se:g}%"
        else:
            spread = f"se {self.se:g}"
        return f"{self.family.__name__}({spread})"


def require_positive(family: type, **values: float) -> None:
    """Refuse any of `values` that is not a finite number above 0."""
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ModelError(f"{family.__name__}: {name} must be above 0 and finite, not {value}.")


def z_score(level: float) -> float:
    """How many standard deviations either side of the mean hold `level` of a normal."""
    if not 0 < level < 1:
        raise ModelError(f"An interval's level is a fraction such as 0.95, not {level}.")
    return STANDARD.inv_cdf((1 + level) / 2)
