"""The spread of any number of values, in fixed memory."""

import math
from typing import Self

import numpy as np
from attrs import frozen

from ...engines.arrays import Floats

SMALLEST, LARGEST = 1e-9, 1e9
RATIO = 1.005  # of a bin's upper edge to its lower
SIDE = math.ceil(math.log(LARGEST / SMALLEST, RATIO))  # bins on each side of the one for zero


@frozen(eq=False)
class Histogram:
    """Counts and sums in narrow bins. Means are exact, and quantiles right to within 0.5%."""

    counts: Floats
    sums: Floats
    squares: float  # of deviations from the mean

    @classmethod
    def of(cls, values: Floats) -> Self:
        """The tally of these values."""
        moved = values[values != 0]
        steps = np.log(np.clip(abs(moved), SMALLEST, LARGEST) / SMALLEST) // math.log(RATIO)
        bins = (SIDE + np.sign(moved) * np.minimum(steps + 1, SIDE)).astype(np.int64)
        counts = np.bincount(bins, minlength=2 * SIDE + 1).astype(float)
        counts[SIDE] = values.size - moved.size
        sums = np.bincount(bins, moved, 2 * SIDE + 1).astype(float)
        return cls(counts, sums, float(values.var() * values.size) if values.size else 0.0)

    def __add__(self, other: "Histogram") -> "Histogram":
        squares = self.squares + other.squares
        if self.size and other.size:
            weight = self.size * other.size / (self.size + other.size)
            squares += weight * (self.mean - other.mean) ** 2
        return Histogram(self.counts + other.counts, self.sums + other.sums, squares)

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def mean(self) -> float:
        return float(self.sums.sum() / self.size) if self.size else math.nan

    @property
    def sd(self) -> float:
        return math.sqrt(self.squares / (self.size - 1)) if self.size > 1 else math.nan

    @property
    def se(self) -> float:
        return self.sd / math.sqrt(self.size or 1)

    def bins(self, sign: int | None = None) -> tuple[Floats, Floats]:
        """The mean and the count of each bin that is used, rising; or only of those of one sign."""
        used = self.counts > 0
        if sign is not None:
            used &= np.sign(self.sums) == sign
        return self.sums[used] / self.counts[used], self.counts[used]

    def mean_of(self, sign: int) -> float:
        """The mean of the values of one sign."""
        values, counts = self.bins(sign)
        return float(values @ counts / counts.sum()) if values.size else math.nan

    def quantile(self, share: float, sign: int | None = None) -> float:
        """The value below which this share lie, among all or among those of one sign."""
        values, counts = self.bins(sign)
        if not values.size:
            return math.nan
        return float(values[np.searchsorted(np.cumsum(counts), share * counts.sum())])

    def holding(self, share: float) -> float:
        """The smallest share of all values that holds this share of the positive ones' sum."""
        values, counts = (part[::-1] for part in self.bins(1))
        if not values.size:
            return math.nan
        held, members = np.cumsum([0, *(values * counts)]), np.cumsum([0, *counts])
        return float(np.interp(share * held[-1], held, members) / self.size)
