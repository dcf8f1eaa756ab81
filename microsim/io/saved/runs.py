"""A run as JSON, whole enough to be a `Result` again."""

import math
from collections.abc import Hashable, Mapping
from enum import Enum
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from ...analysis.core.provenance import Setup, plain
from ...analysis.core.result import Agreement, Comparison, Result
from ...engines.arrays import Floats
from ...engines.blueprint import show
from ...engines.lives import Occupancy
from ...engines.totals import Totals
from ...model.interventions.strategy import Strategy

Json = Mapping[str, Any]


@frozen
class _Shown:
    """Stands for an attribute's value that JSON cannot hold, and reads as it did."""

    text: str

    def __str__(self) -> str:
        return self.text


def run_to_json(result: Result) -> dict[str, Any]:
    """All of a run but its setup, its model's code and its people's lives."""
    return {
        "strategies": [{"text": s.text, "name": s.name} for s in result.strategies],
        "seed": result.seed,
        "wtp": result.wtp,
        "notes": list(result.notes),
        "warnings": list(result.warnings),
        "attributes": list(result._attributes),
        "totals": _totals_to_json(result._totals),
        "exact": result.exact and run_to_json(result.exact),
        "agreement": result.agreement and plain(attrs.asdict(result.agreement)),
    }


def run_from_json(data: Json, setup: Setup) -> Result:
    """The run that `run_to_json` was given."""
    strategies = tuple(Strategy(s["text"], name=s["name"]) for s in data["strategies"])
    return Result(
        setup=setup,
        strategies=strategies,
        seed=data["seed"],
        wtp=data["wtp"],
        notes=tuple(data["notes"]),
        warnings=tuple(data.get("warnings", ())),
        exact=data["exact"] and run_from_json(data["exact"], setup),
        agreement=data["agreement"] and _agreement(data["agreement"]),
        totals=_totals_from_json(data["totals"], len(strategies)),
        attributes=tuple(data["attributes"]),
    )


def _agreement(data: Json) -> Agreement:
    figures = ("cohort", "simulated", "se", "z", "detectable_bias")
    comparisons = (
        Comparison(**{**row, **{k: float(row[k]) for k in figures if row[k] is not None}})
        for row in data["comparisons"]
    )
    return Agreement(
        tuple(comparisons), data["occupancy_parting"], is_qualified=data.get("is_qualified", False)
    )


def _totals_to_json(totals: Totals) -> dict[str, Any]:
    arrays = ("means", "errors", "increment_errors", "covariance")
    return {
        **{k: plain(getattr(totals, k)) for k in ("engine", "columns", "people", "grid_step")},
        **{k: plain(getattr(totals, k)) for k in arrays},
        "coarser": totals.coarser and _totals_to_json(attrs.evolve(totals.coarser, occupancy=[])),
        "occupancy": [
            {
                "labels": [label and [_value(x) for x in label] for label in part.labels],
                "shares": part.counts.tolist(),
            }
            for part in totals.occupancy
        ],
    }


def _value(value: Hashable) -> Any:
    if isinstance(value, Enum | str):
        return show(value)
    if value is None or isinstance(value, int) or (type(value) is float and math.isfinite(value)):
        return value
    return {"text": show(value)}


def _totals_from_json(data: Json, strategies: int) -> Totals:
    by_column = (len(data["columns"]), strategies)
    shapes = {"errors": by_column, "increment_errors": by_column}
    shapes["covariance"] = (2 * strategies, 2 * strategies)
    spreads: dict[str, Any] = {
        name: _array(name, data[name], shape, gaps=True)
        for name, shape in shapes.items()
        if data["people"] is not None or data[name] is not None
    }
    return Totals(
        engine=data["engine"],
        columns=tuple(data["columns"]),
        means=_array("means", data["means"], by_column),
        occupancy=[_occupancy(part) for part in data["occupancy"]],
        people=data["people"],
        coarser=data["coarser"] and _totals_from_json(data["coarser"], strategies),
        grid_step=data["grid_step"],
        **spreads,
    )


def _occupancy(data: Json) -> Occupancy:
    labels = tuple(
        label and tuple(_Shown(**x) if isinstance(x, dict) else x for x in label)
        for label in data["labels"]
    )
    shape = (len(labels), len(data["shares"][0]))
    return Occupancy(labels, _array("shares", data["shares"], shape))


def _array(name: str, values: Any, shape: tuple[int, int], *, gaps: bool = False) -> Floats:
    array = np.array(values, dtype=float)
    if array.shape != shape or (not gaps and np.isnan(array).any()):
        raise ValueError(f"'{name}' should be {shape[0]} rows of {shape[1]} numbers")
    return array
