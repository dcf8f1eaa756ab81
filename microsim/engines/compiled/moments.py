"""Means and sums of squares of a block's lives, without a copy of them or Python's lock."""

from functools import partial

import numpy as np

from ..arrays import Floats
from .jit import cached, inlined


def measure(values: Floats, reference: Floats | None) -> Floats:
    """Side by side, the mean and sum of squared deviations of each row, less any reference."""
    figures, values = np.empty((len(values), 2)), np.ascontiguousarray(values)
    against = values if reference is None else np.ascontiguousarray(reference)
    _measure(values, against, float(reference is not None), figures)
    return figures


@partial(cached, fastmath={"reassoc"})  # several sums at once, in an order fixed when compiled
def _measure(values: Floats, reference: Floats, weight: float, figures: Floats) -> None:
    columns, people = values.shape
    for column in range(columns):
        total = squares = 0.0
        for person in range(people):
            total += _less(values[column, person], weight * reference[column, person])
        mean = total / people
        for person in range(people):
            gap = _less(_less(values[column, person], weight * reference[column, person]), mean)
            squares += gap * gap
        figures[column, 0], figures[column, 1] = mean, squares


@partial(inlined, fastmath=False)
def _less(one: float, other: float) -> float:
    """A subtraction that is never reordered, so that equal lives differ by exactly zero."""
    return one - other
