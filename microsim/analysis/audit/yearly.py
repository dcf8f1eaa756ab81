"""A model in continuous time or short cycles, forced into yearly ones."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from ...engines.blueprint import Blueprint, checked_events
from ...engines.random_streams import CERTAIN
from ...engines.timeline import Timeline
from ...model.by_age import ByAge
from ...model.demography.life_table import LifeTable
from ...model.errors import ModelError
from ...model.events import EachCycle, Event
from ...model.matrix_entries import as_rates, foreign_period
from ...model.model import AnyModel, Model
from ...model.person import Drawable, Person
from ...model.units import year
from ...model.waits.base import Wait
from ..core.model_variants import variant
from .full_model import DoesNotApplyError, FullModel

CODE = ("enter", "decision_tree", "utility", "costs", "outcomes", "programmes")
PILOT = 300  # people, in whose lives drawn delays are looked for
NUDGE = (
    1e-9  # of a quantile: enough to move a drawn delay, and too little to change a life's course
)
OUTSIDE_CYCLES = (
    "Drawn times fall outside the rule of one event a year, and rounding them would lengthen the "
    "short ones and settle ties by name."
)


def yearly_cycles(audited: FullModel) -> Blueprint:
    """Cycles last a year, and hold at most one event: deaths given as probabilities come first,
    and the rest compete as rates. Visits and the horizon move to the nearest whole year from
    entry, and delays to the nearest year, but at least one. Every visit still takes place."""
    model = audited.model
    if model.cycle is not None and model.cycle >= year:
        raise DoesNotApplyError("The model's cycles are no shorter than a year.")
    if not audited.prepared.tables:
        _require_no_own_timing(audited)

    def events(_: AnyModel, person: Any) -> Iterable[Event]:
        given = checked_events(model.events(person))
        listed = [
            event
            if event.probability is None
            else attrs.evolve(event, per=event._period(model.cycle))
            for event in given
            if type(event) is not EachCycle
        ]
        if (period := foreign_period(listed, year)) is not None:
            listed = as_rates(listed, period, year, person)
        return [*map(_as_rate, listed), *_routines(model, given)]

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
    return _WholeYears(yearly, audited.blueprint)


def _routines(model: AnyModel, events: Iterable[Event]) -> list[Event]:
    """What `each_cycle` asks for, which can be kept only if it is yearly already."""
    routines: list[Event] = [event for event in events if type(event) is EachCycle]
    if routines and (step := model.cycle or model.age_step) != year:
        raise ModelError(
            f"'{routines[0].name}' is written to run every {step:.3g} years, so running it once a "
            "year would change how much it does."
        )
    return routines


def _require_no_own_timing(audited: FullModel) -> None:
    """A few people live twice, with draws a hair apart. A delay that moves is a drawn one."""
    watched, nudged = _Watched(audited.model, 0.0), _Watched(audited.model, NUDGE)
    for blueprint in (watched, nudged):
        simulator = audited.simulator(blueprint)
        for strategy in range(len(audited.strategies)):
            simulator.simulate(strategy, np.arange(min(audited.size.people, PILOT)))
        if watched.waits:
            raise DoesNotApplyError(_draws_a_wait(min(watched.waits)))
        try:
            _routines(audited.model, watched.routines.values())
        except ModelError as error:
            raise DoesNotApplyError(str(error)) from None
    if watched.delays != nudged.delays:
        raise DoesNotApplyError(f"The model has delays that depend on a draw. {OUTSIDE_CYCLES}")


def _draws_a_wait(name: str) -> str:
    return f"The model draws the waiting time '{name}'. {OUTSIDE_CYCLES}"


class _Watched(Blueprint):
    """Notes what keeps its own time."""

    def __init__(self, model: AnyModel, nudge: float) -> None:
        super().__init__(model)
        self.nudge = nudge
        self.waits: set[str] = set()
        self.delays: set[float] = set()
        self.routines: dict[str, Event] = {}

    def drawn(
        self, name: str, distribution: Drawable, uniform: Callable[[], float], at_entry: bool
    ) -> Any:
        if isinstance(distribution, Wait):
            self.waits.add(name)
        return distribution._drawn(lambda: uniform() * (1 - self.nudge))

    def delay(self, after: float) -> float:
        self.delays.add(after)
        return after

    def events(self, person: Person) -> list[Event]:
        events = super().events(person)
        self.routines.update({e.name: e for e in events if type(e) is EachCycle})
        return events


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

    def drawn(
        self, name: str, distribution: Drawable, uniform: Callable[[], float], at_entry: bool
    ) -> Any:
        if isinstance(distribution, Wait):  # too rarely drawn to have shown in the pilot
            raise ModelError(_draws_a_wait(name))
        return distribution._drawn(uniform)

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
