"""A model's inputs, each with its source and its uncertainty."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal, TypeVar

import attrs
import numpy as np
from attrs import frozen

from .distributions.base import Distribution
from .distributions.families import Beta, Gamma, LogNormal
from .errors import InputError, ModelError

T = TypeVar("T")
Basis = Literal["published", "assumed", "calibrated"]
PARAMETER = "microsim.parameter"
FIRST_VALUE = "microsim.first_value"  # declared with the distribution, if a subclass changed it


@frozen
class Parameter:
    """What a model says about one of its inputs. `Model.parameters()` lists them."""

    name: str
    value: Any
    distribution: Distribution | None
    description: str
    source: str
    basis: Basis | Literal["changed"]
    range: tuple[float, float] | None
    bounds: tuple[float, float]

    def _holding(self, name: str, value: Any) -> "Parameter":
        """The parameter in one model. A source does not vouch for a value that has been changed."""
        held = attrs.evolve(self, name=name, value=value)
        if (
            value is self.value
            or (is_number(value) and value == self.value)
            or repr(value) == repr(self.value)
        ):
            return held
        was = f"was {self.value:g}" if is_number(self.value) else "was another value"
        return attrs.evolve(held, basis="changed", source=f"{was} ({self.source or self.basis})")


def parameter(
    value: T,
    distribution: Distribution | None = None,
    description: str = "",
    *,
    source: str = "",
    basis: Basis | None = None,
    range: tuple[float, float] | None = None,
    bounds: tuple[float, float] | None = None,
) -> T:
    """Declare an input of a model.

    `distribution` is its uncertainty, and `range` the ends of a one-way analysis. A value outside
    `bounds` is refused; they default to 0 and 1 for a beta, and to zero or more for a gamma or
    log-normal. `basis` defaults to `published` with a `source`, and to `assumed` without.
    """
    if distribution is not None and not isinstance(distribution, Distribution):
        raise ModelError(
            f"A parameter's second argument is its distribution or None, not {distribution!r}. "
            "Write description=... for text."
        )
    if range is not None and not range[0] <= range[1]:
        raise ModelError(f"A parameter's range goes from low to high, not {range}.")
    declared = Parameter(
        name="",
        value=value,
        distribution=distribution,
        description=description,
        source=source,
        basis=basis or ("published" if source else "assumed"),
        range=range,
        bounds=bounds or _natural_bounds(distribution),
    )
    metadata = {PARAMETER: declared}
    return attrs.field(default=value, kw_only=True, validator=_check, metadata=metadata)


def _natural_bounds(distribution: Distribution | None) -> tuple[float, float]:
    family = getattr(distribution, "family", type(distribution))  # around() only names its family
    if family is Beta:
        return 0.0, 1.0
    if family in (Gamma, LogNormal):
        return 0.0, math.inf
    return -math.inf, math.inf


def is_number(value: object) -> bool:
    """Whether this is a plain number, and not a switch."""
    return isinstance(value, Real) and not isinstance(value, bool)


def _check(model: object, attribute: "attrs.Attribute[Any]", value: Any) -> None:
    declared: Parameter = attribute.metadata[PARAMETER]
    name = attribute.name
    if isinstance(declared.value, bool) and not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    if is_number(declared.value) and not (is_number(value) or isinstance(value, np.ndarray)):
        raise InputError(f"{name} must be a number, not {value!r}.")
    low, high = declared.bounds
    for part in value.values() if isinstance(value, Mapping) else (value,):
        if is_number(part) or isinstance(part, np.ndarray):
            numbers = np.atleast_1d(part)
            wrong = numbers[~(np.isfinite(numbers) & (numbers >= low) & (numbers <= high))]
            if wrong.size:
                raise InputError(f"{name} must be {_allowed(low, high)}, not {wrong[0]:g}.")


def _allowed(low: float, high: float) -> str:
    if math.isinf(high):
        return "a finite number" if math.isinf(low) else f"a finite number, {low:g} or more"
    return f"from {low:g} to {high:g}"


def check_share(what: str, value: float) -> None:
    """Refuse a probability, or an array of draws of one, outside 0 to 1."""
    if type(value) is float and 0 <= value <= 1:
        return
    values = np.atleast_1d(value)
    wrong = values[~((values >= 0) & (values <= 1))]
    if wrong.size:
        raise ModelError(f"{what} must be from 0 to 1, not {wrong[0]:g}.")
