"""Heterogeneity and equity."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...analysis.core.base import cohort_in_words
from ...analysis.core.strata import in_words
from ...analysis.subgroups.equity import Equity
from ...analysis.subgroups.result import Heterogeneity
from ..blocks import Block, Text, table
from ..numbers import figure, with_error
from . import findings, view
from .core import FIGURES, about, estimate, how_run, increments, totals


@view.register
def heterogeneity(found: Heterogeneity) -> Iterator[Block]:
    overall, summary = found.overall, found.summary()
    yield about(found.setup, f", by {in_words(found.by)} at entry")
    how = cohort_in_words(found) + " (± grid error)" * ("cost_grid_error" in summary)
    how = how if overall.people is None else how_run(overall)
    yield Text(f"{how}. Figures are per person in the group; Δ is against {overall.names[0]}.")
    rows: list[list[object]] = []
    for label, choice in found.choices().to_dict("index").items():
        if choice["share"]:
            rows += _rows(label, choice["share"], summary.loc[str(label)], choice.get("best"))
        else:
            rows.append([label, "0", "empty", *[""] * 7])
    rows += _rows("everyone", 1.0, overall.summary(), found.best_for_all)
    headings = [", ".join(found.by), "share", "strategy", *FIGURES, "Δ net benefit", ""]
    yield table(headings, rows, text=(0, 2, -1))
    if overall.people is not None:
        everyone = pd.concat({"everyone": overall.summary()["precision"]})
        remarks: Any = pd.concat([summary["precision"], everyone]).items()
        yield from (Text(f"({label}) {name}: {x}.", "note") for (label, name), x in remarks if x)
    yield from findings(found)


def _rows(label: object, share: float, summary: Any, best: str | None) -> Iterator[list[object]]:
    for index, (name, row) in enumerate(summary.to_dict("index").items()):
        yield [
            *(["", ""] if index else [label, f"{figure(100 * share, 3)}%"]),
            name,
            *totals(row),
            *([*increments(row), estimate(row, "delta_net_benefit")] if index else [""] * 4),
            "best" if name == best else "",
        ]


def _cell(row: Any, column: str, digits: int = 4) -> str:
    return with_error(row[column], row.get(f"{column}_se"), digits)


@view.register
def equity(found: Equity) -> Iterator[Block]:
    setup, summary = found.setup, found.summary()
    yield about(setup, f", by {in_words(found.by)} at entry")
    how = cohort_in_words(found) if found.people is None else how_run(found._run)
    yield Text(
        f"{how}, in QALYs. Every {setup.currency}{found.wtp:,.0f} spent "
        f"displaces one QALY elsewhere; Δ is against {summary.index[0]}."
    )
    rows = []
    for label, group in found.groups.groupby(level=0, sort=False):
        first, *others = group.to_dict("records")
        start = [label, f"{figure(100 * first['share'], 3)}%", _cell(first, "health", 6)]
        if not (first["share"] and others):
            rows.append([*(start if first["share"] else [label, "0", "", "empty"]), *[""] * 4][:7])
            continue
        for index, (name, row) in enumerate(zip(summary.index[1:], others, strict=True)):
            figures = [_cell(row, c) for c in ("gain", "opportunity_cost", "net_health_benefit")]
            rows.append([*([""] * 3 if index else start), name, *figures])
    headings = ["share", "baseline", "strategy", "gain", "opportunity cost", "net health benefit"]
    yield table([", ".join(found.by), *headings], rows, text=(0, 3))
    columns = {
        "net_health_benefit": "net health benefit",
        "gap": "gap, best to worst",
        "delta_gap": "Δ gap",
        "atkinson": "Atkinson index",
        "ede": "equally distributed equivalent",
        "delta_ede": "Δ equivalent",
    }
    yield table(
        ["strategy", *columns.values()],
        ([name, *(_cell(row, c, 5) for c in columns)] for name, row in summary.iterrows()),
    )
    yield from findings(found)
