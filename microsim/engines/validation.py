"""The rules that model code must keep, and the errors that all engines give when it does not."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ..model.demography.life_table import LifeTable
from ..model.errors import InputError, ModelError, TooLargeError
from ..model.events import AGE, TIME, Event
from ..model.outcomes import CATEGORY, DEFAULT_CATEGORY
from .blueprint import Blueprint, describe

ROUNDING = 1e-9
NEARLY_CERTAIN = 1 - 1e-12
MOST_CHOICES = 10_000  # in one handler, with no time passing
MOST_EVENTS = 100_000  # in one life


def located(error: Exception, age: float, attributes: Mapping[str, Hashable] | None) -> Exception:
    """An error from model code, with the age and state in which it arose."""
    place = f"At age {age:g} in state ({describe(attributes)})"
    if isinstance(error, RecursionError):
        error = endless_loop("a handler that calls or schedules itself")
    if not isinstance(error, InputError):
        error.add_note(f"{place}.")
        return error
    message = str(error)
    if message.startswith("At age "):
        return error
    return type(error)(
        f"{place} {message[0].lower() if message[1:2].islower() else message[0]}{message[1:]}"
    )


def endless_loop(what: str) -> ModelError:
    """The error for instant events that never end."""
    return ModelError(
        f"There is an endless loop with no time passing: {what}. Give each repeat a delay, with "
        "person.schedule(..., after=...), or a limit."
    )


def too_many_events(name: str) -> ModelError:
    """The error for events so quick that a life never ends."""
    return ModelError(
        f"One life has over {MOST_EVENTS:,} events, the last being '{name}'. This looks like an "
        "endless loop of instant events: check its rate, which is a year."
    )


def only_describes(what: str) -> ModelError:
    """The error for chance or effects in a method that should only describe."""
    return ModelError(
        f"The model {what} in events(), utility(), costs() or outcomes(), which only describe a "
        "person. Move that to enter(), a programme, or an event's then=."
    )


def no_definite_moment() -> ModelError:
    """The error for the exact age or time in a method whose answer holds for a while."""
    return ModelError(
        "The model reads the exact age or time in events(), utility(), costs() or outcomes(), "
        "whose answers hold for a while. For a hazard that changes from moment to moment, give "
        "the event a wait=, such as waits.Hazard(function). Otherwise read person.age or "
        "person.time."
    )


USE_AGENTS = " Use the agents engine."


def needs_individuals(what: str) -> TooLargeError:
    """The error for what no table of states can hold."""
    return TooLargeError(f"The model {what}, so it has no tables.{USE_AGENTS}")


def check_range(what: str, value: Any, low: float, high: float) -> None:
    """Refuse a number, or any of an array of draws, that is not finite and from low to high."""
    if isinstance(value, np.ndarray):
        wrong = value[~(np.isfinite(value) & (value >= low) & (value <= high))]
        if not wrong.size:
            return
        value = wrong[0]
    elif not isinstance(value, int | float | np.number | np.bool_):
        raise ModelError(f"The {what} is {value!r}, but must be a number.")
    elif low <= value <= high and math.isfinite(value):
        return
    expected = (
        "from 0 to 1" if high < math.inf else "finite, and 0 or more" if low == 0 else "finite"
    )
    raise ModelError(f"The {what} is {value:g}, but must be {expected}.")


def check_amount(column: str, amount: Any) -> None:
    """Refuse a cost or an effect that is not a finite number."""
    if type(amount) is not float or not math.isfinite(amount):
        check_range(f"amount for '{column}'", amount, -math.inf, math.inf)


def check_choice(name: str, options: Sequence[Any], probabilities: Sequence[Any]) -> None:
    """Refuse a choice whose probabilities are impossible."""
    for probability in probabilities:
        if type(probability) is not float or not 0 <= probability <= 1:
            check_range(f"probability in '{name}'", probability, -ROUNDING, 1 + ROUNDING)
    gap = abs(sum(probabilities) - 1)
    if (gap.max() if isinstance(gap, np.ndarray) else gap) > ROUNDING:
        worst = int(np.argmax(gap))
        shares = [float(np.broadcast_to(p, np.shape(gap)).flat[worst]) for p in probabilities]
        listing = ", ".join(f"{o} {p:g}" for o, p in zip(options, shares, strict=True))
        raise ModelError(
            f"The probabilities of '{name}' sum to {sum(shares):.10g}, not 1: {listing}."
        )


def check_figure(event: Event, figure: Any, *, continuous: bool) -> None:
    """Refuse an event's probability, rate or hazard ratio if it is impossible."""
    ratio = event.hazard_ratio
    if type(ratio) is not float or not 0 <= ratio < math.inf:
        check_range(f"hazard ratio of '{event.name}'", ratio, 0, math.inf)
    if type(figure) is float and 0 <= figure < 1:
        return
    if event.probability is None:
        check_range(f"rate of '{event.name}'", figure, 0, math.inf)
        return
    check_range(f"probability of '{event.name}'", figure, 0, 1)
    if continuous and not isinstance(event.probability, LifeTable) and np.any(figure == 1):
        raise ModelError(
            f"The probability of '{event.name}' is 1, which in continuous time is an infinite "
            "rate. Give a rate, or use person.schedule() for something that is certain."
        )


def check_clock(blueprint: Blueprint, event: Event, person: Any) -> None:
    """Refuse a wait on a clock that cannot measure it."""
    assert event.wait is not None
    if event.clock in (AGE, TIME):
        return
    clock = blueprint.clocks.get(str(event.clock))
    if clock is None:
        known = ", ".join([AGE, TIME, *blueprint.clocks])
        raise ModelError(
            f"The event '{event.name}' waits on '{event.clock}', which is not a clock: use {known}."
        )
    if getattr(person, str(event.clock)) is None:
        raise ModelError(
            f"The event '{event.name}' waits on the clock '{event.clock}', which is stopped. "
            "Set it to 0 when the wait begins."
        )
    if clock.up_to is not None and event.wait.constant_from > clock.up_to + ROUNDING:
        raise ModelError(
            f"The hazard of '{event.name}' still changes after {clock.up_to:g} years, where the "
            f"clock '{event.clock}' stops. Remove or raise its up_to."
        )


def past_certainty(probabilities: Mapping[str, float], *, unconditional: bool) -> ModelError:
    """The error for a state whose ways out sum past 1."""
    listing = ", ".join(f"{name} {p:.4g}" for name, p in probabilities.items())
    remedy = ", or make them conditional on survival" if unconditional else ", or shorten the cycle"
    return ModelError(
        f"The probabilities sum to {sum(probabilities.values()):.6g}: {listing}. "
        f"Give them as rates{remedy}."
    )


def cost_columns(costs: Any) -> dict[str, Any]:
    """What costs() gave, by column."""
    if isinstance(costs, dict | Mapping):
        return {CATEGORY + category: amount for category, amount in costs.items()}
    return {CATEGORY + DEFAULT_CATEGORY: costs}
