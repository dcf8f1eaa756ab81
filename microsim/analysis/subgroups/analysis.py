"""Compare strategies group by group: who gains, and who pays."""

from collections.abc import Iterator, Mapping, Sequence

from attrs import evolve

from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.variance import noise_of
from ...engines.prepared import Prepared
from ...engines.registry import Engine, preferred, spec_of, with_fallback
from ...engines.totals import Totals
from ...model.interventions.attendance import type_key
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import COST, QALYS
from ..approximations import collect as caveats
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.result import Result
from ..core.strata import (
    Grouping,
    Key,
    entrants_met,
    in_words,
    labels_for,
    on_sampled_quantiles,
    traits_for,
)
from ..run.analysis import exact_result, result_of
from .either_engine import PEOPLE_UNUSED
from .result import Group, Heterogeneity
from .totals import entrants_of, exact_by_group, noise_by_group, simulated_by_group, too_rare

USUAL_ENGINE = preferred("cohort")
FIXED_COSTS = (
    "Fixed costs are shared equally among everyone. A programme offered to some groups "
    "only would still cost all of it, so choosing by group is worth less than shown."
)


def heterogeneity(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    by: str | Sequence[str],
    quantiles: int | None = None,
    programme: str | None = None,
    engine: Engine = USUAL_ENGINE,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    wtp: float | None = None,
) -> Heterogeneity:
    """Costs, QALYs and the best strategy for each group, and the value of choosing by group.

    `by` names one trait or several, as they were at entry: an attribute or property of the person,
    `age`, or `attendance`, which is that of each programme compared, or of `programme`. A
    continuous trait is cut into five groups, and any number into as many as `quantiles` says.
    With no `engine`, it is the cohort, or agents for a model that the cohort cannot run.
    """
    spec_of(engine)
    blueprint = blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    traits = traits_for(blueprint, chosen, by, programme)
    asked = (by,) if isinstance(by, str) else tuple(by)
    prepared = Prepared(blueprint, chosen)
    (ran, notes), chains, exact = with_fallback(engine, prepared.require), prepared.chains, None
    if chains:
        grouping = Grouping.of(blueprint, traits, entrants_of(chains), quantiles)
        overall = exact_result(chains, chosen, wtp=wtp)
        exact = _gathered(asked, grouping, overall, exact_by_group(chains, grouping))
        if spec_of(ran).is_exact:
            return evolve(exact, notes=(*exact.notes, *[PEOPLE_UNUSED] * (people is not None)))
    people, threads = checked_size(ran, people, threads)
    simulator = prepared.simulator(ran, seed)
    if exact is None:
        grouping = Grouping.of(blueprint, traits, entrants_met(simulator, people), quantiles)
        notes += (
            "There is no cohort answer, so noise can only add to the value of choosing by group. "
            + prepared.why_no_cohort,
            *on_sampled_quantiles(grouping, people),
        )
    totals, groups = simulated_by_group(simulator, grouping, people, threads)
    overall = result_of(blueprint, chosen, totals, seed=seed, wtp=wtp)
    if exact is None:
        labels = (label for part in totals.occupancy for label in part.labels)
        overall = evolve(
            overall, warnings=caveats.of_simulation(blueprint, chosen, labels).warnings
        )
    else:
        overall = evolve(overall, notes=exact.overall.notes, warnings=exact.warnings)
    shares = {key: ((each.people or 0) / people, each) for key, each in groups.items()}
    found = _gathered(asked, grouping, overall, shares)
    found = evolve(found, notes=(*found.notes, *notes))
    return found if exact is None else _beside(found, exact, chains, grouping)


def _gathered(
    asked: tuple[str, ...],
    grouping: Grouping,
    overall: Result,
    found: Mapping[Key, tuple[float, Totals]],
) -> Heterogeneity:
    groups = tuple(
        Group(
            key, label, found[key][0], evolve(overall, totals=found[key][1], notes=(), model=None)
        )
        if key in found
        else Group(key, label, 0.0, None)
        for key, label in labels_for([*grouping.keys(), *found]).items()
    )
    notes = (*overall.notes, *_cautions(grouping, overall.strategies), *_alike(grouping, found))
    return Heterogeneity(
        setup=overall.setup,
        by=grouping.traits,
        overall=overall,
        notes=notes,
        warnings=overall.warnings,
        groups=groups,
        asked=asked,
    )


def _cautions(grouping: Grouping, strategies: Sequence[Strategy]) -> Iterator[str]:
    for trait, levels in zip(grouping.traits, grouping.levels, strict=True):
        if levels.tops:
            yield (
                f"{trait} is cut into {len(levels.tops)} quantile groups. People with the same "
                "value stay together, so the shares may be unequal."
            )
    types = [trait for trait in grouping.traits if trait.startswith(type_key(""))]
    if len(types) > 1:
        yield (
            "Several programmes are compared, so people are grouped by their attendance type for "
            "each. Name a programme to group by its types alone."
        )
    if _has_fixed_costs(grouping.blueprint, strategies):
        yield FIXED_COSTS


def _alike(grouping: Grouping, found: Mapping[Key, object]) -> Iterator[str]:
    for trait, values in zip(grouping.traits, zip(*found, strict=True), strict=True):
        if len(set(values)) == 1:
            yield (
                f"Everyone has the same {in_words([trait])} at entry, so it tells nobody apart. "
                "Groups are fixed at entry, before any programme or event."
            )


def _has_fixed_costs(blueprint: Blueprint, strategies: Sequence[Strategy]) -> bool:
    return any(blueprint.programmes[name].fixed_cost for s in strategies for name in s.schedules())


def _beside(
    simulated: Heterogeneity, exact: Heterogeneity, chains: Sequence[Chain], grouping: Grouping
) -> Heterogeneity:
    """The simulation with its exact answer, and no standard error that too few events back."""
    noise = noise_by_group(chains, grouping)
    truths = {group.values: group.result for group in exact._groups}
    names, people = exact.overall.names, simulated.overall.people or 0

    def judged(group: Group) -> Group:
        truth = truths.get(group.values)
        if group.result is None or truth is None:
            return group
        rare = too_rare(noise[group.values], truth._totals, names, people)
        return evolve(group, result=evolve(group.result, agreement=rare))

    rare = too_rare(noise_of(chains, (COST, QALYS)), exact.overall._totals, names, people)
    return evolve(
        simulated,
        exact=exact,
        overall=evolve(simulated.overall, agreement=rare),
        groups=tuple(map(judged, simulated._groups)),
    )
