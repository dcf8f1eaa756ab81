"""Each person against their own twin: who is helped, harmed and overdiagnosed."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.arrays import Integers
from ...engines.blueprint import Blueprint
from ...engines.cohort.variance import noise_of
from ...engines.lives import Lives, Simulator
from ...engines.parallel.blocks import each_block
from ...engines.prepared import Prepared
from ...engines.registry import preferred, spec_of, with_fallback
from ...engines.tables.tables import Tables
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import COUNT, QALYS
from ..approximations import collect as caveats
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.base import ModelResult
from ..core.increments import as_records
from ..core.provenance import Setup
from ..core.rare_events import ENOUGH
from ..subgroups.totals import too_rare
from .accumulator import EXAMPLES, Accumulator
from .pairs import EITHER_LEAVES, OVERDIAGNOSED, diagnosis_column, paired

USUAL_ENGINE = preferred("compiled")
PILOT = 2_000  # people, whose counts stand for the model's when it cannot be tabled
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@frozen(eq=False, kw_only=True, repr=False)
class Twins(ModelResult):
    """What `twins` gives: each strategy but the first, against the `reference`.

    `diagnosis` is the count by which lead time and overdiagnosis were judged, if any.
    """

    reference: str
    diagnosis: str | None
    engine: str
    people: int
    seed: int
    _records: Mapping[str, Accumulator] = field(repr=False)
    _needed: Mapping[str, int] = field(repr=False)  # people, where the mean hangs on rare events

    def summary(self) -> pd.DataFrame:
        """One row a strategy. Shares are of everyone, but `overdiagnosis` is of those found.

        A standard error is blank where too few events are behind it.
        """
        rows = {name: record.row() for name, record in self._records.items()}
        for name in self._needed:
            rows[name]["delta_qalys_se"] = math.nan
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("strategy")

    def spread(self, quantiles: Sequence[float] = QUANTILES) -> pd.DataFrame:
        """Quantiles of the gains of the helped, the losses of the harmed, and the lead times."""
        if not all(0 <= q <= 1 for q in quantiles):
            raise InputError(f"Quantiles must be from 0 to 1, not {list(quantiles)}.")
        rows = {}
        for name, record in self._records.items():
            rows[name, "gain if helped"] = [record.gains.quantile(q, 1) for q in quantiles]
            rows[name, "loss if harmed"] = [-record.gains.quantile(1 - q, -1) for q in quantiles]
            if self.diagnosis is not None:
                rows[name, "lead time"] = [record.lead_times.quantile(q) for q in quantiles]
        index = pd.MultiIndex.from_tuples(rows, names=["strategy", "figure"])
        return pd.DataFrame(list(rows.values()), index, [f"{100 * q:g}%" for q in quantiles])

    def examples(self) -> dict[str, dict[str, int]]:
        """By strategy, the first person who was helped, harmed or overdiagnosed, for `trace`."""
        return {name: dict(record.first) for name, record in self._records.items()}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The spread of gains, losses and lead times."""
        return {"spread": self.spread()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim twins --json` prints."""
        rows, spread = as_records(self.summary()), self.spread()
        for row in rows:
            figures = as_records(spread.xs(row["name"]))  # type: ignore[arg-type]
            row["spread"] = {figure.pop("name").replace(" ", "_"): figure for figure in figures}
            row["examples"] = self.examples()[row["name"]]
        about = ("reference", "diagnosis", "engine", "people", "seed")
        own = {**{name: getattr(self, name) for name in about}, "strategies": rows}
        return self._json_with(own)


def twins(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    diagnosis: str | None = None,
    engine: Literal["compiled", "agents"] = USUAL_ENGINE,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Twins:
    """Compare each person with their twin under the first strategy, in flat memory.

    It gives the shares helped, harmed and untouched, the spread of gains, the number needed to
    invite, lead time and overdiagnosis. `diagnosis` names the count that marks a diagnosis,
    however it is made; the default is the model's one count that ends in "diagnoses".
    With no `engine`, it is compiled, or agents for a model that cannot be tabled.
    """
    blueprint = blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    simulator, columns, prepared, fallback = twin_simulator(blueprint, chosen, engine, seed)
    people, threads = checked_size(simulator.name, people, threads)
    column, candidates = diagnosis_column(columns, diagnosis)

    def work(block: Integers) -> list[Accumulator]:
        return [Accumulator.of(pairs) for pairs in paired(simulator, block, column)]

    blocks = each_block(simulator, work, people, threads)
    sums = next(blocks)
    for block in blocks:
        sums = [a + b for a, b in zip(sums, block, strict=True)]
    records = {strategy.name: record for strategy, record in zip(chosen[1:], sums, strict=True)}
    needed = _people_needed(prepared, [strategy.name for strategy in chosen], people)
    found = caveats.of_model(blueprint, chosen)
    return Twins(
        setup=Setup.of(model),
        reference=chosen[0].name,
        diagnosis=column and column.removeprefix(COUNT),
        engine=simulator.name,
        people=people,
        seed=seed,
        warnings=found.warnings,
        notes=(
            *(f"{note} {prepared.why_no_cohort}".strip() for note in fallback),
            *found.notes,
            *_cautions(records, needed),
            *[no_diagnosis(candidates)] * (column is None),
        ),
        records=records,
        needed=needed,
    )


def twin_simulator(
    blueprint: Blueprint, strategies: Sequence[Strategy], engine: str, seed: int
) -> tuple[Simulator, list[str], Prepared, tuple[str, ...]]:
    """An engine for twins, the columns that the model books, its tables, and any note."""
    spec_of(engine, simulating=True)
    if len(strategies) < 2:
        raise InputError("Twins need two strategies or more. The first is the reference.")
    prepared = Prepared(blueprint, strategies)
    simulator, notes = with_fallback(engine, lambda name: prepared.simulator(name, seed))
    pilots = (simulator.simulate(s, np.arange(PILOT)) for s in range(len(strategies)))
    booking: Iterable[Tables | Lives] = prepared.tables.values() if prepared.tables else pilots
    return simulator, sorted({c for each in booking for c in each.columns}), prepared, notes


def no_diagnosis(candidates: Sequence[str]) -> str:
    """Why lead time and overdiagnosis cannot be given."""
    several = f"several counts' names end in 'diagnoses' ({', '.join(candidates)})"
    none = "no count's name ends in 'diagnoses'"
    return (
        f"There is no lead time or overdiagnosis, since {several if candidates else none}. With "
        "--diagnosis, name the count that marks every diagnosis, however it is made."
    )


def _people_needed(prepared: Prepared, names: Sequence[str], people: int) -> dict[str, int]:
    """By strategy, if its mean gain hangs on too few events. Only a cohort can tell."""
    if prepared.totals is None:
        return {}
    rare = too_rare(noise_of(prepared.chains, (QALYS,)), prepared.totals, names, people)
    return {c.strategy: c.people_needed or 0 for c in rare.comparisons if c.outcome != QALYS}


def _cautions(records: Mapping[str, Accumulator], needed: Mapping[str, int]) -> Iterator[str]:
    for name, people in needed.items():
        yield f"Under {name}, the mean gain has too few events: needs about {people:,} people."
    for name, record in records.items():
        counts = record.counts
        few = [f"{counts[k]} {k}" for k in EXAMPLES if 0 < counts.get(k, 0) < ENOUGH]
        if few:
            yield f"Under {name} there are too few events to go by: {', '.join(few)}."
        if EITHER_LEAVES in counts:
            yield (
                f"Under {name}, one or both twins leave follow-up in {counts[EITHER_LEAVES]:,} "
                "pairs. Nothing is known of them after that, so one who leaves first counts as "
                "dying sooner, and as never diagnosed."
            )
        if counts.get("twin outlives the horizon", 0) > 0.01 * counts.get(OVERDIAGNOSED, 0):
            share = counts["twin outlives the horizon"] / counts[OVERDIAGNOSED]
            yield (
                f"Under {name}, {share:.0%} of the overdiagnosed have a twin who is alive at the "
                "horizon and might yet be diagnosed. A longer horizon would settle it."
            )
        if counts.get("diagnosed") and not counts["twin diagnosed"]:
            yield (
                f"Under {name}, no twin is ever diagnosed, so every diagnosis looks like an "
                "overdiagnosis. Check that the count includes diagnoses made without screening."
            )
