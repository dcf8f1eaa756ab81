"""What every engine needs to know of a model's people and programmes."""

import inspect
import math
import typing
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from copy import copy
from enum import Enum
from typing import Any, Self

import attrs

from ..model.distributions.points import PointsInUse
from ..model.errors import InputError, ModelError, unknown
from ..model.events import EachCycle, Event
from ..model.interventions.attendance import type_key
from ..model.interventions.healthy_screenee import events_of
from ..model.interventions.programmes import Programme, Screening
from ..model.interventions.strategy import Strategy
from ..model.lesions import LESIONS
from ..model.lint.declarations import lint_model
from ..model.matrix_entries import as_rates, foreign_period
from ..model.model import AnyModel
from ..model.person import CLOCK, Clock, Drawable, Handler, Person
from ..model.units import INSTANT, whole_steps, years
from .entrants import Entrants, entrants, pooled
from .within_step import WithinStep

RESERVED = ("age", "time", "attendance", "chance", "choose", "pay", "gain", "count", "die")


class Blueprint:
    """A model's person class, clocks, programmes and entrants, checked once."""

    is_finer = False  # whether code sees times within the whole steps, so as to measure them
    patience = 1.0  # the share of the usual limits that deriving its tables may take

    def __init__(self, model: AnyModel) -> None:
        lint_model(type(model))
        self.model = model
        self.person_type = _person_type(model)
        fields = [f for f in attrs.fields(self.person_type) if f.name not in ("alive", "_life")]
        self.lesions = {f.name: f.metadata[LESIONS] for f in fields if LESIONS in f.metadata}
        fields = [f for f in fields if f.name not in self.lesions]
        self.defaults = _defaults(self.person_type, fields)
        self.clocks: dict[str, Clock] = {
            f.name: f.metadata[CLOCK] for f in fields if CLOCK in f.metadata
        }
        self.programmes = _programmes(model)
        self._events = events_of(model, self.programmes)
        # What the model's code has been seen to do, for judging the result afterwards.
        self.converted_periods: set[float] = set()  # of matrix rows that are not just deaths
        self.listed_states: set[Hashable] = set()  # those that tests have sensitivities for
        self.drawn_names: set[str] = set()
        self.invited_to: set[str] = set()  # by person.invite
        self.points = PointsInUse()
        self.memory = tuple(
            dict.fromkeys(
                key
                for programme in self.programmes.values()
                if isinstance(programme, Screening)
                for key in programme.attendance._memory(programme.name)
            )
        )
        # Occupancy is reported by these; clocks would split it too finely.
        self.label_names = tuple(name for name in self.defaults if name not in self.clocks)
        for name, clock in self.clocks.items():
            if clock.of is not None and clock.of not in self.label_names:
                raise unknown(
                    f"attribute for the clock '{name}' to follow called", clock.of, self.label_names
                )
        self.exact_entrants = entrants(model, fields)
        self.entrants = pooled(self.exact_entrants)

    def with_entrants(self, by_age: dict[float, Entrants]) -> Self:
        """The same, with these people entering."""
        changed = copy(self)
        changed.entrants = changed.exact_entrants = by_age
        return changed

    def events(self, person: Person) -> list[Event]:
        """What may happen next to this person, checked."""
        listed = checked_events(self._events(person))
        period = foreign_period(listed, self.model.cycle)
        if period is None:
            return listed
        events = [event for event in listed if type(event) is not EachCycle]
        if len(events) > sum(event.fatal and event.unconditional for event in events):
            self.converted_periods.add(period)
        converted = as_rates(events, period, self.model.cycle, person)
        return converted + [event for event in listed if type(event) is EachCycle]

    def strategies(self, given: Sequence[str | Strategy] | None) -> tuple[Strategy, ...]:
        """The strategies asked for, or the model's usual few, checked against its programmes."""
        if isinstance(given, str | Strategy):
            given = [given]
        usual = _listed(self.model.usual_strategies or ("none", *self.programmes))
        named = {s.name: s for s in usual if isinstance(s, Strategy)}
        strategies = tuple(
            named.get(s) or Strategy(s) if isinstance(s, str) else s
            for s in _listed(given or usual)
        )
        names = [strategy.name for strategy in strategies]
        for strategy in strategies:
            if names.count(strategy.name) > 1:
                raise InputError(f"The strategy '{strategy.name}' is given twice.")
            for programme in strategy.schedules():
                if programme not in self.programmes:
                    raise unknown("programme", programme, ["none", *self.programmes, *named])
        return strategies

    def enter(self, person: Person, age: float) -> None:
        """Draw who a new person is."""
        for name, value in person.choose("entrant", self.entrants[age].kinds):
            setattr(person, name, value)
        self.model.enter(person)
        for programme in self.programmes.values():
            if isinstance(programme, Screening):
                person.attendance(programme.name)

    def attendance(self, person: Person, name: str) -> str:
        """The person's attendance type, drawn at entry when it is first wanted."""
        programme = self.programmes.get(name)
        if not isinstance(programme, Screening):
            screenings = (n for n, p in self.programmes.items() if isinstance(p, Screening))
            raise unknown("screening programme", name, screenings)
        kind: str | None = person._life.recall(type_key(name))
        if kind is None:
            kind = programme.attendance._draw_type(person, name)
            person._life.remember(type_key(name), kind)
        return kind

    def delivery(self, programme: str) -> Handler:
        """What offers a programme to one person."""
        if programme not in self.programmes:
            raise unknown("programme", programme, self.programmes)
        self.invited_to.add(programme)
        return self.programmes[programme]._deliver

    def drawn(
        self, name: str, distribution: Drawable, uniform: Callable[[], float], at_entry: bool
    ) -> Any:
        """The number that model code is given when it draws one. The audit puts it in a band."""
        self.drawn_names.add(name)
        return distribution._drawn(uniform)

    def delay(self, after: float) -> float:
        """The delay that the engines use for one that model code asks for. The audit rounds it."""
        return after

    def visit_time(self, time: float, horizon: float) -> float:
        """The time since entry at which a programme that is due then acts. The audit rounds it."""
        return time

    def offered_until(self, entry_age: float, horizon: float) -> float:
        """The time since entry from which no programme is due. The audit keeps the full model's."""
        return horizon

    def follow_up(self, entry_age: float, horizon: float) -> float:
        """The years for which an entrant is followed. The audit shortens it."""
        return horizon

    def splits(self, entry_age: float, horizon: float) -> Iterable[float]:
        """Further times at which code is asked again, in continuous time."""
        return ()

    def shown(self, name: str, reading: float, way: float = 0.5) -> float:
        """What code sees of a clock, when it is this share of the `way` to its next reading."""
        return reading

    def cycles_in(self, time: float) -> int:
        """How many of the model's cycles have passed by a time."""
        if self.model.cycle is None:
            raise ModelError(
                "The model is in continuous time, so it has no cycle. Use person.time."
            )
        return round(time / self.model.cycle)

    def clock_step(self, name: str) -> float:
        """The years between one reading of a clock and the next."""
        return self.model.cycle or self.clocks[name].step or self.model.age_step

    def checked_reading(self, name: str, value: Any) -> float | None:
        """A value that model code assigns to a clock."""
        if value is None:
            return None
        step, up_to = self.clock_step(name), self.clocks[name].up_to
        is_time = not isinstance(value, bool) and 0 <= value < math.inf
        if is_time and up_to is not None and value >= up_to - INSTANT:
            return years(up_to, step)
        steps = whole_steps(value, step) if is_time else None
        if steps is None:
            raise ModelError(
                f"The clock '{name}' is set to {value}. Set it to 0 to start it, None to stop it, "
                f"or a whole number of steps of {step:g} years."
            )
        return years(steps * step, step)

    def next_reading(self, name: str, reading: float | None) -> float | None:
        """What a clock reads one step later, or None if it has stopped counting."""
        up_to = self.clocks[name].up_to
        if reading is None or (up_to is not None and reading >= up_to - INSTANT):
            return None
        step = self.clock_step(name)
        return years(min((round(reading / step) + 1) * step, up_to or math.inf), step)

    def earlier_reading(self, name: str, reading: float) -> float:
        """What a clock read one step before."""
        step = self.clock_step(name)
        return years(max(math.ceil(reading / step - 1e-7) - 1, 0) * step, step)

    def step_of_clock(self, name: str, reading: float) -> tuple[float, float]:
        """The times on a clock between which it has this reading."""
        if isinstance(reading, WithinStep):
            return float(reading), float(reading)
        later = self.next_reading(name, reading)
        if later is not None and self.model.cycle is not None:
            later = reading + self.model.cycle  # even if the clock's cap comes first
        return float(reading), float(later or reading)


def show(value: Hashable) -> str:
    """An attribute's value, as text."""
    if isinstance(value, Enum):
        return value.value if isinstance(value.value, str) else value.name.lower().replace("_", " ")
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def describe(attributes: Mapping[str, Hashable] | None) -> str:
    """A state in a few words: `symptomatic, treated, female`."""
    if attributes is None:
        return "dead"
    words = [
        name
        if value is True
        else show(value)
        if isinstance(value, Enum | str)
        else f"{name} {show(value)}"
        for name, value in sorted(attributes.items(), key=lambda item: item[0] == "sex")
        if value is not None and value is not False and ":" not in name
    ]
    return ", ".join(words)


def _person_type(model: AnyModel) -> type[Person]:
    for cls in type(model).__mro__:
        for base in vars(cls).get("__orig_bases__", ()):
            for argument in typing.get_args(base):
                if isinstance(argument, type) and issubclass(argument, Person):
                    return _checked(argument)
    for method in (model.events, model.enter, model.utility, model.costs, model.decision_tree):
        for declared in inspect.signature(method, eval_str=True).parameters.values():
            if isinstance(declared.annotation, type) and issubclass(declared.annotation, Person):
                return _checked(declared.annotation)
    return Person


def _checked(person_type: type[Person]) -> type[Person]:
    if person_type is Person:
        return Person
    name = person_type.__name__
    if "__attrs_attrs__" not in vars(person_type):
        raise ModelError(f"Put @define (from attrs) above class {name}.")
    declared = attrs.fields_dict(person_type)
    for attribute, value in vars(person_type).items():
        if attribute in RESERVED:
            raise ModelError(f"Every person has '{attribute}' already. Remove it from {name}.")
        is_plain = isinstance(value, Enum | float | int | str | None) and attribute[0].islower()
        if is_plain and attribute not in (*declared, *person_type.__annotations__):
            kind = "object" if value is None else type(value).__name__
            raise ModelError(f"Give {name}.{attribute} a type: {attribute}: {kind} = ...")
    return person_type


def _defaults(
    person_type: type[Person], fields: Sequence["attrs.Attribute[Any]"]
) -> dict[str, Any]:
    """The attributes of a new person, after any converters and `__attrs_post_init__`."""

    def plain(field: "attrs.Attribute[Any]", value: Any) -> Any:
        if value is attrs.NOTHING or hasattr(value, "factory") or not isinstance(value, Hashable):
            raise ModelError(
                f"{person_type.__name__}.{field.name} needs a plain default: a boolean, enum, "
                "number, text, tuple or None."
            )
        return value

    for field in fields:
        plain(field, field.default)
    try:
        person = person_type()
    except AttributeError as error:
        if error.name != "_life":
            raise
        raise ModelError(
            f"A new {person_type.__name__} has no age, clocks or luck yet. Move what its "
            "__attrs_post_init__ does to the model's enter()."
        ) from None
    return {field.name: plain(field, getattr(person, field.name)) for field in fields}


def checked_events(events: Iterable[Event] | None) -> list[Event]:
    """What events() gave, as a list of distinct events."""
    if isinstance(events, Event):
        raise ModelError("The model returns an event from events(). Write yield instead of return.")
    listed = list(events or ())
    for event in listed:
        if not isinstance(event, Event):
            raise ModelError(
                f"The model's events() yields {event!r}, not an Event. For a treatment's events, "
                "write yield from."
            )
    if len({event.name for event in listed}) < len(listed):
        names = [event.name for event in listed]
        twice = next(name for name in names if names.count(name) > 1)
        raise ModelError(f"Two events are called '{twice}'. Give each its own name.")
    return listed


def _programmes(model: AnyModel) -> dict[str, Programme | Screening]:
    programmes: dict[str, Programme | Screening] = {}
    for programme in model.programmes() or ():
        if not isinstance(programme, Programme | Screening):
            raise ModelError(
                f"programmes() must yield a Programme or Screening, not {programme!r}."
            )
        if programme.name in programmes:
            raise ModelError(f"Two programmes are called '{programme.name}'.")
        programmes[programme.name] = programme
    return programmes


def _listed(strategies: Iterable[str | Strategy]) -> list[str | Strategy]:
    """A mapping is read as `{name: text}`, since its keys alone would drop what was meant."""
    if isinstance(strategies, Mapping):
        return [Strategy(text, name=name) for name, text in strategies.items()]
    return list(strategies)
