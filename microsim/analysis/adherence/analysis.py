"""What the pattern of attendance does to a programme, at the same overall rate."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from attrs import evolve, frozen
from tqdm import tqdm

from ...engines.arrays import Flags, Floats
from ...engines.blueprint import Blueprint
from ...engines.cohort.engine import chains_of
from ...engines.lives import Attributes
from ...engines.prepared import Prepared
from ...engines.registry import Engine, spec_of, with_fallback
from ...model.errors import InputError
from ...model.model import AnyModel
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.increments import checked_wtp
from ..core.result import Result
from ..core.strata import ATTENDANCE, Grouping, entrants_met, label_of, traits_for
from ..run.analysis import exact_result
from ..subgroups.analysis import USUAL_ENGINE
from ..subgroups.either_engine import PEOPLE_UNUSED, simulated_result
from ..subgroups.totals import entrants_of
from . import patterns
from .patterns import Pattern
from .result import Adherence
from .simulation import Sample
from .sweep import NOTHING, Sweep

Entrants = Sequence[tuple[Attributes, float]]
ALL_ATTEND = (
    "The model has everyone attend, so every pattern of attendance is the same. Set its "
    "attendance below 1 to compare them."
)
NONE_MISSED = (
    "None of these people missed an invitation. If the model has everyone attend, every pattern "
    "of attendance is the same: set its attendance below 1 to compare them."
)
ALWAYS_INVITES = (
    "The model invites people even with no programme, so each pattern changes the reference too."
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
    engine: Engine = USUAL_ENGINE,
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    wtp: float | None = None,
) -> Adherence:
    """Each strategy's effect under other patterns of attendance, and what outreach is worth.

    At the same overall rate it goes from independent invitations to fixed never- and
    always-attenders, for every screening programme compared or for one `programme`. With `by`,
    attendance is also tied to that trait, with this `odds_ratio` between its last group and its
    first, each way round. `vary` gives values to try for the model's own parameters of adherence,
    such as follow-up or discontinuation. `engine` is as in `heterogeneity`; a simulation takes the
    same `people` through every pattern and strategy.
    """
    spec_of(engine)
    blueprint = blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    if len(chosen) < 2:
        raise InputError("Adherence needs two strategies or more. The first is the reference.")
    prepared = Prepared(blueprint, (*chosen, NOTHING))
    sweep = Sweep.of(prepared, programme, seed)
    if not sweep.programmes and not vary:
        raise InputError(
            "None of these strategies invites anyone, so there is no attendance to sweep. Choose "
            "one with a screening programme, or name a parameter of adherence to vary."
        )
    wtp = None if wtp is None else checked_wtp(wtp)
    varied = list(_varied(model, vary or {}))
    trait = None if by is None else _trait(blueprint, sweep, by, odds_ratio)

    def listed(entrants: Entrants) -> list[Pattern]:
        others = list(_patterns(model, sweep, outreach=bool(sweep.never_attenders(entrants).any())))
        if trait is not None:
            others += _tied(blueprint, sweep, entrants, trait, odds_ratio)
        first = Pattern(patterns.AS_MODELLED, patterns.AS_MODELLED, model)
        # Those that keep the overall rate come first.
        return sorted([first, *others, *varied], key=lambda each: patterns.KINDS.index(each.kind))

    # All of it is the attempt, since one pattern can have too many states where the model has not.
    attempt = partial(_swept, sweep, prepared, listed, people, seed, threads, wtp)
    found, fell_back = with_fallback(engine, attempt)
    table, result = sweep.table(found.patterns, found.means), found.result
    kinds = np.array([pattern.kind for pattern in found.patterns])
    reads_type = bool(found.changes_uninvited[kinds != patterns.PARAMETER].any())
    why = ALWAYS_INVITES if sweep.offered_by(NOTHING) else READS_TYPE
    notes = (*result.notes, *[why] * reads_type)
    if sweep.programmes and np.allclose(table["attendance"].xs(patterns.AS_MODELLED).fillna(1), 1):
        notes += (ALL_ATTEND if found.sample is None else NONE_MISSED,)
    notes += (PEOPLE_UNUSED,) * (found.sample is None and people is not None)
    answer = Adherence(
        setup=result.setup,
        reference=chosen[0].name,
        programmes=tuple(sweep.programmes),
        wtp=result.wtp,
        warnings=result.warnings,
        run=evolve(result, model=None),
        table=table,
        never=found.never,
        sample=found.sample,
    )
    return evolve(answer, notes=(*notes, *fell_back, *answer._on_blanks()))


@frozen(eq=False)
class _Swept:
    patterns: list[Pattern]
    result: Result  # as modelled
    means: Floats  # by pattern
    never: Floats  # by strategy
    changes_uninvited: Flags  # by pattern
    sample: Sample | None = None


def _swept(
    sweep: Sweep,
    prepared: Prepared,
    listed: Callable[[Entrants], list[Pattern]],
    people: int | None,
    seed: int,
    threads: int | None,
    wtp: float | None,
    engine: str,
) -> _Swept:
    entrants = list(entrants_of(prepared.chains))
    if spec_of(prepared.require(engine)).is_exact:
        result = exact_result(prepared.chains, prepared.strategies, wtp=wtp)
        every, rows = listed(entrants), [sweep.measured(prepared.chains)]
        for pattern in tqdm(every[1:], disable=None, delay=0.5, leave=False):
            rows.append(sweep.measured(chains_of(Blueprint(pattern.model), prepared.strategies)))
        means, alone = map(np.array, zip(*rows, strict=True))
        moved = np.array([not np.allclose(each, alone[0], 1e-9) for each in alone])
        return _Swept(every, result, means, sweep.never_attenders(entrants), moved)
    people, threads = checked_size(engine, people, threads)
    simulator = prepared.simulator(engine, seed)
    every = listed(entrants or entrants_met(simulator, people))
    sample = Sample.of(sweep, every, prepared, simulator, people, threads)
    result = simulated_result(prepared, sample.totals, seed, wtp)
    return _Swept(every, result, sample.means[0], sample.never[0], sample.changes_uninvited, sample)


def _patterns(model: AnyModel, sweep: Sweep, *, outreach: bool) -> Iterator[Pattern]:
    if not sweep.programmes:
        return
    yield from patterns.same_rate(model, sweep.programmes)
    if any(len(sweep.offered_by(strategy)) > 1 for strategy in sweep.strategies):
        yield patterns.shared_type(model, sweep.programmes)
    yield from patterns.more_attend(model, sweep.programmes, outreach=outreach)


def _trait(blueprint: Blueprint, sweep: Sweep, trait: str, odds_ratio: float) -> str:
    if not 1 < odds_ratio < math.inf:
        raise InputError(
            f"The odds ratio is tried each way, so give it above 1, not {odds_ratio:g}."
        )
    if not isinstance(trait, str) or trait.split(":")[0] == ATTENDANCE or not sweep.programmes:
        raise InputError("Tie a screening programme's attendance to one other trait, such as sex.")
    return traits_for(blueprint, sweep.strategies, trait)[0]


def _tied(
    blueprint: Blueprint, sweep: Sweep, entrants: Entrants, trait: str, odds_ratio: float
) -> Iterator[Pattern]:
    grouping = Grouping.of(blueprint, (trait,), entrants)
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
