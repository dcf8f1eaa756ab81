"""The simplification that everyone dies of other causes at the same rate."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import attrs
import numpy as np

from ...engines.blueprint import Blueprint, checked_events
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import entry_share, walk
from ...engines.cohort.stages import Interval, OccupancyReading
from ...engines.parallel.blocks import added, each_block
from ...engines.tables.series import at
from ...engines.timeline import UNLIMITED_YEARS
from ...engines.totals import Moments
from ...model.by_age import ByAge
from ...model.demography.life_table import LifeTable
from ...model.demography.sex import Sex
from ...model.events import Event
from ...model.model import AnyModel
from ...model.outcomes import OUTCOME
from ...model.person import Person
from ...model.units import INSTANT
from ..core.model_variants import variant
from .full_model import DoesNotApplyError, FullModel

ALIKE = "No death from a life table differs between people of one age and sex."
Levelling = Callable[[Event, Person], Event]


def equal_mortality(audited: FullModel) -> Blueprint:
    """Everyone of an age and sex has the same risk of dying of other causes: the mean among those
    alive at that age under the reference strategy. Other causes are the first death that the
    model draws from a life table."""
    model, base = audited.model, type(audited.model)
    # A simulation may keep the exact ages at entry, for which a pooled cohort has no means.
    is_pooled = audited.blueprint.entrants.keys() != audited.blueprint.exact_entrants.keys()
    has_means = audited.simulation is None or (audited.chains and not is_pooled)
    levelled = _by_cohort(audited) if has_means else _by_simulation(audited)

    def events(self: AnyModel, person: Any) -> Iterator[Event]:
        listed = checked_events(base.events(self, person))
        other = _other_cause(listed)
        for event in listed:
            yield levelled(event, person) if event is other else event

    return Blueprint(variant(model, events=events).with_values(never_attender_mortality=1.0))


def _by_cohort(audited: FullModel) -> Levelling:
    means, cycle = _mean_risks(audited.chains), audited.model.cycle

    def levelled(event: Event, person: Person) -> Event:
        changes: dict[str, Any] = {"probability": None, "rate": means[person.sex]}
        if cycle is not None:  # the means are of whole cycles already
            changes = {"probability": means[person.sex](person.age)}
        return attrs.evolve(event, **changes, per=cycle, hazard_ratio=1.0)

    return levelled


def _by_simulation(audited: FullModel) -> Levelling:
    cycle, means = audited.model.cycle, _simulated_risks(audited)
    tables = {}
    for sex, risks in means.items():
        yearly = [
            -math.expm1(-risk) if cycle is None else 1 - (1 - min(risk, 1)) ** (1 / min(cycle, 1))
            for risk in (risks.get(age, 0.0) for age in range(max(risks) + 1))
        ]
        tables[sex] = LifeTable(both=yearly)

    def levelled(event: Event, person: Person) -> Event:
        if not all(age in means.get(person.sex, ()) for age in _ages_ahead(person, cycle)):
            return event  # nobody lived so long under the reference, so there is no mean
        return attrs.evolve(event, probability=tables[person.sex], hazard_ratio=1.0)

    return levelled


def _ages_ahead(person: Person, cycle: float | None) -> range:
    """The years of age whose risks the person is about to run."""
    age = float(person.age)
    first = math.floor(age + INSTANT)
    return range(first, max(math.ceil(age + (cycle or 0) - INSTANT), first + 1))


def _simulated_risks(audited: FullModel) -> dict[Sex, dict[int, float]]:
    """By sex and year of age, the mean hazard; or in cycles, the mean risk in up to a year."""
    cycle, size = audited.model.cycle, audited.size

    def outcomes(_: AnyModel, person: Person) -> dict[str, float]:
        """Powers of the risk, which any engine then adds up over the time lived."""
        event, powers = _other_cause(audited.blueprint.events(person)), dict[str, float]()
        if event is not None and isinstance(event.probability, LifeTable):
            for age in _ages_ahead(person, cycle):
                spared = (1 - event.probability.probability(age, person.sex)) ** event.hazard_ratio
                risk = 1 - spared ** min(cycle, 1) if cycle else -math.log(max(spared, 1e-300))
                powers |= {f"{person.sex.name} {age} {k}": risk**k for k in range(3)}
        return powers

    counting = variant(audited.model, outcomes=outcomes).with_values(
        discount_effects=0.0, correction="start"
    )
    simulator = audited.simulator(Blueprint(counting))
    totals = added(
        each_block(
            simulator, lambda b: Moments.of([simulator.simulate(0, b)]), size.people, size.threads
        )
    ).totals(size.engine)
    means: dict[Sex, dict[int, float]] = defaultdict(dict)
    does_vary, oldest = False, math.ceil(max(audited.blueprint.exact_entrants) + UNLIMITED_YEARS)
    for sex, age in product(Sex, range(oldest + 1)):
        time, risks, squares = (totals.mean(f"{OUTCOME}{sex.name} {age} {k}")[0] for k in range(3))
        if time > 1e-12:
            means[sex][age] = float(risks / time)
            does_vary |= squares * time > risks**2 * (1 + 1e-10)
    if not means:
        raise DoesNotApplyError(
            "None of the model's events is a death from a life table. Deaths that are scheduled, "
            "or given in another way, cannot be told apart as other causes and levelled."
        )
    if not does_vary:
        raise DoesNotApplyError(ALIKE)
    return dict(means)


def _other_cause(events: Sequence[Event]) -> Event | None:
    return next((e for e in events if e.fatal and isinstance(e.probability, LifeTable)), None)


def _mean_risks(chains: Sequence[Chain]) -> dict[Sex, ByAge]:
    sums: dict[tuple[Sex, float], Any] = defaultdict(lambda: np.zeros(2))
    does_vary = False
    for chain in chains:
        for sex, age, shares, risks in _risks_by_age(chain):
            does_vary |= bool(np.ptp(risks) > 1e-12 * risks.max())
            weights = entry_share(chain) * shares + 1e-300  # so that an empty age has a mean too
            sums[sex, round(age, 9)] += weights @ risks, weights.sum()
    if not does_vary:
        raise DoesNotApplyError(ALIKE)
    by_sex: dict[Sex, dict[float, float]] = defaultdict(dict)
    for (sex, age), (deaths, alive) in sums.items():
        by_sex[sex][age] = float(deaths / alive)
    return {sex: ByAge(bands) for sex, bands in by_sex.items()}


def _risks_by_age(chain: Chain) -> Iterator[tuple[Sex, float, Any, Any]]:
    """For each sex and step: the share in each state that has the risk, and the risk there."""
    tables, timeline = chain.tables, chain.timeline
    sizes: dict[Sex, dict[int, Any]] = defaultdict(dict)
    for state, row in enumerate(tables.rows):
        other = _other_cause([risk.event for risk in row.risks.events])
        for risk in row.risks.events:
            if risk.event is other:
                sizes[tables.states[state][0]][state] = risk.size
    last = -1
    for stage, cohort, _ in walk(chain, chain.offers[:1]):
        is_start = isinstance(stage, Interval if timeline.continuous else OccupancyReading)
        step = int(chain.grid.step_of[stage.step]) if timeline.continuous else stage.step
        if is_start and last < step < timeline.steps:
            last = step
            shares = np.bincount(chain.table_states, cohort[:, 0], len(tables.states))
            for sex, by_state in sizes.items():
                risks = np.array([at(size, step)[0] for size in by_state.values()])
                yield sex, float(timeline.exact_ages[step]), shares[list(by_state)], risks
