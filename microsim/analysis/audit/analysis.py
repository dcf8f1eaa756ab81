"""Run every simplification, and set it beside the full model."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import pandas as pd
from attrs import frozen
from tqdm import tqdm

from ...engines.cohort.engine import chains_of
from ...engines.totals import Totals
from ...model.cycle_correction import CORRECTIONS
from ...model.errors import InputError, unknown
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of
from ..core.base import ModelResult
from ..core.increments import difference
from ..core.provenance import Setup, plain
from ..core.result import Result
from ..run.analysis import exact_result
from . import assumptions, memory, mortality, yearly
from .full_model import DoesNotApplyError, FullModel
from .traits import average_patient

# Each one's docstring is the definition that users are shown.
SIMPLIFICATIONS: dict[str, Callable[[FullModel], Totals]] = {
    "independent attendance": assumptions.independent_attendance,
    "full attendance": assumptions.full_attendance,
    "average patient": average_patient,
    "no memory": memory.no_memory,
    "yearly cycles": yearly.yearly_cycles,
    "other correction": assumptions.other_correction,
    "shorter horizon": assumptions.shorter_horizon,
    "equal mortality": mortality.equal_mortality,
}
INCREMENTS = ("delta_cost", "delta_qalys", "delta_net_benefit")


@frozen(eq=False, kw_only=True, repr=False)
class Audit(ModelResult):
    """The `full` result, the `simplified` ones by name, and why others are `not_applicable`."""

    full: Result
    simplified: Mapping[str, Result]
    not_applicable: Mapping[str, str]

    @property
    def definitions(self) -> dict[str, str]:
        """What each simplification does, exactly."""
        return {
            name: " ".join((inspect.getdoc(f) or "").split()) for name, f in SIMPLIFICATIONS.items()
        }

    def best(self, simplification: str | None = None) -> str | None:
        """The best strategy under one simplification, or under none. None without a wtp."""
        if simplification is not None and simplification not in self.simplified:
            raise unknown("simplification that applies called", simplification, self.simplified)
        result = self.full if simplification is None else self.simplified[simplification]
        return None if result.wtp is None else str(result.summary()["delta_net_benefit"].idxmax())

    def _changes_decision(self, name: str) -> bool | None:
        if self.full.wtp is None:
            return None
        benefit = self.full.summary()["delta_net_benefit"]
        return bool(benefit[str(self.best(name))] < benefit.max())  # a tie is no change

    def decision(self) -> str | None:
        """Which simplifications would change the choice, in words. None without a wtp."""
        if self.full.wtp is None or len(self.full.names) < 2 or not self.simplified:
            return None
        changes = [
            f"{self.best(name)} with '{name}'"
            for name in self.simplified
            if self._changes_decision(name)
        ]
        if not changes:
            return f"No simplification changes the decision: {self.best()} stays the best."
        return f"The full model chooses {self.best()}. Simplified, it chooses {'; '.join(changes)}."

    def summary(self) -> pd.DataFrame:
        """By simplification and strategy: the increments, and their bias."""
        full, tables = self.full.summary(), {}
        for name, result in self.simplified.items():
            simple = result.summary()
            table = simple[[column for column in INCREMENTS if column in simple]].copy()
            for column in list(table):
                size = (
                    abs(full["cost"]) + abs(full["qalys"]) * (self.full.wtp or 0)
                    if column != "delta_qalys"
                    else abs(full["qalys"])
                )
                gap = simple[column] - full[column]
                table[f"bias_{column}"] = gap.where(abs(gap) > 1e-12 * size, 0.0)
            for column in ("cost", "qalys"):
                table[f"bias_{column}"] = difference(simple[column], full[column])
            tables[name] = table.assign(
                icer_vs_reference=simple["icer_vs_reference"],
                vs_reference=simple["vs_reference"],
                best=self.best(name),
                changes_decision=self._changes_decision(name),
            )
        return pd.concat(tables, names=["simplification"]) if tables else pd.DataFrame()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The full model's summary, and each simplification's definition."""
        about = pd.DataFrame(
            {"definition": self.definitions, "left out because": dict(self.not_applicable)}
        )
        return {
            "full model": self.full.summary(),
            "definitions": about.fillna("").rename_axis("simplification"),
        }

    def to_json(self) -> dict[str, Any]:
        """What `microsim audit --json` prints."""
        summary, definitions = self.summary(), self.definitions
        simplifications = []
        for name, result in self.simplified.items():
            biases = plain(summary.loc[[name]].droplevel(0).filter(like="bias_").to_dict("index"))
            simplifications.append(
                {
                    "name": name,
                    "definition": definitions[name],
                    "strategies": [
                        row | biases[row["name"]] for row in result.to_json()["strategies"]
                    ],
                    "best": self.best(name),
                    "changes_decision": self._changes_decision(name),
                }
            )
        own = {
            "engine": "cohort",
            "wtp": self.full.wtp,
            "strategies": self.full.to_json()["strategies"],
            "best": self.best(),
            "decision": self.decision(),
            "simplifications": simplifications,
            "not_applicable": [
                {"name": name, "definition": definitions[name], "reason": reason}
                for name, reason in self.not_applicable.items()
            ],
        }
        return self._json_with(own)

    def _conclusions(self) -> list[str | None]:
        return [self.decision()]


def audit(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    wtp: float | None = None,
    traits: str | Sequence[str] | None = None,
    horizon: float = 10,
    correction: str | None = None,
) -> Audit:
    """Rebuild the model under each usual simplification of cohort modellers, and measure the bias.

    Both sides run on the cohort engine, so a difference is never noise. `traits` are the
    attributes that the average patient averages, by default the model's `risk_traits`. `horizon`
    and `correction` are the shorter horizon and the other correction to try.
    """
    blueprint = blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    named = (traits,) if isinstance(traits, str) else tuple(traits or model.risk_traits)
    for trait in named:
        if trait not in blueprint.label_names[1:]:
            raise unknown(
                "attribute that can be a risk trait called", trait, blueprint.label_names[1:]
            )
    if correction is not None and correction not in CORRECTIONS:
        raise unknown("correction", correction, CORRECTIONS)
    if not 0 < horizon < 1000:
        raise InputError(
            f"The shorter horizon must be a positive number of years, not {horizon:g}."
        )
    audited = FullModel(blueprint, chosen, chains_of(blueprint, chosen), named, horizon, correction)
    full = exact_result(audited.chains, chosen, wtp=wtp)
    simplified, not_applicable = {}, {}
    for name, simplify in tqdm(
        SIMPLIFICATIONS.items(), "audit", disable=None, delay=0.5, leave=False
    ):
        try:
            totals = simplify(audited)
        except DoesNotApplyError as reason:
            not_applicable[name] = str(reason)
        except InputError as error:
            not_applicable[name] = f"The simplified model is not valid. {error}"
        else:
            simplified[name] = attrs.evolve(
                full, totals=totals, setup=_setup(full.setup, audited, name), model=None, notes=()
            )
    no_wtp = ("Give a willingness to pay (--wtp) to see whether decisions change.",) * (
        full.wtp is None
    )
    return Audit(
        setup=full.setup,
        full=full,
        simplified=simplified,
        not_applicable=not_applicable,
        notes=full.notes + no_wtp,
        warnings=full.warnings,
    )


def _setup(full: Setup, audited: FullModel, name: str) -> Setup:
    """A simplified result's record, with the settings that place its occupancy in time."""
    changed = {"yearly cycles": {"cycle": 1.0}, "shorter horizon": {"horizon": audited.horizon}}
    settings = {**full.settings, **changed.get(name, {}), "simplification": name}
    return attrs.evolve(full, settings=settings)
