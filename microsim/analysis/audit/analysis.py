"""Run every simplification, and set it beside the full model."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import pandas as pd
from attrs import field, frozen
from tqdm import tqdm

from ...engines.blueprint import Blueprint
from ...engines.cohort.engine import chains_of, totals_of
from ...engines.lives import Simulator
from ...engines.prepared import Prepared
from ...engines.registry import Engine, preferred, spec_of, with_fallback
from ...engines.totals import Totals
from ...model.cycle_correction import CORRECTIONS
from ...model.errors import InputError, checked_count, unknown
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.base import ModelResult
from ..core.increments import checked_wtp, difference
from ..core.provenance import Setup, plain
from ..core.result import Result
from ..run.analysis import exact_result
from ..subgroups.either_engine import PEOPLE_UNUSED, simulated_result
from . import assumptions, bands, memory, mortality, yearly
from .full_model import DoesNotApplyError, FullModel, Simulation, why_not
from .simulation import Noise, simulate, too_few_note
from .traits import average_patient

T = TypeVar("T")
USUAL_ENGINE = preferred("cohort")
BANDS = "continuous traits in bands"
# Each one's docstring is the definition that users are shown. It gives a changed model, which any
# engine can run; or, if it works on the cohort's chain, that chain's totals.
SIMPLIFICATIONS: dict[str, Callable[[FullModel], Blueprint | Totals]] = {
    "independent attendance": assumptions.independent_attendance,
    "full attendance": assumptions.full_attendance,
    "average patient": average_patient,
    "no memory": memory.no_memory,
    "yearly cycles": yearly.yearly_cycles,
    "other correction": assumptions.other_correction,
    "shorter horizon": assumptions.shorter_horizon,
    "equal mortality": mortality.equal_mortality,
    BANDS: bands.in_bands,
}
INCREMENTS = ("delta_cost", "delta_qalys", "delta_net_benefit")


@frozen(eq=False, kw_only=True, repr=False)
class Audit(ModelResult):
    """The `full` result, the `simplified` ones by name, and why others are `not_applicable`."""

    full: Result
    simplified: Mapping[str, Result]
    not_applicable: Mapping[str, str]
    _noise: Mapping[str, Noise] = field(factory=dict, repr=False)  # empty on the cohort

    @property
    def definitions(self) -> dict[str, str]:
        """What each simplification does, exactly."""
        return {
            name: " ".join((inspect.getdoc(f) or "").split())
            for name, f in SIMPLIFICATIONS.items()
            if name in self.simplified or name in self.not_applicable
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

    def _is_within_noise(self, name: str) -> bool | None:
        """Whether noise alone could explain a change of decision, or hide one."""
        if self.full.wtp is None or name not in self._noise:
            return None
        first, second = (self.full.names.index(str(self.best(x))) for x in (None, name))
        return self._noise[name].clouds_decision(self.full.wtp, first, second)

    def decision(self) -> str | None:
        """Which simplifications would change the choice, in words. None without a wtp."""
        if self.full.wtp is None or len(self.full.names) < 2 or not self.simplified:
            return None
        changes = [
            f"{self.best(name)} with '{name}'"
            + " (within the noise)" * bool(self._is_within_noise(name))
            for name in self.simplified
            if self._changes_decision(name)
        ]
        close = ", ".join(
            f"'{name}'"
            for name in self.simplified
            if self._is_within_noise(name) and not self._changes_decision(name)
        )
        doubt = f" Noise could hide a change with {close}." * bool(close)
        if not changes:
            return f"No simplification changes the decision: {self.best()} stays the best.{doubt}"
        chosen = "; ".join(changes)
        return f"The full model chooses {self.best()}. Simplified, it chooses {chosen}.{doubt}"

    def summary(self) -> pd.DataFrame:
        """By simplification and strategy: the increments, and their bias.

        A simulation adds each bias's standard error, which is blank where there were too few
        events, and `decision_within_noise`.
        """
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
            if name in self._noise:
                errors = self._noise[name].errors(self.full.wtp)
                tables[name] = tables[name].assign(**errors, **self._doubt(name))
        return pd.concat(tables, names=["simplification"]) if tables else pd.DataFrame()

    def _doubt(self, name: str) -> dict[str, bool | None]:
        return {"decision_within_noise": self._is_within_noise(name)} if self._noise else {}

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
                    **self._doubt(name),
                }
            )
        size = {"people": self.full.people, "seed": self.full.seed} if self.full.people else {}
        own = {
            "engine": self.full.engine,
            **size,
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
    engine: Engine = USUAL_ENGINE,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Audit:
    """Rebuild the model under each usual simplification of cohort modellers, and measure the bias.

    `traits` are the attributes that the average patient averages, by default the model's
    `risk_traits`. `horizon` and `correction` are the shorter horizon and the other correction to
    try. With no `engine`, it is the cohort, on which a difference is never noise; or agents, for a
    model that the cohort cannot run. A simulation takes the same `people` through every model,
    and gives each bias a paired standard error.
    """
    spec_of(engine)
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
    prepared, simulation = Prepared(blueprint, chosen), None
    ran, notes = with_fallback(engine, prepared.require)
    if spec_of(ran).is_exact:
        notes += (PEOPLE_UNUSED,) * (people is not None)
    else:
        people, threads = checked_size(ran, people, threads)
        simulation = Simulation(ran, people, checked_count("seed", seed, least=0), threads)
    audited = FullModel(prepared, simulation, named, horizon, correction)
    wtp = None if wtp is None else checked_wtp(wtp)  # before the work
    found = _on_cohort(audited, wtp) if simulation is None else _on_simulation(audited, wtp)
    no_wtp = ("Give a willingness to pay (--wtp) to see whether decisions change.",) * (
        found.full.wtp is None
    )
    return attrs.evolve(found, notes=(*found.notes, *_levelled_effect(found), *notes, *no_wtp))


def _levelled_effect(found: Audit) -> Iterator[str]:
    if (levelled := found.simplified.get("equal mortality")) is None:
        return
    full, left = (result.summary()["delta_qalys"] for result in (found.full, levelled))
    if lost := ", ".join(full.index[(full > 0) & (left < 0.5 * full)]):
        yield (
            f"'equal mortality' takes away most of the gain of {lost}. It levels everything in the "
            "death from the life table, a treatment's effect too. To keep such an effect, give the "
            "deaths that it acts on an event of their own."
        )


def _on_cohort(audited: FullModel, wtp: float | None) -> Audit:
    def totals(simple: Blueprint | Totals) -> Totals:
        if isinstance(simple, Totals):
            return simple
        return totals_of(chains_of(simple, audited.strategies))

    full = exact_result(audited.chains, audited.strategies, wtp=wtp)
    return _gathered(audited, full, *_each_simplified(audited, totals))


def _on_simulation(audited: FullModel, wtp: float | None) -> Audit:
    def simulator(simple: Blueprint | Totals) -> Simulator:
        assert isinstance(simple, Blueprint)
        return audited.simulator(simple)

    size = audited.size
    own = audited.prepared.simulator(size.engine, size.seed)
    simulators, reasons = _each_simplified(audited, simulator)
    totals, noise, faults = simulate(audited, own, simulators)
    full = simulated_result(audited.prepared, totals, size.seed, wtp)
    simplified = {name: each.simplified for name, each in noise.items()}
    found = _gathered(audited, full, simplified, reasons | faults)
    notes = [*full.notes, *too_few_note(noise)]
    if BANDS in simplified:
        notes.append(bands.what_was_banded(simulators[BANDS].blueprint))
    return attrs.evolve(found, noise=noise, notes=tuple(notes))


def _each_simplified(
    audited: FullModel, ready: Callable[[Blueprint | Totals], T]
) -> tuple[dict[str, T], dict[str, str]]:
    """Each simplified model, made `ready`; and the reasons for the rest."""
    found, reasons = {}, {}
    for name, simplify in tqdm(
        SIMPLIFICATIONS.items(), "audit", disable=None, delay=0.5, leave=False
    ):
        if name == BANDS and audited.prepared.tables:  # a model with tables draws no numbers
            continue
        try:
            found[name] = ready(simplify(audited))
        except (DoesNotApplyError, InputError) as error:
            reasons[name] = why_not(error)
    return found, reasons


def _gathered(
    audited: FullModel, full: Result, totals: Mapping[str, Totals], reasons: Mapping[str, str]
) -> Audit:
    listed = [name for name in SIMPLIFICATIONS if name != BANDS or audited.blueprint.drawn_names]
    simplified = {
        name: attrs.evolve(
            full, totals=each, setup=_setup(full.setup, audited, name), model=None, notes=()
        )
        for name, each in totals.items()
    }
    return Audit(
        setup=full.setup,
        full=full,
        simplified=simplified,
        not_applicable={name: reasons[name] for name in listed if name in reasons},
        notes=full.notes,
        warnings=full.warnings,
    )


def _setup(full: Setup, audited: FullModel, name: str) -> Setup:
    """A simplified result's record, with the settings that place its occupancy in time."""
    changed = {"yearly cycles": {"cycle": 1.0}, "shorter horizon": {"horizon": audited.horizon}}
    settings = {**full.settings, **changed.get(name, {}), "simplification": name}
    return attrs.evolve(full, settings=settings)
