"""Plots of a programme's best schedules."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.schedules.result import Schedules
from .registry import register_plot
from .style import (
    BLUE,
    FAINT,
    GREY,
    INK,
    SMALL,
    VERMILION,
    amount,
    legend,
    line,
    money_axis,
    percent_axis,
    point,
)

MOST_ROWS = 30
MOST_CURVES = 8


def _up_to(table: pd.DataFrame, result: Schedules, max_icer: float | None) -> pd.DataFrame:
    """The far end of a frontier would squeeze the part that matters into a corner."""
    if max_icer is None and result.wtp:
        max_icer = max(3 * result.wtp, table["icer"].iloc[:4].fillna(0).max())
    return table[~(table["icer"] > (np.inf if max_icer is None else max_icer))]


@register_plot(Schedules, "frontier", default=True)
def frontier(figure: Figure, result: Schedules, *, max_icer: float | None = None) -> None:
    """The frontier of each age group, by default up to three times the willingness to pay."""
    axes, currency = figure.subplots(), result.setup.currency
    for index, age in enumerate((None, *result.age_groups)):
        table = _up_to(result.summary(age_group=age), result, max_icer)
        label = "from entry" if age is None else f"now aged {age:g}"
        best = None if result.wtp is None else result.best(age_group=age)
        if best is not None and best in table.index:
            x, y = (float(table[column][best]) for column in ("delta_qalys", "delta_cost"))
            axes.scatter(x, y, s=130, facecolor="none", edgecolor=INK, zorder=3)
            label += f": {best}"
        style = line(index) | point(index)
        axes.plot(table["delta_qalys"], table["delta_cost"], label=label, markersize=4, **style)
    ringed = "" if result.wtp is None else f"; ringed, the best at {amount(result.wtp, currency)}"
    axes.set_title(f"The frontier of {result.searched:,} schedules{ringed}", fontsize=SMALL + 1)
    axes.set(xlabel="QALYs gained a person", ylabel="Added cost a person")
    axes.grid(color=FAINT)
    money_axis(axes.xaxis)
    money_axis(axes.yaxis, currency)
    if len(result.age_groups) > MOST_CURVES:
        legend(axes)
    else:
        legend(axes, loc="best")


@register_plot(Schedules, "ages")
def ages(figure: Figure, result: Schedules, *, max_icer: float | None = None) -> None:
    """The ages of each frontier schedule, against the threshold from which it is the best."""
    axes, table = figure.subplots(), _up_to(result.summary(), result, max_icer)
    best = None if result.wtp is None else result.best()
    for row, (name, taken) in enumerate(table["ages"].items()):
        look = (
            {"color": VERMILION, "marker": "D"} if name == best else {"color": BLUE, "marker": "o"}
        )
        axes.axhline(row, color=FAINT, linewidth=0.8, zorder=0)
        axes.plot(taken, [row] * len(taken), linestyle="", markersize=4.5, **look)  # type: ignore[arg-type]
    rows = range(0, len(table), len(table) // MOST_ROWS + 1)
    icers = table["icer"].fillna(0).round().tolist()
    axes.set_yticks(rows, [amount(icers[row], result.setup.currency) for row in rows])
    axes.set_xlim(result.ages[0] - 0.5, result.ages[-1] + 0.5)
    axes.locator_params("x", integer=True, steps=[1, 2, 5, 10])
    axes.set(xlabel=f"Age at which {result.programme} is offered", ylabel="Best from, a QALY")
    figure.set_figheight(max(figure.get_figheight(), 1 + 0.17 * len(rows)))


@register_plot(Schedules, "acceptability")
def acceptability(figure: Figure, result: Schedules) -> None:
    """How often each frontier schedule is best; those that seldom are, together."""
    if result.draws is None:
        figure.text(0.5, 0.5, "There were no probabilistic draws.", ha="center")
        return
    axes, curves = figure.subplots(), result.acceptability()
    shown = curves.columns.isin(curves.max().nlargest(MOST_CURVES).index)
    for index, name in enumerate(curves.columns[shown]):
        axes.plot(curves.index, curves[name], label=name, **line(index))
    if not shown.all():
        rest = curves.loc[:, ~shown].sum(axis=1)
        axes.plot(
            curves.index, rest, label=f"{(~shown).sum()} others, summed", color=GREY, linewidth=0.8
        )
    axes.set(xlabel="Willingness to pay for a QALY", ylabel="Draws in which it is best")
    money_axis(axes.xaxis, result.setup.currency)
    axes.locator_params("x", nbins=4)
    percent_axis(axes.yaxis)
    legend(axes)
