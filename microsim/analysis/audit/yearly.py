"""A model in continuous time or short cycles, forced into yearly ones."""

import math
from collections.abc import Iterable
from typing import Any

import attrs

from ...engines.blueprint import Blueprint, checked_events
from ...engines.cohort.engine import chains_of, totals_of
from ...engines.random_streams import CERTAIN
from ...engines.timeline import Timeline
from ...engines.totals import Totals
from ...model.by_age import ByAge
from ...model.demography.life_table import LifeTable
from ...model.events import Event
from ...model.matrix_entries import as_rates, foreign_period
from ...model.model import AnyModel, Model
from ...model.units import year
from ..core.model_variants import variant
from .full_model import DoesNotApplyError, FullModel

CODE = ("enter", "decision_tree", "utility", "costs", "outcomes", "programmes")


def yearly_cycles(audited: FullModel) -> Totals:
    """Cycles last a year, and hold at most one event: deaths given as probabilities come first,
    and the rest compete as rates. Visits and the horizon move to the nearest whole year from
    entry, and delays to the nearest year, but at least one. Every visit still takes place."""
    model = audited.model
    if model.cycle is not None and model.cycle >= year:
        raise DoesNotApplyError("The model's cycles are no shorter than a year.")

    def events(_: AnyModel, person: Any) -> Iterable[Event]:
        listed = [
            event
            if event.probability is None
            else attrs.evolve(event, per=event._period(model.cycle))
            for event in checked_events(model.events(person))
        ]
        if (period := foreign_period(listed, year)) is not None:
            listed = as_rates(listed, period, year, person)
        return map(_as_rate, listed)

    # The code stays that of the model as it is, since it may work from its own cycle.
    own = [name for name in CODE if getattr(type(model), name) is not getattr(Model, name)]
    code: dict[str, Any] = {name: staticmethod(getattr(model, name)) for name in own}
    horizon = model.horizon
    yearly = Model.with_values(
        variant(model, events=events, **code),
        cycle=year,
        horizon=horizon if horizon in (None, 0, math.inf) else max(_nearest(horizon or 0), 1),
        correction=model.correction if isinstance(model.correction, str) else "trapezoid",
    )
    return totals_of(chains_of(_WholeYears(yearly, audited.blueprint), audited.strategies))


def _nearest(years: float) -> int:
    return math.floor(years + 0.5 + 1e-9)


def _as_rate(event: Event) -> Event:
    """Yearly probabilities made from monthly ones could sum past 1; rates cannot."""
    chance = event.probability
    if chance is None or event.fatal or event.unconditional or isinstance(chance, LifeTable):
        return event
    if isinstance(chance, ByAge):
        rates = ByAge(dict(zip(chance.ages, map(_hazard, chance.values), strict=True)))
        return attrs.evolve(event, probability=None, rate=rates)
    return attrs.evolve(event, probability=None, rate=_hazard(chance))


def _hazard(probability: float) -> float:
    return -math.log1p(-probability) if probability < 1 else CERTAIN


class _WholeYears(Blueprint):
    def __init__(self, yearly: AnyModel, full: Blueprint) -> None:
        super().__init__(yearly)
        self.full = full

    def delay(self, after: float) -> float:
        return max(_nearest(after), 1) if after > 0 else after

    def visit_time(self, time: float, horizon: float) -> float:
        return max(min(_nearest(time), horizon - 1), 0)

    def offered_until(self, entry_age: float, horizon: float) -> float:
        return Timeline(self.full, entry_age).horizon

    def cycles_in(self, time: float) -> int:
        return self.full.cycles_in(time)

    def checked_reading(self, name: str, value: Any) -> float | None:
        return super().checked_reading(name, value and _nearest(value))
