"""An event's figure for one person now.

The tables work this out again, for all ages at once. Keeping the two apart is what lets the
cross-check find a fault in either.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import expm1, log1p
from typing import Any

from ...model.by_age import ByAge
from ...model.demography.life_table import LifeTable
from ...model.events import Event
from .. import validation
from ..random_streams import CERTAIN
from ..within_step import whole_of
from .life import Life


def _figure(life: Life, event: Event, age: float) -> float:
    figure: Any = event.rate if event.probability is None else event.probability
    if type(figure) is float:
        pass
    elif event.wait is not None:
        validation.check_clock(life.blueprint, event, life.person)
        figure = 1.0
    elif isinstance(figure, LifeTable):
        figure, life.read_age = figure.probability(age, life.person.sex), True
    elif isinstance(figure, ByAge):
        figure, life.read_age = figure(age), True
    validation.check_figure(event, figure, continuous=life.timeline.continuous)
    return float(figure)


def band_edges(event: Event, start: float, end: float) -> Sequence[float]:
    """The ages between these two at which the event's life table or `ByAge` changes."""
    curve = event.rate if event.probability is None else event.probability
    return curve._edges(start, end) if isinstance(curve, LifeTable | ByAge) else ()


def yearly_rate(life: Life, event: Event) -> float:
    """In continuous time: the hazard, or for a wait what its hazard is multiplied by."""
    figure = _figure(life, event, life.timeline.entry_age + life.now)
    if event.wait is not None:
        return float(event.hazard_ratio)
    if event.probability is not None:
        figure = CERTAIN if figure == 1 else -log1p(-figure)
    return float(figure * event.hazard_ratio / event._period(None))


def _mean_figure(life: Life, event: Event, cycle: float) -> float:
    """The figure that gives the cycle the hazard of all the bands within it."""
    start = float(life.timeline.exact_ages[life.step])
    edges = band_edges(event, start, start + cycle)
    if not edges:
        return _figure(life, event, start)
    rate, spared = 0.0, 1.0
    for age, end in pairwise([start, *edges, start + cycle]):
        figure = _figure(life, event, age)
        rate += figure * (end - age) / cycle
        spared *= max(1 - figure, 0.0) ** ((end - age) / cycle)
    return rate if event.probability is None else 1 - spared


def _over_cycle(life: Life, event: Event, cycle: float) -> float:
    """The event's own probability in this cycle, or else its cumulative hazard."""
    figure = _mean_figure(life, event, cycle)
    if event.wait is not None:
        start = float(whole_of(getattr(life.person, str(event.clock))))
        added = min(event.wait._between(start, start + cycle), 1e300)
        return float(event.hazard_ratio * added)
    exposure = event.hazard_ratio * (cycle / event._period(cycle))
    if event.probability is None or exposure == 0:
        return figure * exposure
    return figure if exposure == 1 or figure == 1 else -expm1(log1p(-figure) * exposure)


def cycle_probabilities(life: Life, events: list[Event]) -> list[tuple[Event, float]]:
    """This cycle's events, deaths first, with probabilities that exclude one another."""
    cycle = life.timeline.length
    sizes = [(event, _over_cycle(life, event, cycle)) for event in events]
    ordered, alive, total_rate = [], 1.0, 0.0
    for event, size in sizes:
        if event.probability is None:
            total_rate += size
        elif event.fatal:
            probability = size if event.unconditional else size * alive
            ordered.append((event, probability))
            alive -= probability
    per_rate = alive * -expm1(-total_rate) / total_rate if total_rate else 0.0
    for event, size in sizes if total_rate else ():
        if event.fatal and event.probability is None:
            ordered.append((event, size * per_rate))
            alive -= size * per_rate
    for event, size in sizes:
        if not event.fatal:
            among = per_rate if event.probability is None else 1.0 if event.unconditional else alive
            ordered.append((event, size * max(among, 0.0)))
    if sum([probability for _, probability in ordered]) > 1 + validation.ROUNDING:
        listed = {event.name: probability for event, probability in ordered}
        raise validation.past_certainty(
            listed, unconditional=any(e.unconditional for e, _ in ordered)
        )
    return ordered
