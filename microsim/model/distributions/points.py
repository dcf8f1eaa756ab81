"""A continuous trait on a few points, and on many more when the few are being measured."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np
from attrs import Factory, define

from .quadrature import Array

REACH = 6.0  # normal scores, which leaves out two people in a thousand million


@define
class PointsInUse:
    """The numbers of points that model code asked for, and how many it is given instead."""

    instead: int | None = None
    asked: dict[str, int] = Factory(dict)  # by the family of the distribution


_in_use: ContextVar[PointsInUse | None] = ContextVar("points", default=None)


@contextmanager
def watching_points(watch: PointsInUse) -> Iterator[None]:
    """Note every trait that is put on points meanwhile, and give it those that the watch says."""
    token = _in_use.set(watch)
    try:
        yield
    finally:
        _in_use.reset(token)


class Points(dict[Any, float]):
    """Values with their probabilities, which remember the distribution that they stand for."""

    def __init__(self, points: dict[float, float], distribution: Any) -> None:
        super().__init__(points)
        self.distribution, self.original = distribution, points

    def in_use(self) -> dict[Any, float]:
        """These points, or those that take their place while their error is measured."""
        watch = _in_use.get()
        if watch is None or not self.distribution.sd or self != self.original:
            return self
        family = type(self.distribution).__name__
        watch.asked[family] = min(len(self), watch.asked.get(family, len(self)))
        if watch.instead is None:
            return self
        return dict(_evenly_spaced(self.distribution.quantile, watch.instead))


@lru_cache(maxsize=256)
def _evenly_spaced(quantile: Callable[[Array], Array], n: int) -> dict[float, float]:
    """The trapezoid rule in normal scores. Unlike Gauss's, it is also close at a threshold."""
    scores = (np.arange(n) + 0.5 - n / 2) * (2 * REACH / n)
    weights = np.exp(-(scores**2) / 2)
    values = quantile(np.array([NormalDist().cdf(score) for score in scores]))
    points: dict[float, float] = {}
    for value, weight in zip(values.tolist(), (weights / math.fsum(weights)).tolist(), strict=True):
        points[value] = points.get(value, 0.0) + weight
    return points
