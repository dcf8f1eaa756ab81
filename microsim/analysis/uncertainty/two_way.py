"""Two-way sensitivity analysis."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen
from numpy.typing import ArrayLike

from ...engines.registry import Engine
from ...model.errors import InputError, checked_count
from ...model.model import AnyModel
from ..core.arguments import Strategies
from ..core.increments import difference, records
from ..core.standard_errors import NOISE
from ..parameter_sets.outcomes import Outcomes
from .base import Analysis, best_names, question
from .ranges import ParameterRange, chosen_ranges, design

MOST_POINTS = 500


@frozen(eq=False, kw_only=True, repr=False)
class TwoWay(Analysis):
    """What `two_way` gives. `values` are the two `parameters` in the base case."""

    parameters: tuple[str, str]
    values: tuple[float | None, float | None]
    _best: "pd.Series[Any]" = field(repr=False)
    _cells: pd.DataFrame = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """The best strategy, with the first parameter down the side and the second across."""
        return self._best.unstack()

    def cells(self) -> pd.DataFrame:
        """One row for each pair of values and strategy, with increments over the reference."""
        return self._cells.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Further sheets for a workbook."""
        return {"cells": self.cells()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim sensitivity --two-way --json` prints."""
        rows = records(self._cells.droplevel([0, 1]).rename_axis("name"))
        size = len(self.strategies)
        return self._json_of(
            varied=self.parameters,
            grid=[
                {"values": values, "best": best, "strategies": rows[cell * size :][:size]}
                for cell, (values, best) in enumerate(self._best.items())
            ],
        )


def two_way(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    vary: Sequence[str] | Mapping[str, ArrayLike | None],
    points: int = 21,
    wtp: float | None = None,
    engine: Engine | None = None,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> TwoWay:
    """Find the best strategy on a grid of two parameters.

    `vary` is two names, or a mapping that gives each its `(low, high)`, which is divided
    into so many `points`, or three or more values. The rest is as for `sensitivity`.
    """
    asked = question(model, strategies, wtp, engine, people, seed, threads)
    points = checked_count("points", points, least=2, most=MOST_POINTS)
    named = chosen_ranges(model, vary)
    if len(named) != 2:
        raise InputError(f"A two-way analysis varies two parameters, not {len(named)}.")
    first, second = (varied for varied, _ in named)
    if first.usual.keys() & second.usual.keys():
        raise InputError(f"{first.name} and {second.name} move each other. Vary only one of them.")
    axes = [_axis(varied, given, points) for varied, given in named]
    rows = [first.at(a) | second.at(b) for a, b in product(*axes)]
    outcomes = asked.evaluate(design([first, second], rows), reject=True)
    index = pd.MultiIndex.from_product(axes, names=[first.name, second.name])
    notes = []
    if outcomes.rejected:
        row, reason = min(outcomes.rejected.items())
        where = f"{first.name} {index[row][0]:g} and {second.name} {index[row][1]:g}"
        if len(outcomes.rejected) == len(rows):
            raise InputError(f"No point of the grid is possible. With {where}: {reason}")
        notes.append(
            f"{len(outcomes.rejected):,} of {len(rows):,} points are impossible, and left blank. "
            f"With {where}: {reason}"
        )
    if close := _within_noise(outcomes, asked.wtp):
        notes.append(
            f"At {close:,} of {len(rows):,} points the best strategy's lead is within the "
            "simulation's noise. More people would settle them."
        )
    cells = pd.MultiIndex.from_product([*axes, outcomes.names], names=[*index.names, "strategy"])
    return TwoWay(
        **asked.record(outcomes, notes),
        parameters=(first.name, second.name),
        values=(first.value, second.value),
        best=pd.Series(best_names(outcomes, asked.wtp), index=index, dtype=object),
        cells=long_table(outcomes, asked.wtp).set_axis(cells),
    )


def _within_noise(outcomes: Outcomes, wtp: float) -> int:
    benefit = outcomes.net_benefit(wtp)
    best, is_close = benefit.argmax(axis=1), np.zeros(len(benefit), bool)
    for first, other in product(np.unique(best).tolist(), range(benefit.shape[1])):
        errors = outcomes.net_benefit_se(wtp, first, other)
        if errors is not None:
            is_close |= (best == first) & (benefit[:, first] - benefit[:, other] < NOISE * errors)
    return int(is_close.sum())


def long_table(outcomes: Outcomes, wtp: float) -> pd.DataFrame:
    """One row for each set of values and strategy, with increments over the reference."""
    cost, qalys = outcomes.cost, outcomes.qalys
    delta_cost, delta_qalys = difference(cost, cost[:, :1]), difference(qalys, qalys[:, :1])
    columns = {
        "cost": cost,
        "qalys": qalys,
        "delta_cost": delta_cost,
        "delta_qalys": delta_qalys,
        "delta_net_benefit": wtp * delta_qalys - delta_cost,
    }
    if outcomes.noise is not None:
        errors = [outcomes.net_benefit_se(wtp, index) for index in range(cost.shape[1])]
        columns["delta_net_benefit_se"] = np.array(errors).T
    return pd.DataFrame({name: figures.ravel() for name, figures in columns.items()})


def _axis(varied: ParameterRange, given: Any, points: int) -> list[float]:
    if given is None or np.size(given) <= 2:
        return varied.spaced(varied.ends(given), points)
    values = np.asarray(given)
    if values.ndim != 1 or values.dtype.kind not in "fiu" or not np.isfinite(values).all():
        raise InputError(f"The values of {varied.name} must be a list of numbers, not {given}.")
    return [float(value) for value in np.unique(values)]
