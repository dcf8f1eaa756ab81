"""What the pattern of attendance does to a programme, at the same overall rate."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from attrs import frozen
from tqdm import tqdm

from ...engines.arrays import Floats
from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import chains_of, totals_of
from ...model.errors import InputError
from ...model.interventions.attendance import NEVER, type_key
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import COST, COUNT, QALYS
from ..core.arguments import Strategies, blueprint_of
from ..core.increments import difference
from ..core.strata import ATTENDANCE, Grouping, label_of, screenings_in, traits_for
from ..run.analysis import exact_result
from ..subgroups.totals import entrants_of
from . import patterns
from .coverage import ever_counted
from .patterns import Pattern
from .result import Adherence

# Run beside the others, to see whether a pattern changes people who are never invited.
NOTHING = Strategy("none", name="no programme")
ALL_ATTEND = (
    "The model has everyone attend, so every pattern of attendance is the same. Set its "
    "attendance below 1 to compare them."
)
READS_TYPE = (
    "The model's own code reads the attendance type, so a change of types changes people even "
    "with no programme, and those rows mix the two effects. The rows for outreach and for full "
    "attendance keep the types. To tie attendance to risk without this, use Attendance.by."
)


def adherence(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    programme: str | None = None,
    by: str | None = None,
    odds_ratio: float = 3.0,
    vary: Mapping[str, Sequence[float]] | None = None,
    wtp: float | None = None,
) -> Adherence:
    """Each strategy's effect under other patterns of attendance, and what outreach is worth.

    At the same overall rate it goes from independent invitations to fixed never- and
    always-attenders, for every screening programme compared or for one `programme`. With `by`,
    attendance is also tied to that trait, with this `odds_ratio` between its last group and its
    first, each way round. `vary` gives values to try for the model's own parameters of adherence,
    such as follow-up or discontinuation. Every figure is the exact cohort's.
    """
    blueprint = blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    if len(chosen) < 2:
        raise InputError("Adherence needs two strategies or more. The first is the reference.")
    sweep = _Sweep(chosen, screenings_in(blueprint, chosen, programme))
    if not sweep.programmes and not vary:
        raise InputError(
            "None of these strategies invites anyone, so there is no attendance to sweep. Choose "
            "one with a screening programme, or name a parameter of adherence to vary."
        )
    varied = list(_varied(model, vary or {}))
    chains = sweep.chains(blueprint)
    result = exact_result(chains, (*chosen, NOTHING), wtp=wtp)
    never = sweep.never_attenders(chains)
    others = list(_patterns(model, sweep, outreach=bool(never.any())))
    if by is not None:
        others += _tied(blueprint, sweep, chains, by, odds_ratio)
    first = Pattern(patterns.AS_MODELLED, patterns.AS_MODELLED, model)
    table, untouched = sweep.measured(first, chains)
    tables, reads_type = {first.name: table}, False
    for pattern in tqdm(_in_order([*others, *varied]), disable=None, delay=0.5, leave=False):
        tables[pattern.name], alone = sweep.measured(
            pattern, sweep.chains(Blueprint(pattern.model))
        )
        reads_type |= pattern.kind != patterns.PARAMETER and not np.allclose(alone, untouched, 1e-9)
    notes = (*result.notes, *[READS_TYPE] * reads_type)
    if sweep.programmes and np.allclose(table["attendance"].fillna(1), 1):
        notes += (ALL_ATTEND,)
    return Adherence(
        setup=result.setup,
        reference=chosen[0].name,
        programmes=tuple(sweep.programmes),
        wtp=result.wtp,
        notes=notes,
        warnings=result.warnings,
        table=pd.concat(tables, names=["pattern"]),
        never=dict(zip((s.name for s in chosen), never.tolist(), strict=True)),
    )


def _in_order(found: list[Pattern]) -> list[Pattern]:
    """Those that keep the overall rate come first."""
    return sorted(found, key=lambda pattern: patterns.KINDS.index(pattern.kind))


@frozen
class _Sweep:
    strategies: Sequence[Strategy]
    programmes: Sequence[str]

    def chains(self, blueprint: Blueprint) -> list[Chain]:
        return chains_of(blueprint, (*self.strategies, NOTHING))

    def offered_by(self, strategy: Strategy) -> list[str]:
        return [name for name in self.programmes if name in strategy.schedules()]

    def never_attenders(self, chains: Sequence[Chain]) -> Floats:
        """By strategy, the share of everyone who never attend at least one of its programmes."""
        keys = [[type_key(name) for name in self.offered_by(s)] for s in self.strategies]
        shares = np.zeros(len(keys))
        for entrant, share in entrants_of(chains):
            if entrant is not None:
                shares += [share * any(entrant[key] == NEVER for key in each) for each in keys]
        return shares

    def measured(self, pattern: Pattern, chains: Sequence[Chain]) -> tuple[pd.DataFrame, Floats]:
        """The pattern's rows; and the cost and QALYs with no programme."""
        totals = totals_of(chains)
        costs, qalys = totals.mean(COST), totals.mean(QALYS)
        table = pd.DataFrame(
            {
                "kind": pattern.kind,
                "level": pattern.level,
                "cost": costs,
                "qalys": qalys,
                "delta_cost": difference(costs, costs[0]),
                "delta_qalys": difference(qalys, qalys[0]),
            }
        )
        counted = {}
        for column, count in (("invited", "invitations"), ("screened", "attendances")):
            columns = [f"{COUNT}{name} {count}" for name in self.programmes]
            counted[column] = pd.Series(sum(map(totals.mean, columns), np.zeros(costs.size)))
            table[column] = ever_counted(chains, columns)
        table["attendance"] = counted["screened"] / counted["invited"]
        table.loc[table["invited"] == 0, ["invited", "screened"]] = np.nan
        names = pd.Index([strategy.name for strategy in self.strategies[1:]], name="strategy")
        return table.iloc[1:-1].set_axis(names), np.array([costs[-1], qalys[-1]])


def _patterns(model: AnyModel, sweep: _Sweep, *, outreach: bool) -> Iterator[Pattern]:
    if not sweep.programmes:
        return
    yield from patterns.same_rate(model, sweep.programmes)
    if any(len(sweep.offered_by(strategy)) > 1 for strategy in sweep.strategies):
        yield patterns.shared_type(model, sweep.programmes)
    yield from patterns.more_attend(model, sweep.programmes, outreach=outreach)


def _tied(
    blueprint: Blueprint, sweep: _Sweep, chains: Sequence[Chain], trait: str, odds_ratio: float
) -> Iterator[Pattern]:
    if not 1 < odds_ratio < math.inf:
        raise InputError(
            f"The odds ratio is tried each way, so give it above 1, not {odds_ratio:g}."
        )
    if not isinstance(trait, str) or trait.split(":")[0] == ATTENDANCE or not sweep.programmes:
        raise InputError("Tie a screening programme's attendance to one other trait, such as sex.")
    entrants = list(entrants_of(chains))
    grouping = Grouping.of(blueprint, traits_for(blueprint, sweep.strategies, trait), entrants)
    met: dict[Hashable, float] = defaultdict(float)
    for entrant, share in entrants:
        if entrant is not None:
            met[grouping.key(entrant)[0]] += share
    shares = {value: met[value] for value in grouping.levels[0].values if met[value] > 0}
    labels = [label_of(value) for value in shares]
    if len(labels) < 2:
        raise InputError(f"Everyone has the same {trait} at entry, so attendance cannot follow it.")
    for ratio, label in ((1 / odds_ratio, labels[-1]), (odds_ratio, labels[0])):
        model = patterns.tied_to(
            blueprint.model, sweep.programmes, trait, grouping.levels[0], shares, ratio
        )
        yield Pattern(f"least attend at {trait} = {label}", patterns.TIED, model, ratio)


def _varied(model: AnyModel, vary: Mapping[str, Sequence[float]]) -> Iterator[Pattern]:
    for name, values in vary.items():
        if isinstance(values, int | float | str):
            raise InputError(f"Give the values of '{name}' to try as a list, such as [0.5, 1].")
        for value in dict.fromkeys(values):
            changed = model.with_values(**{name: value})
            yield Pattern(f"{name} = {value:.10g}", patterns.PARAMETER, changed, value)
