"""Increments, dominance and the cost-effectiveness frontier."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from attrs import frozen
from numpy.typing import ArrayLike

from ...engines.arrays import Floats
from ...model.errors import InputError
from .base import AnalysisResult
from .provenance import plain

FRONTIER, DOMINATED, EXTENDEDLY_DOMINATED = "frontier", "dominated", "extendedly dominated"
ROUNDING = 1e-12  # relative differences below this are arithmetic, not findings
IN_WORDS = {
    (1, 1): "dearer and better",
    (1, 0): "dearer, no gain",
    (1, -1): "dearer and worse",
    (0, 1): "better, at no cost",
    (0, 0): "the same",
    (0, -1): "worse, no saving",
    (-1, 1): "cheaper and better",
    (-1, 0): "cheaper, no loss",
    (-1, -1): "cheaper and worse",
}


def difference(values: ArrayLike, reference: ArrayLike) -> Floats:
    """`values - reference`, with what is only rounding made exactly 0."""
    gap = np.subtract(values, reference, dtype=float)
    return np.where(abs(gap) <= ROUNDING * np.abs(reference), 0.0, gap)


def frontier(costs: Floats, qalys: Floats) -> tuple[list[str], Floats, list[int | None]]:
    """Each strategy's status; and on the frontier, its ICER and the strategy it is against."""
    dearer = difference(costs[:, None], costs[None, :])
    better = difference(qalys[:, None], qalys[None, :])
    is_same = (dearer == 0) & (better == 0)
    is_dominated = ((dearer >= 0) & (better <= 0) & ~is_same).any(axis=1)
    first_alike = is_same.argmax(axis=1).tolist()
    hull: list[int] = []
    for new in np.argsort(costs, kind="stable").tolist():
        if is_dominated[new] or first_alike[new] != new:
            continue
        while len(hull) > 1 and (
            dearer[hull[-1], hull[-2]] / better[hull[-1], hull[-2]]
            > dearer[new, hull[-1]] / better[new, hull[-1]] * (1 + 1e-9)
        ):
            hull.pop()
        hull.append(new)
    previous = {later: earlier for earlier, later in pairwise(hull)}
    against = [previous.get(alike) for alike in first_alike]
    icers = np.array(
        [np.nan if j is None else dearer[i, j] / better[i, j] for i, j in enumerate(against)]
    )
    statuses = [
        DOMINATED if dominated else FRONTIER if alike in hull else EXTENDEDLY_DOMINATED
        for dominated, alike in zip(is_dominated, first_alike, strict=True)
    ]
    return statuses, icers, against


def increments_table(
    names: Sequence[str], costs: Floats, qalys: Floats, wtp: float | None = None
) -> pd.DataFrame:
    """Increments against the first strategy, and the frontier. A ratio is never negative."""
    delta_cost, delta_qalys = difference(costs, costs[0]), difference(qalys, qalys[0])
    has_ratio = (delta_qalys != 0) & (np.sign(delta_cost) != -np.sign(delta_qalys))
    statuses, icers, against = frontier(costs, qalys)
    words = [
        IN_WORDS[int(c), int(q)]
        for c, q in zip(np.sign(delta_cost), np.sign(delta_qalys), strict=True)
    ]
    table = pd.DataFrame(
        {
            "cost": costs,
            "qalys": qalys,
            "delta_cost": delta_cost,
            "delta_qalys": delta_qalys,
            "vs_reference": ["reference", *words[1:]],
            "icer_vs_reference": abs(delta_cost / np.where(has_ratio, delta_qalys, np.nan)),
            "icer": icers,
            "icer_against": [None if index is None else names[index] for index in against],
            "status": statuses,
        },
        index=pd.Index(names, name="strategy"),
    )
    if wtp is not None:
        table["delta_net_benefit"] = checked_wtp(wtp) * delta_qalys - delta_cost
    return table


def checked_wtp(wtp: float) -> float:
    """A willingness to pay that the user gave."""
    if not 0 <= wtp < np.inf:
        raise InputError(
            f"The willingness to pay (wtp) must be 0 or more, and finite, not {wtp:g}."
        )
    return float(wtp)


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """A table's rows, for JSON."""
    return list(map(plain, table.reset_index().to_dict("records")))


def as_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table of strategies, as the rows of a JSON result."""
    return [{"name": name, **plain(row)} for name, row in table.to_dict("index").items()]


@frozen(eq=False, repr=False)
class Frontier(AnalysisResult):
    """Increments and the frontier for strategies whose costs and effects are given."""

    _table: pd.DataFrame
    wtp: float | None
    notes: tuple[str, ...] = ()

    def summary(self) -> pd.DataFrame:
        """One row a strategy."""
        return self._table.copy()

    def to_json(self) -> dict[str, Any]:
        """What `microsim icer --json` prints."""
        return {"wtp": self.wtp, "strategies": as_records(self._table), "warnings": []}


def icer(strategies: pd.DataFrame, *, wtp: float | None = None) -> Frontier:
    """Increments, dominance and the frontier, from columns `name`, `cost` and `qalys`.

    The first row is the reference. Without a `name` column, the index gives the names.
    """
    missing = [column for column in ("cost", "qalys") if column not in strategies]
    if missing or strategies.empty:
        raise InputError("The table needs at least one row, and the columns cost and qalys.")
    names = [str(name) for name in strategies.get("name", strategies.index)]
    figures = strategies[["cost", "qalys"]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    for name, row in zip(names, figures, strict=True):
        if names.count(name) > 1:
            raise InputError(f"The strategy '{name}' is given twice.")
        if not np.isfinite(row).all():
            raise InputError(f"The strategy '{name}' needs a number for both cost and qalys.")
    return Frontier(increments_table(names, figures[:, 0], figures[:, 1], wtp), wtp)
