"""The value of information, from draws of net benefit (a row a draw, a column a strategy)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from attrs import field, frozen
from numpy.typing import ArrayLike

from ...model.distributions.quadrature import Array
from ...model.errors import InputError, unknown
from .regression import conditional_mean

Draws = pd.DataFrame | Mapping[str, ArrayLike]

_KINDS = ("binomial", "poisson", "normal")
# Keeps a study's noise apart from parameter draws that the caller made with the same seed.
_STUDY_STREAM = 0x45565349


def probability_best(net_benefit: ArrayLike) -> Array:
    """The share of draws in which each strategy is best. Strategies that tie share the draw."""
    values = _checked(net_benefit)
    rounding = 1e-12 * abs(values).max(axis=1, keepdims=True)
    best = values >= values.max(axis=1, keepdims=True) - rounding
    return np.asarray((best / best.sum(axis=1, keepdims=True)).mean(axis=0))


def expected_loss(net_benefit: ArrayLike) -> Array:
    """What choosing each strategy loses on average, against the best one in each draw."""
    values = _checked(net_benefit)
    return np.asarray((values.max(axis=1, keepdims=True) - values).mean(axis=0))


def evpi(net_benefit: ArrayLike) -> float:
    """The expected value of perfect information: the least expected loss."""
    return float(expected_loss(net_benefit).min())


def evppi(net_benefit: ArrayLike, draws: Draws, parameters: str | Iterable[str]) -> float:
    """The expected value of learning one parameter, or a group together, exactly.

    `draws` has a column for each parameter and a row for each row of `net_benefit`.
    """
    values = _checked(net_benefit)
    names = [parameters] if isinstance(parameters, str) else list(parameters)
    return _value_of_knowing(values, [_column(draws, name, len(values)) for name in names])


@frozen
class Study:
    """A planned study that observes one parameter.

    With `binomial` data the parameter is a probability and `size` counts people. With `poisson`
    it is a yearly rate and `size` is person-years. With `normal` it is the mean of `size`
    measurements, each with standard deviation `sd`.
    """

    parameter: str
    data: Literal["binomial", "poisson", "normal"] = field(kw_only=True)
    size: float = field(kw_only=True)
    sd: float | None = field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.data not in _KINDS:
            raise unknown("kind of study data", self.data, _KINDS)
        if not 0 < self.size < math.inf or (self.data != "poisson" and self.size % 1):
            right = "person-years" if self.data == "poisson" else "a whole number of people"
            raise InputError(f"A study's size is {right} above 0, not {self.size}.")
        if self.data != "normal" and self.sd is not None:
            raise InputError(f"Only normal data have an sd; leave it out for {self.data} data.")
        if self.data == "normal" and not 0 < (self.sd or 0) < math.inf:
            raise InputError("A study with normal data needs the sd of one measurement, above 0.")

    def _result(self, truth: Array, u: Array) -> Array:
        # Inverse distribution functions give studies of every size the same luck.
        from scipy import stats

        if self.data == "normal":
            return truth + (self.sd or 0) / math.sqrt(self.size) * stats.norm.ppf(u)
        if truth.min() < 0 or (self.data == "binomial" and truth.max() > 1):
            right = "a probability" if self.data == "binomial" else "a rate of 0 or more"
            raise InputError(
                f"A study with {self.data} data observes {right}, but '{self.parameter}' runs "
                f"from {truth.min():g} to {truth.max():g}."
            )
        if self.data == "binomial":
            return np.asarray(stats.binom.ppf(u, int(self.size), truth))
        return np.asarray(stats.poisson.ppf(u, self.size * truth))


def evsi(
    net_benefit: ArrayLike, draws: Draws, study: Study | Sequence[Study], *, seed: int = 1
) -> float:
    """The expected value of a study's result, or of several read together (a trial's arms)."""
    values = _checked(net_benefit)
    generator = np.random.default_rng([_STUDY_STREAM, seed])
    results = [
        arm._result(_column(draws, arm.parameter, len(values)), generator.random(len(values)))
        for arm in ([study] if isinstance(study, Study) else study)
    ]
    return _value_of_knowing(values, results)


def population_value(
    per_person: float, *, people_a_year: float, years: int, discount: float
) -> float:
    """A value for everyone whom the decision affects. The first year is not discounted."""
    if not 0 <= people_a_year < math.inf:
        raise InputError(f"The number of people a year must be 0 or more, not {people_a_year}.")
    if not years >= 1 or years % 1:
        raise InputError(f"The decision lasts a whole number of years from 1, not {years}.")
    if not 0 <= discount < 1:
        raise InputError(f"A discount rate is a fraction such as 0.03, not {discount}.")
    return per_person * people_a_year * sum((1 + discount) ** -year for year in range(int(years)))


def _value_of_knowing(values: Array, known: list[Array]) -> float:
    if not known:
        raise InputError("Name at least one parameter or study whose value is wanted.")
    # Increments over today's choice are free of the noise that all strategies share.
    gains = values - values[:, [values.mean(axis=0).argmax()]]
    return float(conditional_mean(gains, np.column_stack(known)).max(axis=1).mean())


def _checked(net_benefit: ArrayLike) -> Array:
    values = np.asarray(net_benefit, dtype=float)
    if values.ndim != 2 or not values.size:
        raise InputError(
            "Net benefit needs a row for each draw and a column for each strategy; "
            f"its shape is {values.shape}."
        )
    _require_finite(values, "Net benefit")
    return values


def _column(draws: Draws, name: str, rows: int) -> Array:
    if name not in draws:
        raise unknown("drawn parameter", name, map(str, draws))
    values = np.asarray(draws[name], dtype=float)
    if values.shape != (rows,):
        raise InputError(
            f"'{name}' needs one number for each of the {rows} draws; its shape is {values.shape}."
        )
    _require_finite(values, f"'{name}'")
    return values


def _require_finite(values: Array, what: str) -> None:
    if not np.isfinite(values).all():
        draw = np.argwhere(~np.isfinite(values))[0, 0] + 1
        raise InputError(f"{what} is missing or infinite in draw {draw}. Every draw needs a value.")
