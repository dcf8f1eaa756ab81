"""When a run is precise enough to stop."""

import math

import numpy as np
from attrs import frozen

from ...engines.cohort.variance import Noise
from ...engines.totals import Moments, Totals
from ...model.errors import InputError
from ...model.outcomes import COST, QALYS
from ...model.parameters import is_number
from ..core.rare_events import people_needed, round_up


def check_precision(precision: float, wtp: float | None, strategies: int) -> None:
    """Refuse a precision that means nothing."""
    if not is_number(precision) or not 0 < precision < math.inf:
        raise InputError(
            "precision is a standard error on incremental net benefit, in money a person. It must "
            f"be a number above 0, not {precision!r}."
        )
    if wtp is None:
        raise InputError("precision is on net benefit, which needs a willingness to pay. Give wtp.")
    if strategies < 2:
        raise InputError("precision is on an increment, so give two strategies or more.")


@frozen(eq=False)
class Precision:
    """A standard error wanted on every strategy's net benefit against the reference."""

    wanted: float
    wtp: float
    exact: Totals
    noise: Noise

    def is_met(self, moments: Moments) -> bool:
        """Never with too few events, when a small standard error is not to be believed."""
        return self._error(moments) <= self.wanted and not self._needed(moments.people)

    def note(self, moments: Moments) -> str:
        """Why the run stopped."""
        people, error, needed = moments.people, self._error(moments), self._needed(moments.people)
        found = f"the standard error of incremental net benefit is at most {error:,.4g}"
        if self.is_met(moments):
            return f"The precision of {self.wanted:,g} was reached at {people:,} people: {found}."
        start = f"The precision of {self.wanted:,g} was NOT reached at the cap of {people:,} people"
        if needed or math.isnan(error):
            reason = f"too few events: needs at least {needed:,}" if needed else "too few"
            return f"{start}: {reason} people."
        enough = round_up(people * (error / self.wanted) ** 2)
        return f"{start}: {found}. About {enough:,} people would reach it."

    def _error(self, moments: Moments) -> float:
        if moments.people < 2:
            return math.nan
        size = len(moments.products) // 2
        costs, qalys = np.diagonal(moments.products).reshape(2, size)
        both = np.diagonal(moments.products, size)
        largest = np.max(costs - 2 * self.wtp * both + self.wtp**2 * qalys)
        return math.sqrt(max(largest, 0) / (moments.people * (moments.people - 1)))

    def _needed(self, people: int) -> int:
        """How many people would see enough events; 0 if these do."""
        sources = self.noise.increments
        return max(
            people_needed(
                sources.counts[:, strategy],
                sources.variances[:, strategy, self.noise.columns.index(column)],
                people,
                float(abs(self.exact.mean(column)).max()),
            )
            or 0
            for strategy in range(1, sources.counts.shape[1])
            for column in (COST, QALYS)
        )
