"""What a result records of the model that gave it."""

import math
import re
from collections.abc import Mapping
from enum import Enum
from typing import Any, Self

import attrs
import numpy as np
from attrs import frozen

from ...engines.blueprint import show
from ...model.demography.life_table import LifeTable
from ...model.demography.population import Population
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...version import __version__


@frozen
class Setup:
    """The version, the model's name, its parameters and its settings, as plain data."""

    model: str
    version: str
    parameters: Mapping[str, Any]
    sources: Mapping[str, str]
    settings: Mapping[str, Any]

    @classmethod
    def of(cls, model: AnyModel) -> Self:
        """The record of a model as it is now."""
        parameters = model.parameters()
        others = (f.name for f in attrs.fields(type(model)) if f.name not in parameters and f.repr)
        return cls(
            model_name(model),
            __version__,
            {name: plain(parameter.value) for name, parameter in parameters.items()},
            {
                name: p.source if p.basis == "published" else f"{p.basis}: {p.source}".rstrip(": ")
                for name, p in parameters.items()
            },
            {name: plain(getattr(model, name)) for name in others},
        )

    @property
    def currency(self) -> str:
        """The sign or code of the model's money; it may be empty."""
        return str(self.settings.get("currency", ""))

    def describe(self) -> str:
        """How time and money are counted, in a line."""
        cycle, correction = self.settings["cycle"], self.settings["correction"]
        time = "Continuous time"
        if cycle is not None:
            names = {1.0: "Yearly", 1 / 12: "Monthly", 1 / 52: "Weekly"}
            counted = f"{correction} correction" if isinstance(correction, str) else "own weights"
            counted = f"counted at the {correction}" if correction in ("start", "end") else counted
            time = f"{names.get(cycle, f'{cycle:.4g}-year')} cycles, {counted}"
        costs, effects = (
            f"{100 * self.parameters[f'discount_{x}']:.4g}%" for x in ("costs", "effects")
        )
        rates = costs if costs == effects else f"{costs} (costs) and {effects} (effects)"
        return f"{time}; discounted at {rates} a year; per person."


def model_name(model: AnyModel) -> str:
    """The name that results carry: `SickSicker` is `sick-sicker`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", type(model).__name__).lower()


def plain(value: Any) -> Any:
    """A value as JSON can hold it. What is not a number is None; infinity is text."""
    if isinstance(value, Enum):
        return show(value)
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None if math.isnan(value) else str(value)
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, Mapping):
        return {show(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Strategy):
        return value.text if value.name == value.text else f"{value.name} ({value.text})"
    if isinstance(value, Population):
        return value.name
    return (value.source or "a life table") if isinstance(value, LifeTable) else repr(value)
