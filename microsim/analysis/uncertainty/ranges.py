"""The single numbers that a sensitivity analysis can vary, and how far."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from ...engines.blueprint import Blueprint
from ...engines.registry import simulator_for
from ...engines.tables.derive import derive
from ...model.distributions.dirichlet import Dirichlet
from ...model.distributions.families import Beta
from ...model.errors import InputError, TooLargeError, unknown
from ...model.model import AnyModel
from ...model.parameters import Parameter, is_number
from ...model.settings import DISCOUNTS
from ..parameter_sets.values import Values, part_names, parts_of

Ends = tuple[float, float]
NUMERIC_SETTINGS = ("start_age", "horizon", "end_age", "cycle", "female_share")
IN_WHOLE_YEARS = ("start_age", "horizon", "end_age")


@frozen(eq=False)
class ParameterRange:
    """A parameter, a setting, or one part of a mapping or tuple.

    `usual` has the present value of each column that it moves. A Dirichlet's share moves them all:
    the others keep their proportions, and make up the rest.
    """

    name: str
    value: float | None
    usual: Mapping[str, Any]
    declared: Parameter | None = None
    is_share: bool = False
    is_whole: bool = False

    def at(self, value: float) -> dict[str, Any]:
        """The columns, with the range at this value."""
        if not self.is_share:
            return dict.fromkeys(self.usual, value)
        rest = (1 - value) / (1 - self.usual[self.name])
        return {name: share * rest for name, share in self.usual.items()} | {self.name: value}

    def own_ends(self) -> Ends | None:
        """The parameter's range, or else its distribution's central 95%."""
        declared = self.declared
        if declared is None:
            return None
        if declared.range is not None and not self.is_share:
            return declared.range
        if declared.distribution is None:
            return None
        spread = declared.distribution.centred_on(declared.value)
        if isinstance(spread, Dirichlet):
            count = spread.counts[list(self.usual).index(self.name)]
            if not 0 < count < sum(spread.counts):
                return None
            spread = Beta.from_counts(count, of=sum(spread.counts))
        low, high = spread.quantile(np.array([0.025, 0.975])).tolist()
        return (low, high) if low < high else None

    def ends(self, given: Sequence[float] | None) -> Ends:
        """The ends that the user gave, checked, or else its own."""
        if given is None:
            if (own := self.own_ends()) is None:
                raise InputError(
                    f"{self.name} has neither a range nor a distribution that varies. Give its "
                    f"ends: {self.name}=LOW:HIGH, or (low, high) in Python."
                )
            return own
        is_pair = np.shape(given) == (2,) and all(map(is_number, given))
        if not is_pair or not -math.inf < given[0] < given[1] < math.inf:
            raise InputError(f"The ends of {self.name} are two numbers, low first, not {given}.")
        return float(given[0]), float(given[1])

    def spaced(self, ends: Ends, points: int) -> list[float]:
        """Evenly spaced values from end to end; whole numbers, where nothing else will do."""
        values = np.linspace(*ends, points)
        if self.is_whole and all(float(end).is_integer() for end in ends):
            values = np.unique(values.round())
        return [float(value) for value in values]


def parameter_ranges(model: AnyModel) -> dict[str, ParameterRange]:
    """Everything about a model that is a number."""
    found: dict[str, ParameterRange] = {}
    parameters = model.parameters()
    for field in attrs.fields(type(model)):
        name, value = field.name, model._input(field)
        declared, parts = parameters.get(name), parts_of(value)
        if not field.init or name in ("wtp", "correction"):
            continue
        if is_number(value) or name in NUMERIC_SETTINGS or (value is None and declared):
            is_whole = name in IN_WHOLE_YEARS or field.type in (int, "int")
            found[name] = ParameterRange(name, value, {name: value}, declared, is_whole=is_whole)
        elif parts is not None:
            shares = dict(zip(part_names(name, value), parts, strict=True))
            has_shares = declared is not None and _are_shares(model, declared, parts)
            for part, share in shares.items():
                is_share = has_shares and share < 1
                usual = shares if is_share else {part: share}
                found[part] = ParameterRange(
                    part, share, usual, declared if is_share else None, is_share
                )
    rates = {name: getattr(model, name) for name in DISCOUNTS}
    same = model.discount_costs if len(set(rates.values())) == 1 else None
    return found | {"discount": ParameterRange("discount", same, rates)}


def _are_shares(model: AnyModel, declared: Parameter, parts: Sequence[float]) -> bool:
    """Utilities may happen to sum to 1. Shares have a Dirichlet, or a model that needs the sum."""
    if not math.isclose(sum(parts), 1):
        return False
    if declared.distribution is not None:
        return True
    name, largest = declared.name, int(np.argmax(parts))
    changed = Values.of(
        model, {part_names(name, declared.value)[largest]: [0.999 * parts[largest]]}
    )
    try:
        blueprint = Blueprint(changed.model_at(0))
        strategies = blueprint.strategies(["none", *blueprint.programmes])
        blueprint.patience = 0.1
        try:
            derive(blueprint, strategies)
        except TooLargeError:
            agents = simulator_for("agents", blueprint, strategies, seed=0)
            for index in range(len(strategies)):
                agents.simulate(index, np.arange(100))
    except (ValueError, AssertionError):
        return True
    return False


def chosen_ranges(
    model: AnyModel, parameters: str | Sequence[str] | Mapping[str, Any]
) -> list[tuple[ParameterRange, Any]]:
    """The ranges that the user named, each with what was given for it, if anything."""
    known = parameter_ranges(model)
    names = [parameters] if isinstance(parameters, str) else list(parameters)
    for name in names:
        if name not in known:
            raise unknown("numeric parameter", name, known)
        if names.count(name) > 1:
            raise InputError(f"The parameter '{name}' is given twice.")
    given = parameters if isinstance(parameters, Mapping) else {}
    return [(known[name], given.get(name)) for name in names]


def design(
    moved: Sequence[ParameterRange], rows: Sequence[Mapping[str, Any]]
) -> dict[str, list[Any]]:
    """Columns for `evaluate`, in which whatever a row does not set has its present value."""
    usual = {name: value for varied in moved for name, value in varied.usual.items()}
    return {name: [row.get(name, value) for row in rows] for name, value in usual.items()}
