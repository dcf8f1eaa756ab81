"""The simplification that everyone dies of other causes at the same rate."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from ...engines.blueprint import checked_events
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import entry_share, walk
from ...engines.cohort.stages import Interval, OccupancyReading
from ...engines.tables.series import at
from ...engines.totals import Totals
from ...model.by_age import ByAge
from ...model.demography.life_table import LifeTable
from ...model.demography.sex import Sex
from ...model.events import Event
from ...model.model import AnyModel
from ..core.model_variants import variant
from .full_model import DoesNotApplyError, FullModel


def equal_mortality(audited: FullModel) -> Totals:
    """Everyone of an age and sex has the same risk of dying of other causes: the mean among those
    alive at that age under the reference strategy. Other causes are the first death that the
    model draws from a life table."""
    model, base = audited.model, type(audited.model)
    means = _mean_risks(audited.chains)

    def events(self: AnyModel, person: Any) -> Iterator[Event]:
        listed = checked_events(base.events(self, person))
        other = _other_cause(listed)
        for event in listed:
            if event is other:
                changes: dict[str, Any] = {"probability": None, "rate": means[person.sex]}
                if model.cycle is not None:  # the means are of whole cycles already
                    changes = {"probability": means[person.sex](person.age)}
                event = attrs.evolve(event, **changes, per=model.cycle, hazard_ratio=1.0)
            yield event

    return audited.rerun(variant(model, events=events).with_values(never_attender_mortality=1.0))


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
        raise DoesNotApplyError(
            "No death from a life table differs between people of one age and sex."
        )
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
