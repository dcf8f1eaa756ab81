"""State occupancy as a table."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...engines.blueprint import describe
from ...engines.lives import CONTINUOUS, Label, Occupancy
from ...model.errors import InputError, unknown

UNFOLLOWED = "no longer followed"


def occupancy_table(
    by_strategy: Mapping[str, Occupancy],
    attributes: Sequence[str],
    by: Sequence[str] | None,
    settings: Mapping[str, Any],
) -> pd.DataFrame:
    """Shares by strategy and age, with a column for each combination of the attributes `by`."""
    discrete = discrete_attributes(by_strategy.values(), attributes)
    by = [name for name in discrete if name != "sex"] if by is None else by
    for name in by:
        if name not in attributes:
            raise unknown("attribute", name, attributes)
        if name not in discrete:
            raise InputError(
                f"'{name}' is a continuous number, so it names no states. Keep its band in an "
                "attribute of its own, or read it from event_log()."
            )

    def state(label: Label) -> str:
        if label is None:
            return "dead"
        values = {name: label[attributes.index(name)] for name in by}
        return describe(values) or (f"not {by[0]}" if len(by) == 1 else "alive")

    tables = {}
    for name, part in by_strategy.items():
        shares = pd.DataFrame(part.counts, index=[state(label) for label in part.labels])
        by_state = shares.groupby(level=0, sort=False).sum().T
        tables[name] = by_state.set_axis(_ages(settings, len(by_state)))
    table = pd.concat(tables, names=["strategy"]).fillna(0.0)
    gone = 1 - table.sum(axis=1)  # those who left, and older entrants who reached the last age
    if gone.max() > (1e-9 if settings["start_age"] is None else 1e-7):
        table[UNFOLLOWED] = gone.where(gone > 1e-12, 0.0)
    return table[sorted(table.columns, key=lambda name: name == "dead")]


def discrete_attributes(parts: Iterable[Occupancy], attributes: Sequence[str]) -> list[str]:
    """Those that never hold a continuous number, and so can name states."""
    labels = [label for part in parts for label in part.labels if label]
    return [name for k, name in enumerate(attributes) if CONTINUOUS not in (x[k] for x in labels)]


def _ages(settings: Mapping[str, Any], size: int) -> Any:
    start, horizon = settings["start_age"] or 0, settings["horizon"]
    times = np.arange(size) * (settings["cycle"] or settings["age_step"])
    if settings["cycle"] is None and horizon != "inf":  # the last step may be short
        times = np.minimum(times, settings["end_age"] - start if horizon is None else horizon)
    name = "time" if settings["start_age"] is None else "age"
    return pd.Index(np.round(times + start, 9), name=name)
