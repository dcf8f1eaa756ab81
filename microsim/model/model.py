"""The model: a disease and its programmes, as plain Python about one person."""

from collections.abc import Iterable, Iterator, Mapping
from functools import wraps
from typing import Any, Generic, Self, TypeVar

import attrs
from attrs import frozen

from .changes import with_consequences
from .errors import ModelError, unknown
from .events import Event
from .interventions.programmes import Programme, Screening
from .parameters import PARAMETER, Parameter, is_number
from .person import Person
from .settings import DISCOUNTS, Settings, redeclare_inherited

P = TypeVar("P", bound=Person)


@frozen(init=False)
class Scenario:
    """A named set of changes: `Scenario("cheap", "half the price", price=125)`."""

    name: str
    description: str
    changes: Mapping[str, Any]

    def __init__(
        self, name: str, description: str | Mapping[str, Any] = "", /, **changes: Any
    ) -> None:
        if isinstance(description, Mapping):  # the changes, which must not be lost
            changes, description = dict(description) | changes, ""
        self.__attrs_init__(name, description, changes)


@frozen(kw_only=True, eq=False, slots=False)
class Model(Settings, Generic[P]):
    """Subclass it as `@frozen class Flu(Model[Patient])`, and override the methods that you need.

    Declare inputs with `parameter`, and change a setting by assigning it in the class:

    - `cycle`: years a cycle; leave it out for continuous time
    - `start_age`: age at entry, default 0; None draws ages from the population
    - `horizon`: years of follow-up, which may be `math.inf`; default: until `end_age`, 111
    - `discount`, or `discount_costs` and `discount_effects`: rates a year, default 0.03
    - `undiscounted`: cost categories and own outcomes that are not discounted
    - `correction`: `start`, `end`, `trapezoid` (the default), `simpson`, or your own weights
    - `correct_event_payments`: whether the correction also weights events' one-off amounts
    - `population`, `life_table`, `female_share`: who enters, and their mortality
    - `never_attender_mortality`: hazard ratio of death for those who never attend the screening
      programme `never_attenders_of`, against the rest; the life table's total is kept
    - `risk_traits`: the attributes that make some people frailer than others, for `audit`
    - `age_step`, `grid_step`: in continuous time, how often ages go up; and the cohort's grid
    - `currency`, `wtp`, `usual_strategies`: what results show unless asked otherwise
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__attrs_attrs__" not in vars(cls):  # attrs builds the class a second time
            redeclare_inherited(cls)

    @classmethod
    def __attrs_init_subclass__(cls) -> None:
        generated = cls.__init__

        @wraps(generated)
        def checked(self: Any, /, *unnamed: Any, **values: Any) -> None:
            if "_asked" in vars(self):  # an __init__ of the user's own has called this one
                return generated(self, *unnamed, **values)
            fields = [f for f in attrs.fields(type(self)) if f.init]
            by_place = [f.alias for f in fields if not f.kw_only]
            defaults = {f.alias: f.default for f in fields}
            values = with_consequences(_spelt_out(type(self), values), defaults)
            vars(self)["_asked"] = dict(zip(by_place, unnamed, strict=False)) | values
            return generated(self, *unnamed, **_ready_to_derive(self, values))

        cls.__init__ = checked  # type: ignore[method-assign, assignment]
        if getattr(vars(cls).get("__getstate__"), "__name__", "") == "slots_getstate":
            cls.__getstate__, cls.__setstate__ = _state_of, _restore  # type: ignore[assignment, method-assign, attr-defined]

    def __attrs_pre_init__(self) -> None:
        for cls in type(self).__mro__:
            if issubclass(cls, Model) and "__attrs_attrs__" not in vars(cls):
                raise ModelError(f"Put @frozen (from attrs) above class {cls.__name__}.")

    def enter(self, person: P) -> None:
        """Draw who the person is at entry. It is the same in every strategy."""

    def decision_tree(self, person: P) -> None:
        """What happens at once after the programmes at entry, before any time passes."""

    def events(self, person: P) -> Iterable[Event]:
        """Yield what may happen next to this person, as they are now."""
        return ()

    def utility(self, person: P) -> float:
        """The person's quality of life now, where 1 is full health."""
        return 1.0

    def costs(self, person: P) -> float | Mapping[str, float]:
        """What the person costs a year, as they are now: one amount, or amounts by category."""
        return {}

    def outcomes(self, person: P) -> Mapping[str, float]:
        """Outcomes of your own that accrue by the year, such as `{"years ill": person.ill}`."""
        return {}

    def programmes(self) -> Iterable[Programme | Screening]:
        """Yield what can be offered. Those due at the same age act in this order."""
        return ()

    def scenarios(self) -> Iterable[Scenario]:
        """Yield the named sets of changes."""
        return ()

    def parameters(self) -> dict[str, Parameter]:
        """The declared parameters, with their present values."""
        return {
            field.name: field.metadata[PARAMETER]._holding(field.name, self._input(field))
            for field in attrs.fields(type(self))
            if PARAMETER in field.metadata
        }

    def _input(self, field: "attrs.Attribute[Any]") -> Any:
        """A number as it was given, or else an analysis would have the model adjust it twice."""
        held, asked = getattr(self, field.name), vars(self).get("_asked")
        given = held if asked is None else asked.get(field.alias or field.name, field.default)
        return given if is_number(given) and is_number(held) and given != held else held

    def with_values(self, /, **changes: Any) -> Self:
        """A copy with these parameters or settings changed. `discount` sets both rates.

        Whatever the model derives from them is derived again. A new population brings its life
        table along, unless one is given too.
        """
        cls = type(self)
        present = {f.alias: getattr(self, f.name) for f in attrs.fields(cls) if f.init}
        changes = with_consequences(_spelt_out(cls, changes), present)
        kept = {name: value for name, value in self._given().items() if name not in changes}
        changed = cls(**kept, **changes)
        vars(changed)["_asked"] = kept | changes | changed._given()
        return changed

    def _given(self) -> dict[str, Any]:
        """What builds this model again, oldest change first: all but what it derives itself."""
        asked = dict(vars(self).get("_asked", {}))
        values = {}
        for field in attrs.fields(type(self)):
            default: Any = field.default
            is_factory = not getattr(default, "takes_self", True)  # it may be slow, or random
            is_kept = is_factory or "_asked" not in vars(self)
            if isinstance(asked.get(field.alias), Iterator):
                asked[field.alias] = getattr(self, field.name)
            elif field.init and is_kept and field.alias not in asked:
                values[field.alias] = getattr(self, field.name)
        return values | asked

    def with_scenario(self, *names: str) -> Self:
        """A copy with these scenarios applied, in order."""
        model = self
        for name in names:
            scenarios = {scenario.name: scenario for scenario in model.scenarios()}
            if name not in scenarios:
                raise unknown("scenario", name, scenarios)
            model = model.with_values(**scenarios[name].changes)
        return model


AnyModel = Model[Any]


def _ready_to_derive(model: AnyModel, values: dict[str, Any]) -> dict[str, Any]:
    """Set the plain fields now, for the defaults that are worked out from them.

    attrs sets a field that a subclass has changed after all that it inherits.
    """
    fields = attrs.fields(type(model))
    if not any(getattr(field.default, "takes_self", False) for field in fields):
        return values
    for field in fields:
        value = values.get(field.alias, field.default)
        if value is not attrs.NOTHING and not hasattr(value, "takes_self"):
            converts = callable(field.converter) and not isinstance(value, Iterator)
            is_plain = not isinstance(field.converter, attrs.Converter)
            converted = field.converter(value) if converts and is_plain else value
            object.__setattr__(model, field.name, converted)
    if getattr(model, "life_table", 0) is None and getattr(model, "population", None) is not None:
        object.__setattr__(model, "life_table", getattr(model.population, "life_table", None))
        return values | {"life_table": model.life_table}
    return values


def _state_of(model: AnyModel) -> dict[str, Any]:
    """What attrs would pickle, and the arguments too, so that a copy changes as the model does."""
    fields = {field.name: getattr(model, field.name) for field in attrs.fields(type(model))}
    return fields | {"_asked": model._given()}


def _restore(model: AnyModel, state: Mapping[str, Any]) -> None:
    for name, value in state.items():
        object.__setattr__(model, name, value)


def _spelt_out(model: type[AnyModel], values: dict[str, Any]) -> dict[str, Any]:
    """The values with `discount` as its two rates. An unknown name is refused."""
    if "discount" in values:
        values = dict.fromkeys(DISCOUNTS, values.pop("discount")) | values
    known = [field.alias for field in attrs.fields(model) if field.init]
    for name in values:
        if name not in known:
            raise unknown("parameter", name, ["discount", *known])
    return values
