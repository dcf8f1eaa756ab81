"""The frontier of a programme's schedules."""

from collections.abc import Iterator
from typing import Any

from ...analysis.schedules.result import Schedules
from ..blocks import Block, Table, Text, table
from ..numbers import figure
from . import view
from .core import estimate


@view.register
def schedules(found: Schedules) -> Iterator[Block]:
    yield Text(
        f"{found.setup.model}: the frontier of {found.searched:,} schedules of {found.programme}"
    )
    yield Text(found.setup.describe(), "context")
    for age in (None, *found.age_groups):
        who = f"Those now aged {age or 0:g} and unscreened, per person of that age:"
        yield _frontier(found.summary(age_group=age), who * (age is not None))
        if decision := found.decision(age_group=age):
            yield Text(decision, "finding")


def _frontier(frame: Any, caption: str) -> Table:
    has_draws = "probability_best" in frame
    rows = [
        [
            row["screens"],
            estimate(row, "delta_cost"),
            estimate(row, "delta_qalys"),
            figure(row["icer_vs_reference"], 3),
            figure(row["icer"], 3),
            *([f"{row['probability_best']:.1%}"] if has_draws else []),
            name,
        ]
        for name, row in frame.to_dict("index").items()
    ]
    headings = ["screens", "Δ cost", "Δ QALYs", "ICER vs none", "ICER", *["best in"] * has_draws]
    return table([*headings, "strategy"], rows, caption, text=(-1,))
