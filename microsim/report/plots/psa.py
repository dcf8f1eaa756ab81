"""Plots of a probabilistic analysis."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ...analysis.uncertainty.psa_result import Psa
from ...model.errors import checked_count
from .registry import register_plot
from .style import (
    BLUE,
    FAINT,
    GREEN,
    GREY,
    INK,
    ORANGE,
    SIZE,
    SMALL,
    amount,
    legend,
    line,
    money_axis,
    percent_axis,
    point,
)

MOST_POINTS = 2_000  # of each strategy; more would only hide the others


@register_plot(Psa, "plane", default=True)
def plane(figure: Figure, result: Psa) -> None:
    """Each draw's increments over the reference, and their means."""
    axes, outcomes, currency = figure.subplots(), result.outcomes(), result.setup.currency
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.axvline(0, color=GREY, linewidth=0.8)
    qalys, cost = (outcomes[column].to_numpy() for column in ("qalys", "cost"))
    for index, name in enumerate(result.names[1:], 1):
        x, y = qalys[:, index] - qalys[:, 0], cost[:, index] - cost[:, 0]
        shown, look = slice(MOST_POINTS), point(index)
        axes.scatter(x[shown], y[shown], s=7, alpha=0.3, linewidths=0, rasterized=True, **look)
        axes.scatter(x.mean(), y.mean(), s=55, edgecolors=INK, zorder=3, label=name, **look)
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    ends, label = np.array(limits["xlim"]), f"{amount(result.wtp, currency)} a QALY"
    axes.plot(ends, result.wtp * ends, color=INK, linewidth=1, linestyle="--", label=label)
    reference = result.names[0]
    axes.set(xlabel=f"QALYs gained over {reference}", ylabel="Extra cost", **limits)
    money_axis(axes.xaxis)
    money_axis(axes.yaxis, currency)
    axes.locator_params(axis="x", nbins=5)
    part = f"{MOST_POINTS:,} of " * (result.draws > MOST_POINTS)
    legend(axes, title=f"{part}{result.draws:,} draws, and the mean")


@register_plot(Psa, "acceptability")
def acceptability(figure: Figure, result: Psa, *, wtp: ArrayLike | None = None) -> None:
    """Acceptability curves, with the frontier: the strategy with the greatest mean net benefit."""
    axes = _curves(figure, result, wtp, "probability_best", "frontier")
    percent_axis(axes.yaxis)
    axes.set(ylabel="Probability of being best", ylim=(-0.02, 1.02))


@register_plot(Psa, "loss")
def loss(figure: Figure, result: Psa, *, wtp: ArrayLike | None = None) -> None:
    """Expected loss curves. The lowest of them is the EVPI."""
    axes = _curves(figure, result, wtp, "expected_loss", "EVPI")
    money_axis(axes.yaxis, result.setup.currency)
    axes.set_ylabel("Expected loss per person")


@register_plot(Psa, "evpi")
def evpi(figure: Figure, result: Psa, *, wtp: ArrayLike | None = None) -> None:
    """The expected value of perfect information, by willingness to pay."""
    axes, losses = figure.subplots(), result.acceptability(wtp)["expected_loss"].unstack()
    axes.plot(losses.index, losses.min(axis=1), **line(0))
    _by_wtp(axes, result)
    money_axis(axes.yaxis, result.setup.currency)
    axes.set_ylabel("EVPI per person")
    legend(axes)


@register_plot(Psa, "evppi")
def evppi(figure: Figure, result: Psa, *, top: int = 12) -> None:
    """The value of learning everything, the `top` parameters, the groups and the studies."""
    table = result.information().reset_index()
    is_single = table["measure"] == "evppi"
    is_top = (is_single.cumsum() <= checked_count("top", top)) & (table["per_person"] > 0)
    left_out = table["per_person"][is_single & ~is_top].dropna()
    table = table[~is_single | is_top]
    figure.set_size_inches(SIZE[0], 1.1 + 0.27 * len(table))
    axes, rows, currency = figure.subplots(), np.arange(len(table)), result.setup.currency
    shades = {"evpi": GREY, "evppi": BLUE, "group": GREEN, "evsi": ORANGE}
    bars = axes.barh(rows, table["per_person"], color=[shades[kind] for kind in table["measure"]])
    labels = [amount(float(f"{value:.3g}"), currency) for value in table["per_person"]]
    axes.bar_label(bars, labels, padding=3, fontsize=SMALL)
    kinds = {"group": "group: ", "evsi": "study: "}
    axes.set_yticks(rows, table["measure"].map(lambda kind: kinds.get(kind, "")) + table["of"])
    axes.set_ylim(len(table) - 0.4, -0.6)
    axes.set_xlim(0, 1.15 * (table["per_person"].max() or 1))
    money_axis(axes.xaxis, currency)
    label = f"Value of information per person, at {amount(result.wtp, currency)} a QALY"
    if len(left_out):
        most = amount(float(f"{left_out.max():.3g}"), currency)
        worth = f"{most} or less" if left_out.max() else "none detected"
        label += f"\nEach of {len(left_out)} other parameter(s): {worth}"
    axes.set_xlabel(label)


def _curves(figure: Figure, result: Psa, wtp: ArrayLike | None, column: str, edge: str) -> Axes:
    axes, table = figure.subplots(), result.acceptability(wtp)
    curves, is_best = table[column].unstack(), table["frontier"].unstack()
    for index, name in enumerate(result.names):
        axes.plot(curves.index, curves[name], label=name, **line(index))
    best = curves.where(is_best).max(axis=1)
    axes.plot(best.index, best, "o", markersize=4.5, color=INK, mfc="none", mew=0.7, label=edge)
    _by_wtp(axes, result)
    legend(axes)
    return axes


def _by_wtp(axes: Axes, result: Psa) -> None:
    limits, label = axes.get_xlim(), f"{amount(result.wtp, result.setup.currency)} a QALY"
    axes.axvline(result.wtp, color=FAINT, linewidth=2, zorder=0, label=label)
    axes.set(xlim=limits, xlabel="Willingness to pay for a QALY")
    money_axis(axes.xaxis, result.setup.currency)
    axes.locator_params(axis="x", nbins=5)
