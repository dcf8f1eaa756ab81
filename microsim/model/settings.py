"""What every model has: its time, its money and its people."""

import math
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import attrs
from attrs import frozen

from .changes import with_consequences
from .cycle_correction import CORRECTIONS
from .demography.life_table import LifeTable
from .demography.population import Population
from .errors import InputError, ModelError, unknown
from .interventions.strategy import Strategy
from .parameters import FIRST_VALUE, PARAMETER, is_number, parameter
from .units import year

DISCOUNTS = ("discount_costs", "discount_effects")
OLDEST = 150


@frozen(kw_only=True, eq=False, slots=False)
class Settings:
    """The settings of a `Model`."""

    cycle: float | None = None
    start_age: float | None = 0.0
    horizon: float | None = None
    end_age: float = 111.0
    correction: str | Sequence[float] = "trapezoid"
    correct_event_payments: bool = False
    age_step: float = 1 * year
    grid_step: float | None = None
    discount_costs: float = parameter(0.03, None, "discount rate a year", bounds=(0, 1))
    discount_effects: float = parameter(0.03, None, "discount rate a year", bounds=(0, 1))
    undiscounted: Sequence[str] = ()
    population: Population | None = None
    life_table: LifeTable | None = None
    female_share: float | None = None
    never_attender_mortality: float = 1.0
    never_attenders_of: str = ""
    currency: str = ""
    wtp: float | None = None
    usual_strategies: Sequence[str | Strategy] = ()
    risk_traits: Sequence[str] = ()

    def __attrs_post_init__(self) -> None:
        for name in ("cycle", "age_step", "grid_step"):
            self._check_number(name, 1e-6, OLDEST, "a positive number of years")
        for name in ("start_age", "end_age"):
            self._check_number(name, 0, OLDEST, f"an age from 0 to {OLDEST}")
        self._check_number("horizon", 0, math.inf, "a number of years, 0 or more")
        self._check_number("female_share", 0, 1, "from 0 to 1")
        self._check_number("wtp", 0, 1e18, "an amount of money, 0 or more")
        if isinstance(self.correction, str) and self.correction not in CORRECTIONS:
            raise unknown("correction", self.correction, CORRECTIONS)
        for name in ("undiscounted", "usual_strategies", "risk_traits"):
            if isinstance(getattr(self, name), str):
                raise ModelError(f"{name} is a tuple of names: write ('{getattr(self, name)}',).")
        for name, kind in (("population", Population), ("life_table", LifeTable)):
            if not isinstance(getattr(self, name), kind | None):
                raise InputError(f"{name} must be a {kind.__name__}, not {getattr(self, name)!r}.")
        if self.start_age is None and self.population is None:
            raise ModelError("With no start_age, the model needs a population to draw ages from.")
        if self.life_table is None and self.population is not None:
            object.__setattr__(self, "life_table", self.population.life_table)

    def _check_number(self, name: str, low: float, high: float, expected: str) -> None:
        value = getattr(self, name)
        if value is None and name not in ("age_step", "end_age"):
            return
        if not (is_number(value) and low <= value <= high):
            raise InputError(f"{name} must be {expected}, not {value!r}.")


SETTINGS = tuple(attrs.fields_dict(Settings))


def redeclare_inherited(cls: type[Settings]) -> None:
    """Let a subclass write `cycle = 1 * year` or `price = 5` to change an inherited default.

    attrs would ignore a plain assignment, and the model would silently run with the old value.
    """
    inherited = attrs.fields_dict(cls)
    annotations = cls.__annotations__
    _adopt_from_mixins(cls, inherited)
    if "discount" in vars(cls):
        _expand_discount(cls)
    _add_consequences(cls, inherited)
    for name, value in list(vars(cls).items()):
        if name in inherited and not isinstance(value, type(attrs.field())):
            if callable(value) and not isinstance(value, type) and hasattr(value, "__get__"):
                raise ModelError(f"'{name}' is one of the model's settings. Rename that method.")
            setattr(cls, name, _with_default(inherited[name], value))
            annotations.setdefault(name, Any)
        elif name not in annotations:
            _refuse_if_overlooked(cls, name, value)


def _adopt_from_mixins(cls: type[Settings], inherited: Mapping[str, Any]) -> None:
    """attrs would also ignore what a plain class among the bases assigns."""
    for base in cls.__mro__[1:]:
        if attrs.has(base):
            return
        for name, value in vars(base).items():
            if name in (*inherited, "discount") and name not in vars(cls):
                setattr(cls, name, value)


def _add_consequences(cls: type[Settings], inherited: Mapping[str, Any]) -> None:
    assigned = {
        name: value._default if isinstance(value, type(attrs.field())) else value
        for name, value in vars(cls).items()
        if name in SETTINGS
    }
    before = {name: inherited[name].default for name in SETTINGS}
    for name, value in with_consequences(assigned, before).items():
        if name not in assigned:
            is_own = name == "life_table" and assigned["population"] is not None
            # Left empty, the table follows the population when that is changed in its turn.
            is_brought = is_own and value is getattr(assigned["population"], "life_table", None)
            setattr(cls, name, None if is_brought else value)


def _expand_discount(cls: type[Settings]) -> None:
    rate = vars(cls)["discount"]
    if not is_number(rate):
        raise ModelError(
            "Write discount = 0.035, or declare discount_costs and discount_effects as parameters."
        )
    delattr(cls, "discount")
    cls.__annotations__.pop("discount", None)
    for name in DISCOUNTS:
        if name not in vars(cls):
            setattr(cls, name, rate)


def _with_default(old: "attrs.Attribute[Any]", value: Any) -> Any:
    metadata = dict(old.metadata)
    if PARAMETER in metadata:  # the old source does not vouch for the new value
        metadata.setdefault(FIRST_VALUE, metadata[PARAMETER].value)
        metadata[PARAMETER] = attrs.evolve(
            metadata[PARAMETER], value=value, source="", basis="assumed"
        )
    return attrs.field(
        default=value,
        kw_only=True,
        validator=old.validator,
        converter=old.converter,
        metadata=metadata,
    )


def _refuse_if_overlooked(cls: type[Settings], name: str, value: object) -> None:
    if isinstance(value, type(attrs.field())):
        cls.__annotations__[name] = Any  # or attrs would drop every other annotated field
    elif not (name.startswith("_") or hasattr(value, "__get__") or isinstance(value, type)):
        close = get_close_matches(name, [*SETTINGS, "discount"], n=1, cutoff=0.75)
        close = close or [s for s in ("cycle", "horizon", "discount") if s in name]
        if close:
            raise ModelError(
                f"{cls.__name__} sets '{name}', which is not a setting. Did you mean "
                f"'{close[0]}'? If it is your own, give it a type: {name}: float = ..."
            )
