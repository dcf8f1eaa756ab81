"""The stages of a chain. Each is linear, and can run forwards on a cohort or backwards on values.

A cohort is an array by state and then by whatever is run side by side. Values have the same shape.
"""

import math
from collections.abc import Iterator

import numpy as np
from attrs import frozen

from ..arrays import Floats
from .sparse import Matrix, Moves, Pool, SparseMap

# A visit by name and time. A stage that has one is only for the strategies that include it.
VisitKey = tuple[str, float]
LONGEST_SERIES = 50.0  # expected jumps in one series of uniformisation


@frozen(eq=False)
class OccupancyReading:
    """The point at which occupancy is read for one of the tables' steps."""

    step: int


@frozen(eq=False)
class Accrual:
    """States' rewards at a cycle boundary. `worth` is each column's weight and discount."""

    rewards: SparseMap
    step: int
    worth: Floats

    def forward(self, pool: Pool, cohort: Floats) -> tuple[Floats, Floats]:
        """The cohort after this stage, and what it booked by column."""
        return cohort, self.worth[:, None] * (self.rewards.matrix(pool.at(self.step)) @ cohort)

    def backward(self, pool: Pool, values: Floats, prices: Floats) -> Floats:
        """States' values before this stage, given those after it and the columns' prices."""
        accrued: Floats = self.rewards.matrix(pool.at(self.step)).T @ (self.worth[:, None] * prices)
        return values + accrued


@frozen(eq=False)
class Transition:
    """Moves that take no time: entry, a visit, due timers, a tick, or the end of a cycle."""

    moves: Moves
    step: int
    worth: Floats
    offer: VisitKey | None = None

    def forward(self, pool: Pool, cohort: Floats) -> tuple[Floats, Floats]:
        """The cohort after this stage, and what it booked by column."""
        rows = pool.at(self.step)
        booked = self.worth[:, None] * (self.moves.gains.matrix(rows) @ cohort)
        return self.moves.transitions.matrix(rows) @ cohort, booked

    def backward(self, pool: Pool, values: Floats, prices: Floats) -> Floats:
        """States' values before this stage, given those after it and the columns' prices."""
        rows = pool.at(self.step)
        booked = self.moves.gains.matrix(rows).T @ (self.worth[:, None] * prices)
        earlier: Floats = self.moves.transitions.matrix(rows).T @ values + booked
        return earlier


@frozen(eq=False)
class Interval:
    """Continuous time at constant rates: the action of the matrix exponential, by uniformisation.

    The moves' weights are rates. `worth` discounts to the start, and `forces` from there on.
    """

    moves: Moves
    rewards: SparseMap
    step: int
    worth: Floats
    forces: Floats
    length: float

    def forward(self, pool: Pool, cohort: Floats) -> tuple[Floats, Floats]:
        """The cohort after this stage, and what it booked by column."""
        jump, stay, yearly, fastest = self._matrices(pool)
        booked = np.zeros((self.worth.size, cohort.shape[1]))
        for chances, years in self.series(fastest):
            power, cohort = cohort, np.zeros_like(cohort)
            for chance, spent in zip(chances, years, strict=True):
                cohort += chance * power
                booked += spent[:, None] * (yearly[0] @ power + yearly[1] @ power)
                power = jump @ power + stay * power
        return cohort, booked

    def backward(self, pool: Pool, values: Floats, prices: Floats) -> Floats:
        """States' values before this stage, given those after it and the columns' prices."""
        jump, stay, yearly, fastest = self._matrices(pool)
        back, earn = jump.T, (yearly[0] + yearly[1]).T
        for chances, years in reversed(list(self.series(fastest))):
            later, values = values, np.zeros_like(values)
            for chance, spent in zip(chances[::-1], years[::-1], strict=True):  # Horner's rule
                values = (
                    back @ values
                    + stay * values
                    + chance * later
                    + earn @ (spent[:, None] * prices)
                )
        return values

    def _matrices(self, pool: Pool) -> tuple[Matrix, Floats, tuple[Matrix, ...], float]:
        rows = pool.at(self.step)
        transitions = self.moves.transitions
        jump = transitions.matrix(rows)
        leaving = np.bincount(transitions.of, jump.data, transitions.shape[1])
        fastest = max(float(leaving.max()), 1e-3)
        jump.data = jump.data / fastest
        yearly = (self.rewards.matrix(rows), self.moves.gains.matrix(rows))
        return jump, (1 - leaving / fastest)[:, None], yearly, fastest

    def series(self, rate: float) -> Iterator[tuple[Floats, Floats]]:
        """For each part of the interval, and each number of jumps at this rate: its chance by the
        end, and the discounted years spent with that many behind one, by column."""
        parts = math.ceil(rate * self.length / LONGEST_SERIES)
        length = self.length / parts
        mean = (rate + self.forces) * length
        jumps = np.arange(int(mean.max() + 9 * math.sqrt(mean.max()) + 14))[:, None]
        chances = _poisson(np.array([rate * length]), jumps)[:, 0]
        beyond = np.cumsum(_poisson(mean, jumps)[::-1], axis=0)[::-1][1:]
        needed = max(int(np.count_nonzero(beyond.max(axis=1) > 1e-17)) + 1, 2)
        years = (beyond * (rate / (rate + self.forces)) ** jumps[:-1] / (rate + self.forces))[
            :needed
        ]
        for part in range(parts):
            yield chances[: len(years)], years * self.worth * np.exp(-self.forces * part * length)


def _poisson(means: Floats, jumps: np.typing.NDArray[np.int64]) -> Floats:
    ratios = np.where(jumps > 0, means / np.maximum(jumps, 1), 1.0)
    return np.exp(-means) * np.cumprod(ratios, axis=0)


Stage = OccupancyReading | Accrual | Transition | Interval
