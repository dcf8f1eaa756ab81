"""The families of waiting times, and a waning effect."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from statistics import NormalDist

import numpy as np
from attrs import field, frozen

from ..errors import ModelError
from .base import PLAIN, Number, Wait


@frozen(kw_only=True)
class Exponential(Wait):
    """A constant hazard: S(t) = exp(-rate × t)."""

    rate: Number

    def __attrs_post_init__(self) -> None:
        self._not_negative("rate", self.rate)

    @property
    def constant_from(self) -> float:
        return 0.0

    def _cumulative(self, t: float) -> float:
        return float(self.rate * t)

    def _cumulative_array(self, t: Number) -> Number:
        return _times(self.rate, t)

    def _time_at(self, hazard: float) -> float:
        return hazard / self.rate if self.rate else math.inf


@frozen(kw_only=True)
class Weibull(Wait):
    """The accelerated-failure-time form: S(t) = exp(-(t / scale) ^ shape)."""

    shape: Number
    scale: Number

    def __attrs_post_init__(self) -> None:
        self._positive("shape", self.shape)
        self._positive("scale", self.scale)

    @property
    def constant_from(self) -> float:
        return _constant_if(self.shape == 1)

    def _cumulative(self, t: float) -> float:
        return math.pow(t / self.scale, self.shape)

    def _cumulative_array(self, t: Number) -> Number:
        return (t / self.scale) ** self.shape

    def _time_at(self, hazard: float) -> float:
        return float(self.scale * math.pow(hazard, 1 / self.shape))


@frozen(kw_only=True)
class WeibullPH(Wait):
    """The proportional-hazards form: S(t) = exp(-scale × t ^ shape)."""

    shape: Number
    scale: Number

    def __attrs_post_init__(self) -> None:
        self._positive("shape", self.shape)
        self._not_negative("scale", self.scale)

    @property
    def constant_from(self) -> float:
        return _constant_if(self.shape == 1)

    def _cumulative(self, t: float) -> float:
        return float(self.scale * math.pow(t, self.shape))

    def _cumulative_array(self, t: Number) -> Number:
        return _times(self.scale, t**self.shape)

    def _time_at(self, hazard: float) -> float:
        return math.pow(hazard / self.scale, 1 / self.shape) if self.scale else math.inf


@frozen(kw_only=True)
class Gompertz(Wait):
    """A hazard of rate × exp(shape × t). With a negative shape, some never have the event."""

    shape: Number
    rate: Number

    def __attrs_post_init__(self) -> None:
        self._finite("shape", self.shape)
        self._not_negative("rate", self.rate)

    @property
    def constant_from(self) -> float:
        return _constant_if(self.shape == 0)

    def _cumulative(self, t: float) -> float:
        return float(self.rate * (math.expm1(self.shape * t) / self.shape if self.shape else t))

    def _cumulative_array(self, t: Number) -> Number:
        return _times(
            self.rate, np.where(self.shape == 0, t, np.expm1(self.shape * t) / self.shape)
        )

    def _time_at(self, hazard: float) -> float:
        if not self.rate:
            return math.inf
        if not self.shape:
            return float(hazard / self.rate)
        growth = self.shape * hazard / self.rate
        return math.log1p(growth) / self.shape if growth > -1 else math.inf


@frozen(kw_only=True)
class LogNormal(Wait):
    """The log of the time is normal, with mean `meanlog` and standard deviation `sdlog`."""

    meanlog: Number
    sdlog: Number

    def __attrs_post_init__(self) -> None:
        self._finite("meanlog", self.meanlog)
        self._positive("sdlog", self.sdlog)

    def _cumulative(self, t: float) -> float:
        z = (math.log(t) - self.meanlog) / self.sdlog
        if z > 35:  # erfc is about to underflow
            return float(self._cumulative_array(t))
        tail = math.erfc(abs(z) / math.sqrt(2)) / 2
        return -math.log(tail) if z > 0 else -math.log1p(-tail)

    def _cumulative_array(self, t: Number) -> Number:
        from scipy.special import log_ndtr

        return -log_ndtr((self.meanlog - np.log(t)) / self.sdlog)

    def _time_at(self, hazard: float) -> float:
        if hazard < 1:
            z = NormalDist().inv_cdf(-math.expm1(-hazard))
        elif hazard < 600:
            z = -NormalDist().inv_cdf(math.exp(-hazard))
        else:
            from scipy.special import ndtri_exp

            z = -ndtri_exp(-hazard)
        return math.exp(self.meanlog + self.sdlog * z)


@frozen(kw_only=True)
class LogLogistic(Wait):
    """S(t) = 1 / (1 + (t / scale) ^ shape). The scale is the median."""

    shape: Number
    scale: Number

    def __attrs_post_init__(self) -> None:
        self._positive("shape", self.shape)
        self._positive("scale", self.scale)

    def _cumulative(self, t: float) -> float:
        return math.log1p(math.pow(t / self.scale, self.shape))

    def _cumulative_array(self, t: Number) -> Number:
        return np.logaddexp(0.0, self.shape * np.log(t / self.scale))

    def _time_at(self, hazard: float) -> float:
        log_odds = hazard + math.log(-math.expm1(-hazard))
        return float(self.scale * math.exp(log_odds / self.shape))


def _as_tuple(values: Iterable[Number]) -> tuple[Number, ...]:
    return tuple(values)


@frozen(kw_only=True)
class Piecewise(Wait):
    """A constant hazard from each start to the next. The first start is 0; the last rate lasts."""

    starts: tuple[Number, ...] = field(converter=_as_tuple)
    rates: tuple[Number, ...] = field(converter=_as_tuple)

    def __attrs_post_init__(self) -> None:
        if len(self.starts) != len(self.rates):
            raise ModelError(
                f"Piecewise: give one rate for each start, not {len(self.rates)} "
                f"for {len(self.starts)}."
            )
        if not self.starts or self.starts[0] != 0 or not all(a < b for a, b, _ in self._pieces()):
            raise ModelError(f"Piecewise: starts must rise from 0; got {self.starts}.")
        for rate in self.rates:
            self._not_negative("each rate", rate)

    @property
    def constant_from(self) -> float:
        return float(self.starts[-1])

    def _pieces(self) -> Iterator[tuple[float, float, Number]]:
        for (start, end), rate in zip(pairwise((*self.starts, math.inf)), self.rates, strict=True):
            yield start, end, rate

    def _cumulative(self, t: float) -> float:
        return float(sum(rate * (min(t, b) - a) for a, b, rate in self._pieces() if a < t))

    def _cumulative_array(self, t: Number) -> Number:
        return sum(_times(rate, np.clip(t, a, b) - a) for a, b, rate in self._pieces())

    def _time_at(self, hazard: float) -> float:
        spent = 0.0
        for start, end, rate in self._pieces():
            if rate:
                reached = spent + rate * (end - start)
                if hazard <= reached:
                    return float(min(start + (hazard - spent) / rate, end))
                spent = reached
        return math.inf


def waning(hazard_ratio: Number, *, since: Number, start: Number, end: Number) -> Number:
    """A treatment's hazard ratio after `since` years on it.

    The ratio holds until `start`, moves linearly on the log scale, and is 1 from `end`.
    """
    if np.any(end < start) or np.any(hazard_ratio < 0):
        raise ModelError(
            "Waning needs a hazard ratio of 0 or more and an end no earlier than its start; "
            f"got {hazard_ratio}, from {start} to {end}."
        )
    if all(isinstance(time, PLAIN) for time in (since, start, end)):
        left = 0.0 if since >= end else 1.0 if since <= start else (end - since) / (end - start)
        return hazard_ratio**left
    with np.errstate(all="ignore"):
        between = np.divide(end - since, end - start)
    return hazard_ratio ** np.where(since >= end, 0.0, np.where(since <= start, 1.0, between))


def mean_waning(
    hazard_ratio: Number, since: float, until: float, *, start: Number, end: Number
) -> Number:
    """The mean of `waning` from one time on treatment to a later one."""

    def at(time: Number) -> Number:
        return waning(hazard_ratio, since=time, start=start, end=end)

    if until <= since:
        return at(since)
    first, last = np.clip(start, since, until), np.clip(end, since, until)
    with np.errstate(all="ignore"):
        low, high = np.asarray(at(first)), np.asarray(at(last))
        fading = np.where(
            np.isclose(low, high), (low + high) / 2, (high - low) / np.log(high / low)
        )
    mean = (hazard_ratio * (first - since) + fading * (last - first) + until - last) / (
        until - since
    )
    mean = np.where(first == until, hazard_ratio, np.where(last == since, 1.0, mean))
    return mean if mean.ndim else float(mean)


def _times(rate: Number, exposure: Number) -> Number:
    # A rate of 0 gives no hazard even in infinite time.
    return np.where(rate == 0, 0.0, rate * exposure)


def _constant_if(condition: Number) -> float:
    return 0.0 if np.all(condition) else math.inf
