"""Change what a model does without its author's help, by deriving a subclass."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import attrs

from ...model.interventions.attendance import Attendance
from ...model.interventions.programmes import Programme, Screening
from ...model.model import AnyModel

Offer = Programme | Screening


def variant(model: AnyModel, **methods: Callable[..., Any]) -> AnyModel:
    """The model, under the same name and with the same values, with these methods replaced.

    To wrap the old method, call `type(model).events(self, person)`. The variant survives
    `with_values`.
    """
    base = type(model)
    # Sharing the base's fields and __init__ tells Model that there is nothing to declare again.
    members = {"__attrs_attrs__": attrs.fields(base), "__doc__": base.__doc__, **methods}
    derived = type(base.__name__, (base,), {"__module__": base.__module__, **members})
    changed: AnyModel = derived(**model._given())
    return changed


def with_programmes(model: AnyModel, change: Callable[[list[Offer]], Iterable[Offer]]) -> AnyModel:
    """The model with its list of programmes passed through `change`."""
    base = type(model)
    return variant(model, programmes=lambda self: change(list(base.programmes(self) or ())))


def with_screenings(
    model: AnyModel, change: Callable[[Screening], Screening], names: Collection[str] | None = None
) -> AnyModel:
    """The model with each screening programme, or those in `names`, passed through `change`."""

    def changed(offer: Offer) -> Offer:
        is_chosen = names is None or offer.name in names
        return change(offer) if isinstance(offer, Screening) and is_chosen else offer

    return with_programmes(model, lambda offers: map(changed, offers))


def with_attendance(
    model: AnyModel,
    change: Callable[[Attendance], Attendance],
    names: Collection[str] | None = None,
) -> AnyModel:
    """The model with each programme's attendance, or of those in `names`, passed through `change`.

    `change` sees only plain attendances: one for each group, where attendance differs by group.
    `lambda old: Attendance(old.rate)` makes every invitation independent.
    """

    def chosen(attendance: Attendance, programme: str) -> Attendance:
        return change(attendance) if names is None or programme in names else attendance

    def changed(screening: Screening) -> Screening:
        attendance = screening.attendance._changed(chosen, screening.name)
        return attrs.evolve(screening, attendance=attendance)

    return with_screenings(model, changed)
