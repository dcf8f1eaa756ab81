"""The parameters to fit, each on a scale without bounds."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from attrs import fields_dict, frozen

from ...engines.arrays import Floats
from ...model.distributions.dirichlet import Dirichlet
from ...model.errors import InputError, unknown
from ...model.model import AnyModel
from ...model.parameters import PARAMETER, Parameter, is_number
from ..parameter_sets.values import part_names, parts_of

Bounds = tuple[float, float]
Wanted = str | Iterable[str] | Mapping[str, Bounds | None] | None


@frozen
class FreeParameter:
    """A number to fit. Its scale is the logit between two bounds and the log beside one."""

    name: str
    start: float
    low: float
    high: float

    @property
    def is_bounded(self) -> bool:
        """Whether its scale is a log or a logit."""
        return math.isfinite(self.low) or math.isfinite(self.high)

    def value(self, step: Floats) -> Floats:
        """The value so far along the scale from the start."""
        above, below = self.start - self.low, self.high - self.start
        if not self.is_bounded:
            return self.start + (abs(self.start) or 1.0) * step
        ratio = np.exp(np.clip(step, -200, 200))
        if math.isinf(below):
            return self.low + above * ratio
        if math.isinf(above):
            return self.high - below / ratio
        share = above * ratio / (above * ratio + below)
        return np.minimum(self.low + (self.high - self.low) * share, self.high)


def unknowns_of(model: AnyModel, wanted: Wanted) -> list[FreeParameter]:
    """The numbers that `wanted` names; by default, those that the model marks as calibrated."""
    declared = model.parameters()
    if wanted is None:
        # By the declaration: a parameter given another starting value has the basis "changed".
        fields = fields_dict(type(model))
        wanted = [
            name
            for name in declared
            if getattr(fields[name].metadata.get(PARAMETER), "basis", None) == "calibrated"
        ]
    wanted = [wanted] if isinstance(wanted, str) else wanted
    given = list(wanted.items()) if isinstance(wanted, Mapping) else [(n, None) for n in wanted]
    if not given:
        raise InputError(
            f"Say which parameters to fit (--fit). Choose from: {', '.join(declared)}."
        )
    found = [
        _unknown(part, start, parameter, bounds)
        for name, bounds in given
        for parameter in [_declared(declared, name)]
        for part, start in _numbers(parameter, name).items()
    ]
    names = [each.name for each in found]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The parameter '{name}' is given twice.")
    return found


def _declared(declared: Mapping[str, Parameter], name: str) -> Parameter:
    whole = name.partition("[")[0]
    if whole not in declared:
        raise unknown("parameter", name, declared)
    return declared[whole]


def _numbers(parameter: Parameter, name: str) -> dict[str, float]:
    value, parts = parameter.value, parts_of(parameter.value)
    if isinstance(parameter.distribution, Dirichlet):
        raise InputError(f"{name} cannot be fitted, as its shares must sum to 1.")
    if parts is None and not is_number(value):
        raise InputError(f"{name} is not a number, so it cannot be fitted.")
    numbers = {parameter.name: value}
    if parts is not None:
        numbers = dict(zip(part_names(parameter.name, value), parts, strict=True))
    if name != parameter.name and name not in numbers:
        raise unknown("parameter", name, numbers)
    return numbers if name == parameter.name else {name: numbers[name]}


def _unknown(name: str, start: float, parameter: Parameter, bounds: Bounds | None) -> FreeParameter:
    least, most = parameter.bounds
    is_pair = isinstance(bounds, tuple | list) and len(bounds) == 2 and all(map(is_number, bounds))
    if bounds is not None and not (is_pair and least <= bounds[0] < bounds[1] <= most):
        raise InputError(
            f"The bounds of {name} must be a low and a high from {least:g} to {most:g}, "
            f"not {bounds!r}."
        )
    low, high = bounds or parameter.bounds
    if not low < start < high:
        raise InputError(
            f"The fit starts from the model's own {name}, {start:g}, which must lie strictly "
            f"between {low:g} and {high:g}. Set it to a first guess."
        )
    return FreeParameter(name, float(start), low, high)
