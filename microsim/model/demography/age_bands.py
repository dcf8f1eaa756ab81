"""Spread death rates for bands of age over single years."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

# An open band's mortality rises until this age, and is level after it.
PLATEAU_AGE = 110
_SMOOTHING_ROUNDS = 12


def yearly_probabilities(
    rates: Mapping[int, float], *, end: int | None, interpolate: bool
) -> list[float]:
    """One probability a year from `{first age: mean hazard}`. With no `end`, the last is open."""
    starts = sorted(rates)
    if any(age != int(age) for age in starts) or (end is not None and end <= starts[-1]):
        raise InputError(
            f"Bands must start at whole ages, all before their end; got {starts} and end={end}."
        )
    edges = [int(age) for age in starts] + [int(starts[-1]) + 1 if end is None else end]
    means = np.array([rates[age] for age in starts], dtype=float)
    hazards = np.repeat(means, np.diff(edges))
    if interpolate:
        closed = len(starts) - (end is None)
        hazards[: edges[closed] - edges[0]] = _smooth(edges[: closed + 1], means[:closed])
        if end is None:
            hazards = np.append(hazards[:-1], _open_band(hazards[:-1], edges[-2], means[-1]))
    return [-math.expm1(-hazard) for hazard in hazards]


def _smooth(edges: list[int], means: NDArray[np.float64]) -> NDArray[np.float64]:
    """Hazards log-linear between the bands' middles, with each band's mean kept exactly."""
    widths = np.diff(edges)
    hazards = np.repeat(means, widths)
    usable = (means > 0) & np.isfinite(means)
    if usable.sum() < 2:
        return hazards
    middles = np.array([(low + high - 1) / 2 for low, high in pairwise(edges)])[usable]
    smoothed = np.repeat(usable, widths)
    ages = np.arange(edges[0], edges[-1])[smoothed]
    band = np.repeat(np.arange(len(middles)), widths[usable])
    knots = np.log(means[usable])
    for _ in range(_SMOOTHING_ROUNDS):
        slope = (knots[-1] - knots[-2]) / (middles[-1] - middles[-2])
        curve = np.exp(np.interp(ages, middles, knots) + slope * np.maximum(ages - middles[-1], 0))
        shortfall = means[usable] * widths[usable] / np.bincount(band, curve)
        knots += np.log(shortfall)
    hazards[smoothed] = curve * shortfall[band]
    return hazards


def _open_band(earlier: NDArray[np.float64], start: int, rate: float) -> NDArray[np.float64]:
    """Hazards that go on rising from the year before, for a life expectancy of 1 / `rate`."""
    if not len(earlier) or not 0 < earlier[-1] < rate < 1 or start >= PLATEAU_AGE:
        return np.array([rate])
    years = np.arange(1, PLATEAU_AGE - start + 2)
    flat, steep = 0.0, math.log(rate / earlier[-1])
    for _ in range(50):
        slope = (flat + steep) / 2
        hazards = np.minimum(earlier[-1] * np.exp(np.minimum(slope * years, 50)), 1.0)
        alive = np.exp(hazards - np.cumsum(hazards))
        lived = alive / hazards * np.append(-np.expm1(-hazards[:-1]), 1)
        flat, steep = (slope, steep) if lived.sum() > 1 / rate else (flat, slope)
    return np.asarray(hazards)
