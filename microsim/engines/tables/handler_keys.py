"""Tell when two handlers do the same."""

from functools import partial
from types import FunctionType, MethodType
from typing import Any

import attrs
import numpy as np

from ...model.interventions.diagnostic_test import Test
from ...model.interventions.treatment import Treatment
from ...model.person import Person
from ..within_step import WholeStepsOnlyError, WithinStep


def identity(value: Any, seen: tuple[int, ...] = ()) -> Any:
    """A hashable key. Lambdas and partials are made afresh on each call, so look inside them."""
    if id(value) in seen:
        return "itself"
    inside = partial(identity, seen=(*seen, id(value)))
    if isinstance(value, MethodType):
        return value.__func__, inside(value.__self__)
    if isinstance(value, partial):
        return inside(value.func), inside(value.args), inside(value.keywords)
    if isinstance(value, FunctionType):
        cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
        return id(value.__code__), inside((cells, value.__defaults__, value.__kwdefaults__))
    if isinstance(value, tuple | list | dict):
        return type(value), *map(inside, value.items() if isinstance(value, dict) else value)
    if isinstance(value, Treatment | Test):
        return type(value), inside(attrs.astuple(value, recurse=False))
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, WithinStep):
        return float, float(value)
    if isinstance(value, Person):
        return id(value)
    try:
        hash(value)
    except (TypeError, WholeStepsOnlyError):
        return id(value)  # safe, since the tracer keeps the handler alive
    return type(value), value
