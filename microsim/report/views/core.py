"""A run and a frontier, and the table of strategies that other views share."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...analysis.core.base import cohort_in_words
from ...analysis.core.increments import Frontier
from ...analysis.core.provenance import Setup
from ...analysis.core.result import Result
from ..blocks import Block, Table, Text, table
from ..numbers import figure, with_error
from . import view

FIGURES = ("cost", "QALYs", "Δ cost", "Δ QALYs", "ICER vs first")


@view.register
def run(result: Result) -> Iterator[Block]:
    """A simulation has the exact answer below it."""
    yield about(result.setup)
    for part in filter(None, (result, result.exact)):
        yield from strategies(part)
    yield from details(result)
    if result.agreement:
        yield Text(result.agreement.verdict())
    if decision := result.decision():
        yield Text(decision, "finding")


@view.register
def frontier(found: Frontier) -> Iterator[Block]:
    yield strategies_table(found.summary())
    if found.wtp is not None:
        benefit = found.summary()["delta_net_benefit"]
        best = " and ".join(map(str, benefit.index[benefit == benefit.max()]))
        yield Text(f"Best at {found.wtp:,.0f} a QALY: {best}.", "finding")


def about(setup: Setup, subject: str = "") -> Text:
    """The model, and how time and money are counted."""
    return Text(f"{setup.model}{subject}. {setup.describe()}", "context")


def how_run(result: Result) -> str:
    """The engine, and what the error beside each figure is."""
    if result.people is None:
        return cohort_in_words(result) + " (± grid error)" * ("cost_grid_error" in result.summary())
    return f"{result.people:,} people on {result.engine}, seed {result.seed} (± standard error)"


def strategies(result: Result) -> Iterator[Block]:
    """The table of strategies, and any caution about its precision."""
    summary = result.summary()
    yield strategies_table(summary, how_run(result))
    for name, row in summary.to_dict("index").items():
        if row.get("precision"):
            yield Text(f"{name}: {row['precision']}.", "note")


def details(result: Result) -> Iterator[Block]:
    """Counts, costs by category and the model's own outcomes."""
    for caption, heading, frame in (
        ("Events and counts", "per 1,000 people", result.counts() * 1000),
        ("Costs a person, by category", "cost", result.costs()),
        ("The model's own outcomes, a person", "outcome", result.outcomes()),
    ):
        if not frame.empty:
            rows = ([name, *map(figure, row)] for name, row in frame.iterrows())
            yield table([heading, *frame.columns], rows, caption, folded=True)


def strategies_table(summary: Any, caption: str = "") -> Table:
    """Totals, increments and the frontier, each figure with its error if it has one."""
    rows = [
        [
            name,
            *totals(row),
            *(increments(row) if index else [""] * 3),
            figure(row["icer"], 3),
            row["status"],
        ]
        for index, (name, row) in enumerate(summary.to_dict("index").items())
    ]
    return table(["strategy", *FIGURES, "ICER", "status"], rows, caption, text=(0, -1))


def totals(row: Mapping[Any, Any]) -> list[str]:
    """The first two of the `FIGURES`."""
    return [with_error(row[column], row.get(f"{column}_se"), 6) for column in ("cost", "qalys")]


def increments(row: Mapping[Any, Any]) -> list[str]:
    """The other three."""
    versus = against_reference(row["icer_vs_reference"], row["vs_reference"])
    return [estimate(row, "delta_cost"), estimate(row, "delta_qalys"), versus]


def estimate(row: Any, column: str) -> str:
    """A figure with its standard error or its grid error."""
    return with_error(row.get(column), row.get(f"{column}_se", row.get(f"{column}_grid_error")))


def against_reference(icer: float, words: str) -> str:
    """A ratio where it is a price for health; words wherever a ratio alone would mislead."""
    ratio = figure(icer, 3)
    if words == "dearer and better":
        return ratio
    return f"{words} ({ratio})" if ratio and words == "cheaper and worse" else words
