"""One-way sensitivity analysis."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.registry import Engine
from ...model.errors import InputError
from ...model.model import AnyModel
from ..core.arguments import Strategies
from ..core.increments import as_records, increments_table, records
from ..parameter_sets.outcomes import Outcomes
from .base import Analysis, best_names, question
from .ranges import Ends, ParameterRange, chosen_ranges, design, parameter_ranges

SIDES = ("low", "high")


@frozen(eq=False, kw_only=True, repr=False)
class Sensitivity(Analysis):
    """What `sensitivity` gives.

    Its figures compare `strategy`, the best alternative in the base case, with the reference.
    """

    strategy: str
    _base: pd.DataFrame = field(repr=False)
    _table: pd.DataFrame = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """One row a parameter, widest swing in net benefit first.

        At each end: the increments, the incremental net benefit, the ICER (blank where one
        strategy dominates; `vs_reference` says which) and the best of all the strategies.
        """
        return self._table.copy()

    def base_case(self) -> pd.DataFrame:
        """One row a strategy, with no parameter varied."""
        return self._base.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Further sheets for a workbook."""
        return {"base case": self.base_case()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim sensitivity --json` prints."""
        return self._json_of(
            strategy=self.strategy,
            reference=self.names[0],
            strategies=as_records(self._base),
            parameters=records(self._table.rename_axis("name")),
        )


def sensitivity(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    vary: Sequence[str] | Mapping[str, tuple[float, float] | None] | None = None,
    wtp: float | None = None,
    engine: Engine | None = None,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Sensitivity:
    """Move one parameter at a time to its low and its high end.

    `vary` is a list of names, or `{name: (low, high)}`; by default, all that have ends of
    their own: a `range`, or else the central 95% of a distribution. The `engine` is `cohort`,
    unless only `agents` can run the model; a simulation meets the same `people` at every end.
    """
    asked = question(model, strategies, wtp, engine, people, seed, threads)
    if vary is None:
        vary = [name for name, varied in parameter_ranges(model).items() if varied.own_ends()]
    named = chosen_ranges(model, vary)
    if not named:
        raise InputError(
            "There is no parameter to vary. Give some a range or a distribution in the model, or "
            "name one with its ends."
        )
    ends = {varied: varied.ends(given) for varied, given in named}
    rows = [{}, *(varied.at(end) for varied, pair in ends.items() for end in pair)]
    outcomes = asked.evaluate(design(list(ends), rows), reject=True)
    notes = [*_impossible_ends(outcomes, named, ends), *_values_outside(ends)]
    base = increments_table(outcomes.names, outcomes.cost[0], outcomes.qalys[0], asked.wtp)
    compared = 1 + int(base["delta_net_benefit"].to_numpy()[1:].argmax())
    return Sensitivity(
        **asked.record(outcomes, notes),
        strategy=outcomes.names[compared],
        base=base,
        table=_table(outcomes, ends, compared, asked.wtp),
    )


def _table(
    outcomes: Outcomes, ends: Mapping[ParameterRange, Ends], compared: int, wtp: float
) -> pd.DataFrame:
    pair, best = [0, compared], best_names(outcomes, wtp)
    errors = outcomes.net_benefit_se(wtp, compared)

    def figures(row: int) -> dict[str, Any]:
        found = dict.fromkeys(("net_benefit", "icer", "delta_cost", "delta_qalys"), np.nan)
        words = "impossible"
        if row not in outcomes.rejected:
            costs, qalys = outcomes.cost[row, pair], outcomes.qalys[row, pair]
            step = increments_table(["reference", "other"], costs, qalys, wtp).iloc[1]
            columns = ["delta_net_benefit", "icer_vs_reference", "delta_cost", "delta_qalys"]
            found, words = dict(zip(found, step[columns], strict=True)), step["vs_reference"]
        noise = {} if errors is None else {"net_benefit_se": errors[row]}
        return {**found, **noise, "vs_reference": words, "best": best[row]}

    base, rows = figures(0)["net_benefit"], {}
    for index, (varied, (low, high)) in enumerate(ends.items()):
        sides = dict(zip(SIDES, map(figures, (2 * index + 1, 2 * index + 2)), strict=True))
        reach = [base, *(side["net_benefit"] for side in sides.values())]
        rows[varied.name] = {
            "value": varied.value,
            "low": low,
            "high": high,
            "swing": np.nanmax(reach) - np.nanmin(reach),
            **{f"{key}_{side}": sides[side][key] for key in sides["low"] for side in SIDES},
            "changes_decision": any(s["best"] not in (None, best[0]) for s in sides.values()),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")
    return table.sort_values("swing", ascending=False, kind="stable")


def _impossible_ends(
    outcomes: Outcomes,
    named: Sequence[tuple[ParameterRange, Any]],
    ends: Mapping[ParameterRange, Ends],
) -> Iterator[str]:
    for row, reason in sorted(outcomes.rejected.items()):
        if row == 0:
            raise InputError(reason)
        index, side = divmod(row - 1, 2)
        varied, given = named[index]
        fault = f"{varied.name} cannot be {ends[varied][side]:g}, its {SIDES[side]} end"
        if given is not None:
            raise InputError(f"{fault}. {reason}")
        yield f"{fault}, so that end is blank. {reason}"


def _values_outside(ends: Mapping[ParameterRange, Ends]) -> Iterator[str]:
    for varied, (low, high) in ends.items():
        if varied.value is not None and not low <= varied.value <= high:
            yield f"{varied.name} is {varied.value:g}, outside its ends of {low:g} and {high:g}."
