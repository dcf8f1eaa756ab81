"""Twins, and one person's lives."""

import math
from collections.abc import Iterator
from textwrap import fill
from typing import Any, cast

from ...analysis.twins.analysis import Twins
from ...analysis.twins.trace import Trace
from ..blocks import Block, Text, table
from ..numbers import figure, with_error
from . import view
from .core import about

WIDTH = 46  # characters for each life, side by side
PER_THOUSAND = {
    "invited": "invited",
    "screened": "screened at least once",
    "helped": "helped: more QALYs than their twin",
    "harmed": "harmed: fewer QALYs",
    "untouched": "untouched",
    "live_longer": "live longer",
    "die_sooner": "die sooner",
    "found_earlier": "diagnosed earlier than their twin",
    "found_later": "diagnosed later",
    "overdiagnosed": "overdiagnosed: their twin never is",
    "in_added_years": "diagnosed after their twin has died",
    "prevented": "spared their twin's diagnosis",
}
FIGURES = {
    "delta_qalys": "QALYs gained, over everyone",
    "delta_qalys_sd": "  its standard deviation between people",
    "gain_if_helped": "QALYs gained, if helped",
    "loss_if_harmed": "QALYs lost, if harmed",
    "number_needed_to_invite": "number invited for each one helped",
    "number_needed_to_screen": "number screened for each one helped",
    "number_needed_to_harm": "number invited for each one harmed",
    "lead_time": "lead time in years, if diagnosed earlier",
}
PERCENTAGES = {
    "share_with_half_the_gain": "% of people who get half of all gains",
    "overdiagnosis": "% overdiagnosed, of those found",
}


@view.register
def twins(found: Twins) -> Iterator[Block]:
    frame = found.summary()
    yield about(found.setup)
    yield Text(
        f"{found.people:,} people on {found.engine}, seed {found.seed}, each against their twin "
        f"under {found.reference} (± standard error)."
    )
    if found.diagnosis is not None:
        yield Text(f"A diagnosis is the first count of '{found.diagnosis}'.")
    yield table(["of 1,000 people", *frame.index], _rows(frame, PER_THOUSAND, 1000))
    yield table(["", *frame.index], [*_rows(frame, FIGURES, 1), *_rows(frame, PERCENTAGES, 100)])
    spread = found.spread().dropna()
    if not spread.empty:
        rows = (
            [*cast(Any, names), *(figure(x, 3) for x in row)] for names, row in spread.iterrows()
        )
        yield table(["strategy", "quantiles of", *spread.columns], rows, text=(0, 1))
    yield Text("Shares and spreads depend on how twins share their luck; the mean gain does not.")
    hint = "To read one such life: microsim trace MODEL --find helped, harmed or overdiagnosed."
    yield Text(hint, "context")


def _rows(frame: Any, words: dict[str, str], scale: float) -> Iterator[list[str]]:
    rows = frame.to_dict("records")
    for column, text in words.items():
        if column in frame and frame[column].notna().any():
            errors = (scale * row.get(f"{column}_se", math.nan) for row in rows)
            cells = zip(scale * frame[column], errors, strict=True)
            yield [text, *(with_error(value, error, 3) for value, error in cells)]


@view.register
def trace(found: Trace, *, side_by_side: bool = True) -> Iterator[Block]:
    who = f", {found.found}" if found.found else ""
    yield Text(f"{found.setup.model}: person {found.person}, seed {found.seed}{who}")
    yield from _side_by_side(found) if side_by_side else _in_turn(found)


def _in_turn(found: Trace) -> Iterator[Block]:
    for name, totals in found.totals.to_dict("index").items():
        cost = f"{found.setup.currency}{totals['cost']:,.2f}"
        rows = (
            [
                f"{x['age']:.4g}",
                x["event"],
                x["choices"],
                x["state"],
                figure(x["paid"] or None, decimals=2),
            ]
            for x in found.log[found.log["strategy"] == name].to_dict("records")
        )
        caption = f"{name}: {cost}, {totals['qalys']:.4f} QALYs, discounted"
        yield table(
            ["age", "event", "choices", "state after", "paid"], rows, caption, text=(1, 2, 3)
        )


def _side_by_side(found: Trace) -> Iterator[Block]:
    lives, totals, money = found.side_by_side(), found.totals, found.setup.currency
    rows = [
        [f"{age:.4g}", *(fill(cell, WIDTH, subsequent_indent="  ") for cell in cells)]
        for age, *cells in lives.itertuples()
    ]
    rows += [
        [""] * (1 + len(totals)),
        ["cost", *(f"{money}{cost:,.2f}" for cost in totals["cost"])],
        ["QALYs", *(f"{qalys:.4f}" for qalys in totals["qalys"])],
    ]
    yield table(["age", *lives.columns], rows, text=range(1, 1 + len(totals)))
    yield Text("Costs and QALYs are discounted.")
