"""Outcomes by draw: of a block while it is worked out, and of them all."""

import warnings
from collections.abc import Callable, Mapping

import numpy as np
from attrs import Factory, define, evolve, frozen

from ...engines.arrays import Floats, Integers
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.outcomes import COST, QALYS, TOTALS

WORTH_SAYING = 5.0  # seconds


class DrawError(InputError):
    """The model refuses one draw's values. `draw` counts from 0, and the message from 1."""

    def __init__(self, draw: int, reason: str) -> None:
        super().__init__(draw, reason)
        self.draw, self.reason = draw, reason

    def __str__(self) -> str:
        return f"Draw {self.draw + 1} is impossible. {self.reason}"


@frozen(eq=False)
class Outcomes:
    """Means per person, by column, then draw and strategy. A rejected draw's are NaN.

    A simulation has `noise`: in each draw, the covariance of the mean increments over the first
    strategy, as every strategy's cost and then every strategy's QALYs. It cannot be trusted for
    the strategies whose increments hang on events that are `too_rare`.
    """

    strategies: tuple[Strategy, ...]
    means: Mapping[str, Floats]
    rejected: Mapping[int, str]
    notes: tuple[str, ...]
    engine: str = "cohort"
    people: int | None = None
    noise: Floats | None = None
    too_rare: frozenset[int] = frozenset()

    @property
    def names(self) -> list[str]:
        """The strategies' names."""
        return [strategy.name for strategy in self.strategies]

    @property
    def cost(self) -> Floats:
        """Costs, by draw and strategy."""
        return self.means[COST]

    @property
    def qalys(self) -> Floats:
        """QALYs, by draw and strategy."""
        return self.means[QALYS]

    def net_benefit(self, wtp: float) -> Floats:
        """Net monetary benefit, by draw and strategy."""
        return wtp * self.qalys - self.cost

    def net_benefit_se(self, wtp: float, strategy: int, against: int = 0) -> Floats | None:
        """Each draw's simulation error in one strategy's net benefit over another's."""
        if self.noise is None:
            return None
        if self.too_rare & {strategy, against}:
            return np.full(len(self.noise), np.nan)
        contrast = np.eye(len(self.strategies))[strategy] - np.eye(len(self.strategies))[against]
        weights = np.concatenate([-contrast, wtp * contrast])
        return np.asarray(np.sqrt(np.maximum(self.noise @ weights @ weights, 0)))

    def take(self, rows: Integers) -> "Outcomes":
        """Some of the draws, none of which was rejected."""
        means = {column: figures[rows] for column, figures in self.means.items()}
        noise = None if self.noise is None else self.noise[rows]
        return evolve(self, means=means, noise=noise, rejected={})


@define(eq=False)
class BlockOutcomes:
    """The outcomes of a block of draws, gathered as they come. Rows count from `first`."""

    first: int
    shape: tuple[int, int]
    reject: bool
    advance: Callable[[int], object] | None = None
    means: dict[str, Floats] = Factory(dict)
    noise: dict[int, Floats] = Factory(dict)
    rejected: dict[int, str] = Factory(dict)
    notes: list[str] = Factory(list)

    def keep(self, rows: Integers, means: Mapping[str, Floats]) -> None:
        for column, figures in means.items():
            if column not in self.means:
                self.means[column] = np.zeros(self.shape)
            self.means[column][rows] = figures
        if self.advance:
            self.advance(len(rows))

    def is_like(self, other: "BlockOutcomes") -> bool:
        return self.rejected.keys() == other.rejected.keys() and all(
            np.allclose(self.means[column], other.means[column], rtol=1e-9, atol=0)
            for column in TOTALS
            if not self.rejected
        )

    def refuse(self, row: int, error: InputError) -> None:
        if not self.reject:
            raise DrawError(self.first + row, str(error)) from None
        self.rejected[self.first + row] = str(error)
        self.keep(np.array([row]), {})

    def announce(self, reason: str, passes: int, seconds: float) -> None:
        """Say beforehand what will be slow. Otherwise a note afterwards will do."""
        if not warn_if_slow(f"{reason}, so this takes {passes:,} passes", passes * seconds):
            self.notes += [f"{reason}, so draws were run one at a time."] * (passes > 20)


def warn_if_slow(what: str, seconds: float) -> bool:
    if seconds >= WORTH_SAYING:
        span = f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
        warnings.warn(f"{what}: about {span}.", stacklevel=1)
    return seconds >= WORTH_SAYING
