"""The values of a parameter at which the decision changes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.arrays import Floats
from ...engines.registry import Engine
from ...model.errors import InputError
from ...model.model import AnyModel
from ..core.arguments import Strategies
from ..core.increments import difference, records
from ..parameter_sets.outcomes import DrawError, Outcomes
from .base import Analysis, Question, are_best, question
from .ranges import ParameterRange, chosen_ranges, design
from .two_way import long_table

POINTS, SIMULATED_POINTS = 101, 11  # between which changes are sought


@frozen(eq=False, kw_only=True, repr=False)
class Threshold(Analysis):
    """What `threshold` gives. `best` is the best strategy at the low end."""

    parameter: str
    ends: tuple[float, float]
    best: str
    _changes: pd.DataFrame = field(repr=False)
    _curve: pd.DataFrame = field(repr=False)

    @property
    def values(self) -> list[float]:
        """Where the decision changes, lowest first; empty if it does not."""
        return [float(value) for value in self._changes.index]

    def summary(self) -> pd.DataFrame:
        """One row for each change: the best strategy `below` it and `above`.

        For a whole number, the value is the first at which the new strategy is best. A simulation
        adds a standard error.
        """
        return self._changes.copy()

    def curve(self) -> pd.DataFrame:
        """Each strategy's figures at evenly spaced values of the parameter."""
        return self._curve.copy()

    def verdict(self) -> str:
        """The finding, in words."""
        start = f"At {self.setup.currency}{self.wtp:,.0f} a QALY"
        if not self.values:
            return (
                f"{start} there is no threshold in this range: {self.best} is best for every "
                f"{self.parameter} from {self.ends[0]:g} to {self.ends[1]:g}."
            )
        changes = [
            f"from {row['below']} to {row['above']} as {self.parameter} rises to {_place(row)}"
            for row in records(self._changes)
        ]
        return f"{start} the best strategy changes {', and '.join(changes)}."

    def tables(self) -> dict[str, pd.DataFrame]:
        """Further sheets for a workbook."""
        return {"curve": self.curve()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim sensitivity --threshold --json` prints."""
        return self._json_of(
            parameter=self.parameter,
            low=self.ends[0],
            high=self.ends[1],
            best_low=self.best,
            thresholds=records(self._changes),
            verdict=self.verdict(),
        )

    def _conclusions(self) -> list[str | None]:
        return [self.verdict()]


def threshold(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    vary: str,
    ends: tuple[float, float] | None = None,
    wtp: float | None = None,
    engine: Engine | None = None,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Threshold:
    """Find every value of `vary`, between its `ends`, at which the best strategy changes.

    It looks at 101 evenly spaced values (11 in a simulation), and solves for each change between
    them. With `wtp=0` a change is where costs break even. The rest is as for `sensitivity`.
    """
    if not isinstance(vary, str):
        raise InputError('A threshold varies one parameter: write vary="name", ends=(low, high).')
    asked = question(model, strategies, wtp, engine, people, seed, threads)
    [(varied, _)] = chosen_ranges(model, vary)
    ends = varied.ends(ends)
    search = _Search(asked, varied, varied.spaced(ends, _points(asked)))
    outcomes, names = search.outcomes, search.outcomes.names
    columns = ["value", "below", "above", *(["se"] if outcomes.people else [])]
    changes = pd.DataFrame(list(search.changes()), columns=columns).set_index("value")
    ever_best = are_best(outcomes.net_benefit(asked.wtp)).all(axis=0)
    index = pd.MultiIndex.from_product([search.values, names], names=[vary, "strategy"])
    return Threshold(
        **asked.record(outcomes),
        parameter=vary,
        ends=ends,
        best=changes["below"].iloc[0] if len(changes) else names[ever_best.argmax()],
        changes=changes,
        curve=long_table(outcomes, asked.wtp).set_axis(index),
    )


def _place(change: dict[str, Any]) -> str:
    if not change.get("se", np.nan) > 0:
        return f"{change['value']:,.7g}"
    decimals = max(1 - math.floor(math.log10(change["se"])), 0)
    return f"{change['value']:,.{decimals}f} (standard error {change['se']:,.{decimals}f})"


def _points(asked: Question) -> int:
    return POINTS if asked.is_exact else SIMULATED_POINTS


class _Search:
    def __init__(self, asked: Question, varied: ParameterRange, values: list[float]) -> None:
        self.asked, self.varied, self.values = asked, varied, values
        self.outcomes = self._evaluate(values)
        self._known = dict(zip(values, self.outcomes.net_benefit(asked.wtp), strict=True))

    def _evaluate(self, values: list[float]) -> Outcomes:
        try:
            return self.asked.evaluate(design([self.varied], [self.varied.at(v) for v in values]))
        except DrawError as error:
            raise InputError(
                f"{self.varied.name} cannot be {values[error.draw]:g}, so give other ends. "
                f"{error.reason}"
            ) from None

    def _benefit(self, value: float) -> Floats:
        if value not in self._known:
            self._known[value] = self._evaluate([value]).net_benefit(self.asked.wtp)[0]
        return np.asarray(self._known[value])

    def changes(self) -> Iterator[dict[str, Any]]:
        """A tie is no change: a strategy leads for as long as it is among the best."""
        names, leading = self.outcomes.names, are_best(self._benefit(self.values[0]))
        for index, (low, high) in enumerate(zip(self.values, self.values[1:], strict=False)):
            best = are_best(self._benefit(high))
            if (leading & best).any():
                leading = leading & best
                continue
            for value, old, new in self._between(low, high, leading.argmax(), best.argmax()):
                change = {"value": value, "below": names[old], "above": names[new]}
                errors = self.outcomes.net_benefit_se(self.asked.wtp, new, old)
                if errors is not None:
                    slope = (self._lead(high, old, new) - self._lead(low, old, new)) / (high - low)
                    change["se"] = errors[index : index + 2].mean() / slope
                yield change
            leading = best

    def _lead(self, value: float, old: int, new: int) -> float:
        benefit = self._benefit(value)
        return float(difference(benefit[new], benefit[old]))

    def _between(self, low: float, high: float, old: Any, new: Any) -> list[tuple[float, int, int]]:
        value = self._crossing(low, high, old, new)
        best = are_best(self._benefit(value))
        if best[old] or best[new] or not low < value < high:
            return [(value, old, new)]
        third = best.argmax()  # it is best only between two of the values first tried
        return self._between(low, value, old, third) + self._between(value, high, third, new)

    def _crossing(self, low: float, high: float, old: int, new: int) -> float:
        from scipy.optimize import brentq

        if self.varied.is_whole:
            while high - low > 1:
                middle = low + max((high - low) // 2, 1)
                low, high = (low, middle) if self._lead(middle, old, new) > 0 else (middle, high)
            return high
        if self._lead(low, old, new) >= 0:
            return low
        precision = (high - low) * (1e-9 if self.asked.is_exact else 1e-2)
        return float(brentq(self._lead, low, high, args=(old, new), xtol=precision))
