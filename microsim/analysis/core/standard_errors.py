"""A simulation's standard errors, and what a reader should be told about them."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...engines.totals import Totals
from ...model.outcomes import COST, QALYS
from .rare_events import round_up

NOISE = 1.96  # standard errors
SETTLED = 2.8  # standard errors at which four runs in five would be clear of the noise
NET_BENEFIT = "delta_net_benefit"
# The last that applies is the one reported.
INCREMENTS = {NET_BENEFIT: "net benefit", "delta_cost": "cost", "delta_qalys": "QALY"}


def net_benefit_error(totals: Totals, wtp: float, strategy: int, against: int) -> float:
    """The paired standard error of one strategy's net benefit against another's."""
    assert totals.covariance is not None
    contrast = np.zeros(totals.means.shape[1])
    contrast[strategy] += 1
    contrast[against] -= 1
    weights = np.concatenate([-contrast, wtp * contrast])
    return math.sqrt(max(weights @ totals.covariance @ weights, 0))


def add_standard_errors(table: pd.DataFrame, totals: Totals, wtp: float | None) -> None:
    """Add the `_se` columns to a table of increments."""
    for prefix, errors in (("", totals.errors), ("delta_", totals.increment_errors)):
        assert errors is not None
        for column in (COST, QALYS):
            table[f"{prefix}{column}_se"] = errors[totals.columns.index(column)]
    if wtp is not None:
        strategies = range(len(table))
        table[f"{NET_BENEFIT}_se"] = [net_benefit_error(totals, wtp, s, 0) for s in strategies]


def add_precision(
    table: pd.DataFrame, exact: pd.DataFrame, people: int, needed: Mapping[tuple[str, str], int]
) -> None:
    """Say which increments are within their noise, and blank the errors that cannot be trusted.

    `needed` has the people needed by each (strategy, outcome) that had too few events.
    """
    notes = dict.fromkeys(table.index, "")
    truths = exact.to_dict("index")
    for name, row in table.to_dict("index").items():
        for column, word in INCREMENTS.items():
            if column in row and abs(row[column]) < NOISE * row[f"{column}_se"]:
                settle = _to_settle(people, row[f"{column}_se"], truths[name][column])
                notes[name] = f"the {word} increment is within its noise{settle}"
    for (name, outcome), enough in sorted(needed.items(), key=lambda item: item[1]):
        if f"{outcome}_se" in table:
            blanked = [f"{outcome}_se"] + [f"{NET_BENEFIT}_se"] * (outcome in INCREMENTS)
            table.loc[name, table.columns.intersection(blanked)] = np.nan
            notes[name] = f"too few events: needs about {enough:,} people"
    table["precision"] = list(notes.values())


def _to_settle(people: int, error: float, increment: float) -> str:
    if not increment:
        return ""
    enough = round_up(people * max((SETTLED * error / increment) ** 2, 2))
    return f"; about {enough:,} people would settle it"
