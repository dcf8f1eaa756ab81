"""Whether a strategy widens or narrows the gap in health between groups."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import frozen

from ...engines.arrays import Floats
from ...model.errors import InputError, unknown
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of
from ..core.base import ModelResult
from ..core.increments import as_records, difference
from ..core.provenance import plain
from ..core.strata import label_of
from .analysis import FIXED_COSTS, heterogeneity
from .result import Group, Heterogeneity

AVERSIONS = (0.0, 1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0)


def equally_distributed(health: Floats, shares: Floats, aversion: float) -> float:
    """Atkinson's equally distributed equivalent: a power mean of order 1 - aversion."""
    least = health.min()
    logs, order = np.log(health / least), 1 - aversion  # against the least, so nothing overflows
    if order == 0:
        return float(least * np.exp(shares @ logs))
    return float(least * np.exp(np.log1p(shares @ np.expm1(order * logs)) / order))


@frozen(eq=False, kw_only=True, repr=False)
class Equity(ModelResult):
    """What `equity` gives. Health is in QALYs a person.

    `groups` has one row a group and strategy: the `gain`, the `opportunity_cost` that falls on the
    group, their difference `net_health_benefit`, and the `health` that results.
    """

    by: tuple[str, ...]
    wtp: float
    aversion: float
    groups: pd.DataFrame

    def _by_strategy(self) -> dict[str, tuple[Floats, Floats]]:
        peopled = self.groups[self.groups["share"] > 0]
        return {
            str(name): (rows["health"].to_numpy(), rows["share"].to_numpy())
            for name, rows in peopled.groupby(level="strategy", sort=False)
        }

    def summary(self) -> pd.DataFrame:
        """One row a strategy: mean health, the gap, the Atkinson index, and the equivalent `ede`.

        `delta_ede` is the net health benefit once inequality is weighed, and `equity_impact` is
        what that adds to the plain `net_health_benefit`.
        """
        table = pd.DataFrame.from_dict(
            {
                name: (
                    shares @ health,
                    float(difference(health.max(), health.min())),
                    equally_distributed(health, shares, self.aversion),
                )
                for name, (health, shares) in self._by_strategy().items()
            },
            orient="index",
            columns=["health", "gap", "ede"],
        ).rename_axis("strategy")
        health, gap, ede = table.to_numpy().T
        lost = difference(health, ede)
        return table.assign(
            atkinson=lost / health,
            net_health_benefit=difference(health, health[0]),
            delta_gap=difference(gap + health[0], gap[0] + health[0]),
            delta_atkinson=difference(ede[0] / health[0], ede / health),
            delta_ede=difference(ede, ede[0]),
            equity_impact=difference(ede + health[0], health + ede[0]),
        )

    def by_aversion(self, aversions: Sequence[float] = AVERSIONS) -> pd.DataFrame:
        """Each strategy's `delta_ede` at these aversions to inequality."""
        rows = [attrs.evolve(self, aversion=_checked(a)).summary()["delta_ede"] for a in aversions]
        return pd.DataFrame(rows, index=pd.Index(aversions, name="aversion"))

    def decision(self) -> str:
        """What each strategy does to health and to its inequality, in words."""
        table = self.summary()
        total = {1: "raises", 0: "does not change", -1: "lowers"}
        spread = {1: "widens", 0: "does not change", -1: "narrows"}
        lines = [
            f"{name} {total[np.sign(row['net_health_benefit'])]} total health, and "
            f"{spread[np.sign(row['delta_atkinson'])]} inequality."
            for name, row in table.iloc[1:].iterrows()
        ]
        return "\n".join(
            [
                *lines,
                f"The best strategy is {table['net_health_benefit'].idxmax()} for total health, "
                f"and {table['delta_ede'].idxmax()} at an aversion of {self.aversion:g}.",
            ]
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """The figures by group, and the equivalent gain by aversion."""
        return {"groups": self.groups, "by aversion": self.by_aversion()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim equity --json` prints."""
        groups = [
            {
                "value": label,
                "share": plain(rows["share"].iloc[0]),
                "strategies": as_records(rows.droplevel(0).drop(columns="share").dropna()),
            }
            for label, rows in self.groups.groupby(level=0, sort=False)
        ]
        own = {
            "engine": "cohort",
            "by": self.by[0] if len(self.by) == 1 else list(self.by),
            "wtp": self.wtp,
            "aversion": self.aversion,
            "strategies": as_records(self.summary()),
            "groups": groups,
        }
        return self._json_with(own)

    def _conclusions(self) -> list[str | None]:
        return [self.decision()]


def equity(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    by: str | Sequence[str],
    quantiles: int | None = None,
    programme: str | None = None,
    aversion: float = 10.0,
    opportunity_cost: Mapping[str, float] | None = None,
    baseline: Mapping[str, float] | None = None,
    wtp: float | None = None,
) -> Equity:
    """Net health benefit by group, and what each strategy does to inequality; exactly.

    A strategy's cost displaces cost ÷ `wtp` QALYs elsewhere. That loss falls equally on everyone,
    or on each group by its share in `opportunity_cost`. Health under the first strategy is the
    model's QALYs, or each group's figure in `baseline`. Both name groups as the tables show them.
    `aversion` is Atkinson's aversion to inequality; `by` is as in `heterogeneity`.
    """
    aversion = _checked(aversion)
    wtp = blueprint_of(model).model.wtp if wtp is None else wtp
    if not wtp:
        raise InputError(
            "Equity needs a willingness to pay (wtp) above 0, to turn costs into health."
        )
    found = heterogeneity(
        model, strategies, by=by, quantiles=quantiles, programme=programme, engine="cohort", wtp=wtp
    )
    notes = tuple(note for note in found.notes if note != FIXED_COSTS)
    if baseline is None:
        notes += (
            "Baseline health is the model's discounted QALYs from entry. For inequality over whole "
            "lives, give each group's quality-adjusted life expectancy as the baseline.",
        )
    groups = _by_group(found, wtp, opportunity_cost, baseline)
    return Equity(
        setup=found.setup,
        by=found.by,
        wtp=wtp,
        aversion=aversion,
        groups=groups,
        notes=notes,
        warnings=found.warnings,
    )


def _checked(aversion: float) -> float:
    if not 0 <= aversion < math.inf:
        raise InputError(f"The aversion to inequality must be 0 or more, not {aversion:g}.")
    return float(aversion)


def _by_group(
    found: Heterogeneity,
    wtp: float,
    opportunity_cost: Mapping[str, float] | None,
    baseline: Mapping[str, float] | None,
) -> pd.DataFrame:
    groups, whole = found._peopled(), found.summary()
    borne = {group.label: group.share for group in groups}
    if opportunity_cost is not None:
        borne = _for_each("share of the opportunity cost", opportunity_cost, groups)
        if abs(sum(borne.values()) - 1) > 1e-9:
            raise InputError(
                f"The shares of the opportunity cost sum to {sum(borne.values()):g}, not 1."
            )
    labels, names = (whole.index.get_level_values(level) for level in (0, 1))
    start: dict[Any, float] = whole["qalys"].xs(found.overall.names[0], level=1).to_dict()
    start = start if baseline is None else _for_each("baseline", baseline, groups)
    displaced = (found.overall.summary()["delta_cost"] / wtp).reindex(names).to_numpy()
    table = whole[["share"]].assign(gain=whole["delta_qalys"])
    table["opportunity_cost"] = displaced * (labels.map(borne).to_numpy(float) / table["share"])
    table["net_health_benefit"] = table["gain"] - table["opportunity_cost"]
    table["health"] = labels.map(start).to_numpy(float) + table["net_health_benefit"]
    if (table["health"] <= 0).any():
        row = int(table["health"].argmin())
        (label, name), health = table.index[row], table["health"].iloc[row]
        raise InputError(
            f"Under {name}, the health of the group ({label}) is {health:.4g} QALYs, and the "
            "Atkinson index needs it above 0. Give each group's lifetime health as the baseline."
        )
    return table


def _for_each(what: str, given: Mapping[str, float], groups: Sequence[Group]) -> dict[str, float]:
    """The user's figure for each group, checked."""
    labels = [group.label for group in groups]
    figures = {label_of(key): value for key, value in given.items()}
    for label, value in figures.items():
        if label not in labels:
            raise unknown("group with people in it called", label, labels)
        if not 0 <= value < math.inf:
            raise InputError(f"The {what} of the group ({label}) must be 0 or more, not {value:g}.")
    for label in labels:
        if label not in figures:
            raise InputError(f"The group ({label}) has no {what}. Give one for every group.")
    return figures
