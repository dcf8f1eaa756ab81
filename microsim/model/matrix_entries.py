"""Entries of a transition matrix, in a model whose cycle is not the matrix's own."""

import math
from typing import Any

import numpy as np
from attrs import evolve

from .by_age import ByAge
from .demography.life_table import LifeTable
from .errors import ModelError
from .events import Event
from .person import Person

ROUNDING = 1e-9
CERTAIN_HAZARD = 40.0


def foreign_period(events: list[Event], cycle: float | None) -> float | None:
    """The period of these events' unconditional entries, if it is not the model's cycle."""
    periods = [event._period(cycle) for event in events if event.unconditional]
    if not periods or (cycle and all(math.isclose(period, cycle) for period in periods)):
        return None
    if not math.isclose(min(periods), max(periods)):
        names = ", ".join(f"'{event.name}'" for event in events if event.unconditional)
        raise ModelError(
            f"The events {names} are unconditional, like one row of a matrix, but cover different "
            "periods. Give them the same per=, or give them as rates."
        )
    return periods[0]


def as_rates(
    events: list[Event], period: float, cycle: float | None, person: Person
) -> list[Event]:
    """The row as competing rates, under which as many leave by each way within its `period`.

    Converted one by one, the entries would compete a second time.
    """
    in_row = [event for event in events if _is_in_row(event, period, cycle)]
    alive: Any = 1.0
    chances = {}
    for event in sorted(in_row, key=lambda event: not event.fatal):
        chances[event] = _own_chance(event, person) * (1.0 if event.unconditional else alive)
        alive = alive - chances[event] * event.fatal
    leaving = sum(chances.values())
    most = 1 + ROUNDING if cycle and cycle > period else 1 - ROUNDING
    if np.any(leaving > most):
        listing = ", ".join(f"{event.name} {np.max(p):.4g}" for event, p in chances.items())
        raise ModelError(
            f"The probabilities over {period:g} years leave nobody in the state ({listing}), so "
            "they cannot be converted to another cycle. Run the model in cycles of that length, "
            "or give them as rates."
        )
    with np.errstate(all="ignore"):
        hazard = np.minimum(-np.log1p(-np.minimum(leaving, 1.0)), CERTAIN_HAZARD)
        scale: Any = np.where(leaving > 0, hazard / leaving, 0.0) / period
    scale = scale if scale.ndim else scale.item()
    plain: dict[str, Any] = {"probability": None, "per": None, "unconditional": False}
    return [
        evolve(event, **plain, rate=chances[event] * scale, hazard_ratio=1.0)
        if event in chances
        else event
        for event in events
    ]


def _is_in_row(event: Event, period: float, cycle: float | None) -> bool:
    if event.unconditional:
        return True
    is_number = not isinstance(event.probability, ByAge | LifeTable | None)
    return is_number and math.isclose(event._period(cycle), period)


def _own_chance(event: Event, person: Person) -> Any:
    chance: Any = event.probability
    if isinstance(chance, LifeTable):
        chance = chance.probability(person.age, person.sex)
    elif isinstance(chance, ByAge):
        chance = chance(person.age)
    if not np.all((chance >= 0) & (chance <= 1) & (event.hazard_ratio >= 0)):
        raise ModelError(
            f"The event '{event.name}' needs a probability from 0 to 1 and a hazard ratio of 0 or "
            f"more, not {chance} and {event.hazard_ratio}."
        )
    return 1 - (1 - chance) ** event.hazard_ratio
