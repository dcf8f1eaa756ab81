"""The healthy-screenee effect: those who never attend screening die sooner of other causes."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from attrs import evolve, field, frozen

from ..demography.life_table import LifeTable
from ..demography.risk_groups import RiskGroups
from ..errors import InputError, ModelError, unknown
from ..events import Event
from ..model import AnyModel
from ..parameters import is_number
from ..person import Person
from .attendance import NEVER, Attendance
from .programmes import Programme, Screening

SETTING = "never_attender_mortality"
THE_REST = "the rest"


def events_of(
    model: AnyModel, programmes: Mapping[str, Programme | Screening]
) -> Callable[[Person], Iterable[Event]]:
    """The model's `events`, with its life table's deaths shared out by attendance if it asks."""
    ratio = model.never_attender_mortality
    is_numeric = is_number(ratio) or isinstance(ratio, np.ndarray)
    if not (is_numeric and np.all((ratio > 0) & np.isfinite(ratio))):
        raise InputError(f"{SETTING} must be a hazard ratio above 0, not {ratio!r}.")
    if np.all(ratio == 1):
        return model.events
    screening = _screening(model.never_attenders_of, programmes)
    if not _has_never_attenders(screening):
        raise InputError(
            f"{SETTING} would change nothing, as '{screening.name}' has no never-attenders. "
            "Give it a share who never attend."
        )
    return _SharedOut(model, screening)


def _has_never_attenders(screening: Screening) -> bool:
    found = []

    def look(attendance: Attendance, programme: str) -> Attendance:
        found.append(programme == screening.name and np.any(attendance.never))
        return attendance

    screening.attendance._changed(look, screening.name)
    return any(found)


def _screening(name: str, programmes: Mapping[str, Programme | Screening]) -> Screening:
    screenings = {n: p for n, p in programmes.items() if isinstance(p, Screening)}
    if not screenings:
        raise InputError(f"{SETTING} needs a screening programme, and the model has none.")
    if not name and len(screenings) > 1:
        raise InputError(
            f"{SETTING} needs to know whose never-attenders are meant. Set never_attenders_of to "
            f"one of: {', '.join(screenings)}."
        )
    if name and name not in screenings:
        raise unknown("screening programme", name, screenings)
    return screenings[name or next(iter(screenings))]


@frozen(eq=False)
class _SharedOut:
    model: AnyModel
    screening: Screening
    _groups: dict[tuple[LifeTable, Attendance], RiskGroups] = field(factory=dict, init=False)

    def __call__(self, person: Person) -> Iterable[Event]:
        given = self.model.events(person)
        if isinstance(given, Event):
            return given  # the engine says what is wrong with that
        events = list(given or ())
        tables = [self._life_table(event) for event in events]
        if not any(tables) and person.time == 0:
            raise ModelError(
                f"The setting {SETTING} finds no background mortality. It needs an event "
                "death(life_table), or one called 'death' in a model that has a life table."
            )
        return [
            event if table is None else self._scaled(event, table, person)
            for event, table in zip(events, tables, strict=True)
        ]

    def _life_table(self, event: object) -> LifeTable | None:
        if not (isinstance(event, Event) and event.fatal):
            return None
        if isinstance(event.probability, LifeTable):
            return event.probability
        return self.model.life_table if event.name == "death" else None

    def _scaled(self, event: Event, table: LifeTable, person: Person) -> Event:
        # Where attendance differs between groups of people, each of them keeps the table's total.
        attendance = self.screening.attendance._plain(person, self.screening.name)
        if (table, attendance) not in self._groups:
            self._groups[table, attendance] = RiskGroups(
                mortality=table,
                shares={NEVER: attendance.never, THE_REST: 1 - attendance.never},
                ratios={NEVER: self.model.never_attender_mortality},
            )
        ratio = self._groups[table, attendance].hazard_ratio(
            NEVER if person.attendance(self.screening.name) == NEVER else THE_REST,
            age=person.age,
            sex=person.sex,
            entry_age=person._life.entry_age,
        )
        return evolve(event, hazard_ratio=event.hazard_ratio * ratio)
