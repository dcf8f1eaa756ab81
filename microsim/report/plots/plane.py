"""The cost-effectiveness plane."""

import math
import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.core.base import cohort_in_words
from ...analysis.core.increments import DOMINATED, EXTENDEDLY_DOMINATED, FRONTIER, Frontier
from ...analysis.core.result import Result
from ...analysis.core.standard_errors import NOISE
from ..numbers import money
from .registry import register_plot
from .style import GREY, INK, SIZE, amount, legend, money_axis, point

MOST_NAMED = 12  # beyond this, only the frontier's strategies are named
MOST_ON_FRONTIER = 40  # and beyond this, none


@register_plot(Result, "plane", default=True)
def run_plane(figure: Figure, result: Result) -> None:
    """The exact cohort's figures if there are any, with the simulation's intervals over them."""
    axes = figure.subplots()
    _points(axes, (result.exact or result).summary(), result.setup.currency)
    table = result.summary().iloc[1:]
    if result.people is not None:  # with too few events there is no interval to draw
        table = table.dropna(subset=["delta_qalys_se", "delta_cost_se"])
    if result.people is not None and len(table) and len(result.names) <= MOST_NAMED:
        axes.errorbar(
            table["delta_qalys"],
            table["delta_cost"],
            xerr=NOISE * table["delta_qalys_se"],
            yerr=NOISE * table["delta_cost_se"],
            fmt="+",
            color=INK,
            linewidth=0.8,
            zorder=4,
            label=f"{result.people:,} simulated, 95% intervals",
        )
    source = cohort_in_words(result) if result.exact or result.people is None else "Simulation"
    _frame(figure, axes, result.names[0], result.setup.currency, result.wtp, source)


@register_plot(Frontier, "plane")
def given_plane(figure: Figure, result: Frontier) -> None:
    """Strategies whose costs and effects were given."""
    axes, table = figure.subplots(), result.summary()
    _points(axes, table, "")
    _frame(figure, axes, str(table.index[0]), "", result.wtp, "")


def _points(axes: Axes, table: pd.DataFrame, currency: str) -> None:
    best = table[table["status"] == FRONTIER].sort_values("cost", kind="stable")
    named = table if len(table) <= MOST_NAMED else best
    named = named if len(named) <= MOST_ON_FRONTIER else named.iloc[:0]
    axes.plot(
        best["delta_qalys"],
        best["delta_cost"],
        ".-",
        color=INK,
        linewidth=1.1,
        label="frontier" if len(best) > 1 else None,
    )
    for index, (name, row) in enumerate(named.iterrows()):
        is_best = row["status"] == FRONTIER
        ratio = "" if math.isnan(row["icer"]) else f" (ICER {money(row['icer'], currency)})"
        axes.plot(
            row["delta_qalys"],
            row["delta_cost"],
            **point(index),
            linestyle="",
            markersize=8,
            fillstyle="full" if is_best else "none",
            zorder=3,
            label=textwrap.fill(f"{name}{ratio if is_best else ' (' + row['status'] + ')'}", 44),
        )
    for status, marker in ((EXTENDEDLY_DOMINATED, "+"), (DOMINATED, ".")):
        rest = table[(table["status"] == status) & ~table.index.isin(named.index)]
        if len(rest):
            where = (rest["delta_qalys"], rest["delta_cost"])
            axes.plot(*where, marker, color=GREY, markersize=4, label=f"{len(rest)} {status}")


def _frame(
    figure: Figure, axes: Axes, reference: str, currency: str, wtp: float | None, source: str
) -> None:
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    axes.axvline(0, color=GREY, linewidth=0.5, zorder=0)
    axes.margins(0.08)
    if wtp is not None:
        across = axes.get_xlim()
        axes.set(xlim=across, ylim=axes.get_ylim())  # the line must not stretch the view
        label = f"{amount(wtp, currency)} a QALY"
        axes.plot(across, [wtp * x for x in across], "--", color=GREY, linewidth=1, label=label)
    axes.set_xlabel(textwrap.fill(f"QALYs gained a person, against {reference}", 50))
    axes.set_ylabel("Extra cost a person")
    axes.locator_params(axis="x", nbins=5)
    money_axis(axes.xaxis)
    money_axis(axes.yaxis, currency)
    key = legend(axes, title=source or None, alignment="left")
    lines = sum(text.get_text().count("\n") + 1 for text in key.get_texts())
    figure.set_size_inches(SIZE[0] + 1, max(SIZE[1], 0.21 * lines + 0.9))
