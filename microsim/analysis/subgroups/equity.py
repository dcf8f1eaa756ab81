"""Whether a strategy widens or narrows the gap in health between groups."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.prepared import Prepared
from ...engines.registry import Engine, spec_of, with_fallback
from ...model.errors import InputError, unknown
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.increments import ROUNDING, as_records, checked_wtp
from ..core.provenance import plain
from ..core.standard_errors import NOISE
from ..core.strata import Grouping, entrants_met, label_of, on_sampled_quantiles, traits_for
from ..run.analysis import exact_result
from .analysis import FIXED_COSTS, USUAL_ENGINE, _gathered
from .either_engine import PEOPLE_UNUSED, EngineResult, simulated_result
from .equity_noise import EquityNoise, Sample, Support
from .inequality import measures
from .result import Group, Heterogeneity
from .totals import entrants_of, exact_by_group

AVERSIONS = (0.0, 1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0)
TOTAL = {1: "raises", 0: "does not change", -1: "lowers"}
SPREAD = {1: "widens", 0: "does not change", -1: "narrows"}
QUANTILE_RANGE = re.compile(r"(Q\d+): [-+.\de]+( to [-+.\de]+)?")
USUAL_BASELINE = (
    "Baseline health is the model's discounted QALYs from entry. For inequality over whole "
    "lives, give each group's quality-adjusted life expectancy as the baseline."
)


@frozen(eq=False, kw_only=True, repr=False)
class Equity(EngineResult):
    """What `equity` gives. Health is in QALYs a person.

    `groups` has one row a group and strategy: the `gain`, the `opportunity_cost` that falls on the
    group, their difference `net_health_benefit`, and the `health` that results. A simulation adds
    a standard error to each figure, as `gain_se` and so on, blank where it cannot be trusted.
    """

    by: tuple[str, ...]
    wtp: float
    aversion: float
    groups: pd.DataFrame
    _noise: EquityNoise | None = field(default=None, repr=False)

    def summary(self) -> pd.DataFrame:
        """One row a strategy: mean health, the gap, the Atkinson index, and the equivalent `ede`.

        `delta_ede` is the net health benefit once inequality is weighed, and `equity_impact` is
        what that adds to the plain `net_health_benefit`.
        """
        peopled, names = self.groups[self.groups["share"] > 0], self._run.names
        health, shares = (
            peopled[column].to_numpy().reshape(-1, len(names)).T.copy()
            for column in ("health", "share")
        )
        figures = measures(health, shares[0], self.aversion)
        if self._noise is not None:
            figures |= self._noise.errors(self.aversion)
        return pd.DataFrame(figures, index=pd.Index(names, name="strategy"))

    def by_aversion(self, aversions: Sequence[float] = AVERSIONS) -> pd.DataFrame:
        """Each strategy's `delta_ede` at these aversions to inequality."""
        return self._by_aversion("delta_ede", aversions)

    def errors_by_aversion(self, aversions: Sequence[float] = AVERSIONS) -> pd.DataFrame:
        """The standard errors of `by_aversion`, for a simulation."""
        if self._noise is None:
            raise InputError("The cohort is exact, so it has no standard errors.")
        return self._by_aversion("delta_ede_se", aversions)

    def _by_aversion(self, column: str, aversions: Sequence[float]) -> pd.DataFrame:
        rows = [attrs.evolve(self, aversion=_checked(a)).summary()[column] for a in aversions]
        return pd.DataFrame(rows, index=pd.Index(aversions, name="aversion"))

    def decision(self) -> str:
        """What each strategy does to health and to its inequality, in words."""
        table = self.summary()
        lines = [
            f"{name} {_effect(row, 'net_health_benefit', TOTAL, 'total health')}, and "
            f"{_effect(row, 'delta_atkinson', SPREAD, 'inequality')}."
            for name, row in table.iloc[1:].iterrows()
        ]
        columns, at = ("net_health_benefit", "delta_ede"), f"at an aversion of {self.aversion:g}"
        total, weighed = (table[column].idxmax() for column in columns)
        best = [f"The best strategy is {total} for total health, and {weighed} {at}."]
        if self._noise is not None:
            leaders = [self._noise.leader(column, self.aversion) for column in columns]
            if any(close is not None for _, close in leaders):
                best = [*map(self._lead, ("For total health", at.capitalize()), leaders)]
        return "\n".join([*lines, *best])

    def _lead(self, start: str, leader: tuple[int, int | None]) -> str:
        (best, close), names = leader, self._run.names
        if close is None:
            return f"{start}, the best strategy is {names[best]}."
        return f"{start}, {names[best]} leads {names[close]}, but within the noise."

    def tables(self) -> dict[str, pd.DataFrame]:
        """The figures by group, and the equivalent gain by aversion."""
        errors = {} if self._noise is None else {"errors by aversion": self.errors_by_aversion()}
        return {"groups": self.groups, "by aversion": self.by_aversion(), **errors}

    def to_json(self) -> dict[str, Any]:
        """What `microsim equity --json` prints."""
        groups = [
            {
                "value": label,
                "share": plain(rows["share"].iloc[0]),
                "strategies": as_records(
                    rows[rows["share"] > 0].droplevel(0).drop(columns="share")
                ),
            }
            for label, rows in self.groups.groupby(level=0, sort=False)
        ]
        own = {
            **self._how_run(),
            "by": self.by[0] if len(self.by) == 1 else list(self.by),
            "wtp": self.wtp,
            "aversion": self.aversion,
            "strategies": as_records(self.summary()),
            "groups": groups,
        }
        return self._json_with(own)

    def _conclusions(self) -> list[str | None]:
        return [self.decision()]


def _effect(row: Any, column: str, verbs: Mapping[int, str], what: str) -> str:
    error = row.get(f"{column}_se", 0.0)
    if math.isnan(error):
        return f"has an effect on {what} that these people are too few to tell from noise"
    if abs(row[column]) < NOISE * error and error > ROUNDING:
        return f"has an effect on {what} that is within the noise"
    return f"{verbs[np.sign(row[column])]} {what}"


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
    engine: Engine = USUAL_ENGINE,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    wtp: float | None = None,
) -> Equity:
    """Net health benefit by group, and what each strategy does to inequality.

    A strategy's cost displaces cost ÷ `wtp` QALYs elsewhere. That loss falls equally on everyone,
    or on each group by its share in `opportunity_cost`. Health under the first strategy is the
    model's QALYs, or each group's figure in `baseline`. Both name groups as the tables show them.
    `aversion` is Atkinson's aversion to inequality; `by` and `engine` are as in `heterogeneity`.
    """
    spec_of(engine)
    aversion = _checked(aversion)
    blueprint = blueprint_of(model)
    wtp = model.wtp if wtp is None else wtp
    if not wtp:
        raise InputError(
            "Equity needs a willingness to pay (wtp) above 0, to turn costs into health."
        )
    checked_wtp(wtp)
    chosen = blueprint.strategies(strategies)
    traits = traits_for(blueprint, chosen, by, programme)
    prepared = Prepared(blueprint, chosen)
    (ran, notes), chains, sample = with_fallback(engine, prepared.require), prepared.chains, None
    if spec_of(ran).is_exact:
        grouping = Grouping.of(blueprint, traits, entrants_of(chains), quantiles)
        overall, means = exact_result(chains, chosen, wtp=wtp), exact_by_group(chains, grouping)
        notes += (PEOPLE_UNUSED,) * (people is not None)
    else:
        people, threads = checked_size(ran, people, threads)
        simulator = prepared.simulator(ran, seed)
        entrants = entrants_of(chains) if chains else entrants_met(simulator, people)
        grouping = Grouping.of(blueprint, traits, entrants, quantiles)
        sample = Sample.of(simulator, grouping, people, threads)
        overall, means = simulated_result(prepared, sample.totals, seed, wtp), sample.by_group()
        notes += () if chains else (*on_sampled_quantiles(grouping, people),)
        if any(key not in means for key in grouping.keys()):  # noqa: SIM118
            notes += ("A group that none of these people is in counts for nothing in inequality.",)
    found = _gathered(traits, grouping, overall, means)
    groups, noise = _by_group(found, wtp, opportunity_cost, baseline), None
    if sample is not None:
        support = Support.of(sample, found, prepared, grouping)
        given = (_in_order(each, found) for each in (opportunity_cost, baseline))
        noise = EquityNoise.of(sample, found, support, wtp, *given)
        for column, errors in noise.group_errors().items():
            groups.loc[groups["share"] > 0, column] = errors.T.ravel()
        notes += (*noise.notes(found, aversion),)
    kept = (note for note in found.notes if note != FIXED_COSTS)
    return Equity(
        setup=found.setup,
        by=found.by,
        wtp=wtp,
        aversion=aversion,
        groups=groups,
        notes=(*kept, *[USUAL_BASELINE] * (baseline is None), *notes),
        warnings=found.warnings,
        run=attrs.evolve(overall, model=None),
        noise=noise,
    )


def _in_order(given: Mapping[str, float] | None, found: Heterogeneity) -> list[float] | None:
    if given is None:
        return None
    figures = _by_label(given, found._peopled())
    return [figures[group.label] for group in found._peopled()]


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


def _by_label(given: Mapping[str, float], groups: Sequence[Group]) -> dict[str, float]:
    """A quantile may be named without its range, as `Q1`."""
    labels = {QUANTILE_RANGE.sub(r"\1", group.label): group.label for group in groups}
    figures: dict[str, float] = {}
    for key, value in given.items():
        label = labels.get(label_of(key), label_of(key))
        if label in figures:
            raise InputError(f"The group ({label}) is named twice.")
        figures[label] = value
    return figures


def _for_each(what: str, given: Mapping[str, float], groups: Sequence[Group]) -> dict[str, float]:
    """The user's figure for each group, checked."""
    labels = [group.label for group in groups]
    figures = _by_label(given, groups)
    for label, value in figures.items():
        if label not in labels:
            raise unknown("group with people in it called", label, labels)
        if not 0 <= value < math.inf:
            raise InputError(f"The {what} of the group ({label}) must be 0 or more, not {value:g}.")
    for label in labels:
        if label not in figures:
            raise InputError(f"The group ({label}) has no {what}. Give one for every group.")
    return figures
