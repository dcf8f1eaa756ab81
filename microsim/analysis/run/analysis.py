"""Compare strategies on any engine."""

import math
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property
from os import PathLike

import numpy as np
from attrs import evolve

from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import chains_of, totals_of
from ...engines.cohort.variance import Noise, noise_of
from ...engines.lives import Occupancy
from ...engines.parallel.executors import Workers
from ...engines.prepared import Prepared
from ...engines.registry import Engine, spec_of
from ...engines.timeline import UNLIMITED_YEARS, Timeline
from ...engines.totals import Totals
from ...model.errors import InputError, ModelError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import CATEGORY, COUNT, LIFE_YEARS, OUTCOME, QALYS, TOTALS
from ...model.units import whole_steps
from ..approximations import collect as caveats
from ..core.arguments import Strategies, blueprint_of, checked_size
from ..core.increments import checked_wtp
from ..core.provenance import Setup
from ..core.result import Result
from .checkpoints import RunFolder
from .collect import gather
from .replay import confirm_tables
from .stopping_rule import Precision, check_precision


def run(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    engine: Engine = "compiled",
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    wtp: float | None = None,
    precision: float | None = None,
    executor: Workers | None = None,
    resume: str | PathLike[str] | None = None,
) -> Result:
    """Compare strategies; the first is the reference. The default is the model's usual few.

    A simulation is of 1,000,000 `people` on `compiled` and 10,000 on `agents` unless told, and
    comes with the exact cohort answer and a verdict on whether they agree. `wtp`, the willingness
    to pay for a QALY, defaults to the model's.

    - `precision`: stop once every incremental net benefit has this standard error, and has seen
      enough events. `people` is then the cap: 100,000,000 on `compiled`, 1,000,000 on `agents`.
    - `executor`: a `concurrent.futures` executor, a Dask client or a Dask scheduler's address.
    - `resume`: a folder that keeps finished people, from which the same call later goes on.

    No figure depends on `threads`, `executor` or `resume`.
    """
    spec, blueprint = spec_of(engine), blueprint_of(model)
    chosen = blueprint.strategies(strategies)
    wtp = model.wtp if wtp is None else checked_wtp(wtp)
    if spec.is_exact:
        _refuse_for_cohort(precision=precision, executor=executor, resume=resume)
        return exact_result(chains_of(blueprint, chosen), chosen, wtp=wtp)
    if precision is not None:
        check_precision(precision, wtp, len(chosen))
        people = spec.usual_cap if people is None else people
    people, threads = checked_size(engine, people, threads)
    cohort = _Cohort(blueprint, chosen)
    cohort.require(engine)
    exact = exact_result(cohort.chains, chosen, cohort.totals, wtp=wtp) if cohort.totals else None
    goal = None if precision is None else cohort.goal(precision, wtp or 0.0)
    simulator = cohort.simulator(engine, seed)
    if spec.needs_tables:
        confirm_tables(simulator, people)
    folder = None if resume is None else RunFolder(resume, simulator, cohort.totals)
    moments = gather(
        simulator, people, threads, cohort.totals, executor=executor, folder=folder, goal=goal
    )
    totals, doubts = moments.totals(engine), folder.warnings if folder else ()
    result = result_of(blueprint, chosen, totals, seed=seed, wtp=wtp)
    if exact is None:
        missing = f"There is no cohort answer to check this against. {cohort.why_no_cohort}"
        labels = (label for part in totals.occupancy for label in part.labels)
        found = caveats.of_simulation(blueprint, chosen, labels)
        notes = (*result.notes, *found.notes, missing)
        return evolve(result, notes=notes, warnings=(*found.warnings, *doubts))
    from .agreement import agreement  # it loads scipy.special, which a cohort run can do without

    verdict = agreement(blueprint, result.names, exact._totals, totals, cohort.noise)
    notes = exact.notes if goal is None else (*exact.notes, goal.note(moments))
    verdict = evolve(verdict, is_qualified=bool(exact.warnings))
    warnings = (*exact.warnings, *doubts)
    return evolve(result, exact=exact, agreement=verdict, notes=notes, warnings=warnings)


class _Cohort(Prepared):
    """What a simulation is judged against."""

    @cached_property
    def noise(self) -> Noise:
        return noise_of(self.chains, TOTALS)

    def goal(self, precision: float, wtp: float) -> Precision:
        if self.totals is None:
            raise InputError(
                "precision needs the cohort, to know whether a run has seen enough events, and "
                f"this model has none. Give people instead. {self.why_no_cohort}"
            )
        return Precision(precision, wtp, self.totals, self.noise)


def _refuse_for_cohort(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(
                f"{name} is for simulations, and the cohort engine is exact. Leave it out, or use "
                "compiled or agents."
            )


def exact_result(
    chains: Sequence[Chain],
    strategies: Sequence[Strategy],
    totals: Totals | None = None,
    *,
    wtp: float | None = None,
) -> Result:
    """The cohort's answer, with every approximation in it measured."""
    totals = totals or totals_of(chains)
    result = result_of(chains[0].timeline.blueprint, strategies, totals, wtp=wtp)
    found = caveats.of_cohort(chains, strategies, totals, result.wtp)
    return evolve(result, notes=(*result.notes, *found.notes), warnings=found.warnings)


def result_of(
    blueprint: Blueprint,
    strategies: Sequence[Strategy],
    totals: Totals,
    *,
    seed: int | None = None,
    wtp: float | None = None,
) -> Result:
    """An engine's totals as a result, with notes on anything that a reader should know."""
    model = blueprint.model
    wtp = model.wtp if wtp is None else checked_wtp(wtp)
    notes = (
        *unused_ages(blueprint, strategies),
        *_survivors(blueprint, totals),
        *_better_than_health(strategies, totals),
        *_unused_names(blueprint, strategies, totals),
        *_unpaid_fixed_costs(blueprint, strategies, totals),
    )
    if model.horizon == math.inf:
        totals = evolve(totals, occupancy=_while_anyone_lives(totals.occupancy))
    return Result(
        setup=Setup.of(model),
        strategies=tuple(strategies),
        seed=seed,
        wtp=wtp,
        notes=notes,
        totals=totals,
        attributes=blueprint.label_names,
        model=model,
    )


def unused_ages(blueprint: Blueprint, strategies: Sequence[Strategy]) -> Iterator[str]:
    timelines = [Timeline(blueprint, age) for age in blueprint.entrants]
    for strategy in strategies:
        for name in strategy.schedules():
            ages = {age: None for t in timelines for age in t.ages_of(strategy, name)}
            unused = [age for age in ages if not any(t.is_followed_at(age) for t in timelines)]
            if unused:
                yield (
                    f"Under {strategy.name}, nobody is offered {name} at "
                    f"{', '.join(f'{age:g}' for age in unused)}: that is before entry, or not "
                    "before the horizon."
                )


def _alive(occupancy: Occupancy) -> np.typing.NDArray[np.float64]:
    living = [label is not None for label in occupancy.labels]
    return np.asarray(occupancy.counts[living].sum(axis=0))


def _survivors(blueprint: Blueprint, totals: Totals) -> Iterator[str]:
    model = blueprint.model
    alive = max(_alive(occupancy)[-1] for occupancy in totals.occupancy)
    if model.horizon == math.inf and alive > 1e-9:
        raise ModelError(
            f"The horizon is unlimited, but {alive:.2g} of people are alive after "
            f"{UNLIMITED_YEARS:,} years. Add a way to die, or set a horizon."
        )
    # Older entrants reach the last age sooner, and then are under no label.
    left = max(_alive(part)[-1] + 1 - part.counts[:, -1].sum() for part in totals.occupancy)
    left = left if model.start_age is None else alive  # or else the others chose to leave
    if model.horizon is None and left > 0.005:
        spans = (model.end_age - age for age in blueprint.entrants)
        is_passed = model.cycle and any(whole_steps(s, model.cycle) is None for s in spans)
        when = "after the cycle that reaches" if is_passed else "at"
        yield f"{left:.1%} are still alive {when} age {model.end_age:g}, where the model stops."


def _better_than_health(strategies: Sequence[Strategy], totals: Totals) -> Iterator[str]:
    years, qalys = totals.mean(LIFE_YEARS), totals.mean(QALYS)
    for index in np.flatnonzero((years > 0) & (qalys > 1.001 * years))[:1]:
        yield (
            f"Under {strategies[index].name}, QALYs exceed life-years. Check that utilities are at "
            "most 1, and that losses of QALYs are negative."
        )


def _unused_names(
    blueprint: Blueprint, strategies: Sequence[Strategy], totals: Totals
) -> Iterator[str]:
    booked = [column.removeprefix(CATEGORY).removeprefix(OUTCOME) for column in totals.columns]
    offered = {name for strategy in strategies for name in strategy.schedules()}
    is_all = offered == set(blueprint.programmes)  # or else a programme left out may book it
    for name in blueprint.model.undiscounted:
        if name not in booked and (is_all or get_close_matches(name, booked, cutoff=0.75)):
            yield f"'{name}' is listed as undiscounted, but nothing was booked under that name."


def _unpaid_fixed_costs(
    blueprint: Blueprint, strategies: Sequence[Strategy], totals: Totals
) -> Iterator[str]:
    for name, programme in blueprint.programmes.items():
        column = f"{COUNT}{name} invitations"
        if not programme.fixed_cost or column not in totals.columns:
            continue
        for strategy, invitations in zip(strategies, totals.mean(column), strict=True):
            if invitations and name not in strategy.schedules():
                yield (
                    f"Under {strategy.name}, people are invited to {name}, but its fixed cost is "
                    "not paid: only a strategy that names a programme pays that."
                )


def _while_anyone_lives(occupancy: list[Occupancy]) -> list[Occupancy]:
    steps = max(np.count_nonzero(_alive(part) > 1e-9) for part in occupancy) + 1
    return [Occupancy(part.labels, part.counts[:, :steps]) for part in occupancy]
