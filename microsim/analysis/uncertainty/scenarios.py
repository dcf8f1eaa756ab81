"""Named scenarios, side by side."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from attrs import evolve, field, frozen

from ...engines.registry import Engine
from ...model.errors import InputError
from ...model.model import AnyModel, Scenario
from ..core.arguments import Strategies
from ..core.increments import as_records, increments_table
from .base import Analysis, Question, best_names, question

BASE_CASE = "base case"


@frozen(eq=False, kw_only=True, repr=False)
class ScenarioAnalysis(Analysis):
    """What `scenario_analysis` gives."""

    _table: pd.DataFrame = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """One row a scenario and strategy, as in `run`, with the `wtp` and whether it is `best`."""
        return self._table.copy()

    def best(self) -> dict[str, str]:
        """Each scenario's best strategy, the base case first."""
        return dict(self._table.index[self._table["best"].to_numpy()].tolist())

    def to_json(self) -> dict[str, Any]:
        """What `microsim sensitivity --compare --json` prints."""
        best = self.best()
        return self._json_of(
            scenarios=[
                {
                    "name": name,
                    "best": best[str(name)],
                    "changes_decision": best[str(name)] != best[BASE_CASE],
                    "strategies": as_records(rows.droplevel(0)),
                }
                for name, rows in self._table.groupby(level=0, sort=False)
            ]
        )


def scenario_analysis(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    scenarios: Sequence[str | Scenario] | None = None,
    wtp: float | None = None,
    engine: Engine | None = None,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> ScenarioAnalysis:
    """Compare the same strategies in the base case and in each scenario.

    `scenarios` are the model's by name, or your own; by default, all of the model's. One that
    sets `wtp` is judged at its own, unless `wtp` is given. The rest is as for `sensitivity`.
    """
    base = question(model, strategies, wtp, engine, people, seed, threads)
    given = [scenarios] if isinstance(scenarios, str | Scenario) else scenarios
    given = list(model.scenarios()) if given is None else given
    if not given:
        raise InputError("There is no scenario to compare. Add scenarios() to the model.")
    questions = {BASE_CASE: base}
    for scenario in given:
        name = scenario if isinstance(scenario, str) else scenario.name
        if name in questions:
            raise InputError(f"The scenario '{name}' is given twice.")
        try:
            changed = (
                model.with_scenario(name)
                if isinstance(scenario, str)
                else model.with_values(**scenario.changes)
            )
            questions[name] = question(changed, base.strategies, wtp, engine, people, seed, threads)
        except InputError as error:
            raise InputError(f"In the scenario '{name}': {error}") from None
    tables, records = zip(*map(_compared, questions.values()), strict=True)
    notes = [
        f"In '{name}': {note}"
        for name, asked in questions.items()
        for note in asked.notes
        if note not in base.notes
    ]
    table: pd.DataFrame = pd.concat(tables, keys=list(questions), names=["scenario"])
    found = ScenarioAnalysis(**records[0], table=table)
    warnings = [
        f"In '{name}': {warning}"
        for name, asked in questions.items()
        for warning in asked.warnings
        if warning not in base.warnings
    ]
    return evolve(found, notes=(*found.notes, *notes), warnings=(*found.warnings, *warnings))


def _compared(asked: Question) -> tuple[pd.DataFrame, dict[str, Any]]:
    outcomes = asked.evaluate({"wtp": [asked.wtp]})
    table = increments_table(outcomes.names, outcomes.cost[0], outcomes.qalys[0], asked.wtp)
    errors = [outcomes.net_benefit_se(asked.wtp, index) for index in range(len(table))]
    if outcomes.noise is not None:
        table["delta_net_benefit_se"] = [error[0] for error in errors if error is not None]
    table["wtp"] = asked.wtp
    table["best"] = table.index == best_names(outcomes, asked.wtp)[0]
    return table, asked.record(outcomes)
