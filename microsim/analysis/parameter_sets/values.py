"""Sets of parameter values, one for each draw."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray

from ...engines.arrays import Integers
from ...engines.blueprint import show
from ...model.errors import InputError, unknown
from ...model.model import AnyModel
from ...model.parameters import is_number
from ...model.settings import SETTINGS
from .draw_arrays import Draws

Rows = Integers | list[int]


def part_names(name: str, value: Any) -> list[str]:
    """What tables call the parts of a mapping or tuple: `stage[early]`, or `stage[1]` from 1."""
    parts = map(show, value) if isinstance(value, Mapping) else range(1, len(value) + 1)
    return [f"{name}[{part}]" for part in parts]


def parts_of(value: Any) -> list[float] | None:
    """The numbers of a mapping or tuple of numbers; None for any other value."""
    if not isinstance(value, Mapping | tuple | list):
        return None
    parts = list(value.values() if isinstance(value, Mapping) else value)
    return parts if parts and all(map(is_number, parts)) else None


@frozen(eq=False)
class Values:
    """Changes to a model, a row for each draw. A mapping or tuple has a column for each part."""

    model: AnyModel
    columns: Mapping[str, NDArray[Any]]
    size: int

    @classmethod
    def of(cls, model: AnyModel, given: Mapping[str, ArrayLike]) -> Self:
        """Check arrays by name. The parts of a mapping or tuple may come under `part_names`."""
        arrays = {str(name): np.asarray(given[name]) for name in given}
        sizes = {len(array) if array.ndim else 0 for array in arrays.values()}
        if len(sizes) != 1 or 0 in sizes:
            raise InputError("Give at least one parameter, and each the same number of values.")
        size = sizes.pop()
        current = {f.name: model._input(f) for f in attrs.fields(type(model)) if f.init}
        current["discount"] = model.discount_costs
        known = list(current)
        for name, value in current.items():
            if (parts := parts_of(value)) is not None:
                names = part_names(name, value)
                known += names
                if name not in arrays and any(part in arrays for part in names):
                    filled = zip(names, parts, strict=True)
                    arrays[name] = np.column_stack(
                        [arrays.pop(part, np.full(size, usual)) for part, usual in filled]
                    )
        for name, array in arrays.items():
            if name not in current:
                raise unknown("parameter", name, known)
            parts = parts_of(current[name])
            if array.shape[1:] != (() if parts is None else (len(parts),)):
                each = "one value" if parts is None else ", ".join(part_names(name, current[name]))
                raise InputError(f"In each draw, {name} needs {each}.")
        return cls(model, arrays, size)

    def take(self, rows: Rows) -> "Values":
        """Some of the draws."""
        return Values(self.model, {n: array[rows] for n, array in self.columns.items()}, len(rows))

    def varying(self) -> list[str]:
        """The names whose value is not the same in every draw."""
        return [name for name, array in self.columns.items() if (array != array[0]).any()]

    def passes(self) -> list[Integers]:
        """The draws, grouped by the settings and switches, which cannot be arrays."""
        fixed = [
            self.columns[name]
            for name in self.varying()
            if name in (*SETTINGS, "discount") or self.columns[name].dtype.kind not in "fiu"
        ]
        if not fixed:
            return [np.arange(self.size)]
        groups: dict[tuple[str, ...], list[int]] = {}
        for row in range(self.size):
            groups.setdefault(
                tuple(repr(array[row : row + 1].tolist()) for array in fixed), []
            ).append(row)
        return [np.array(rows) for rows in groups.values()]

    def model_at(self, row: int) -> AnyModel:
        """The model of one draw."""
        return self.model.with_values(**{name: self._value(name, row) for name in self.columns})

    def model_with_arrays(self, names: list[str]) -> AnyModel:
        """The model with arrays for these names, and the first draw's values for the rest."""
        changes = {name: self._value(name, 0) for name in self.columns}
        for name in names:
            array = np.array(self.columns[name].T, dtype=float, order="C").view(Draws)
            array.flags.writeable = False  # or `cost += extra` would change the parameter itself
            changes[name] = array if array.ndim == 1 else self._whole(name, list(array))
        return self.model.with_values(**changes)

    def _value(self, name: str, row: int) -> Any:
        value = self.columns[name][row : row + 1].tolist()[0]
        if isinstance(value, list):
            return self._whole(name, value)
        is_whole = isinstance(value, float) and value.is_integer()
        return int(value) if is_whole and type(getattr(self.model, name, None)) is int else value

    def _whole(self, name: str, parts: list[Any]) -> Any:
        current = getattr(self.model, name)
        if isinstance(current, Mapping):
            return dict(zip(current, parts, strict=True))
        return getattr(current, "_make", tuple)(parts)
