"""Plots of one-way, two-way, threshold and scenario analyses."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...analysis.uncertainty.base import Analysis
from ...analysis.uncertainty.one_way import SIDES, Sensitivity
from ...analysis.uncertainty.scenarios import ScenarioAnalysis
from ...analysis.uncertainty.threshold import Threshold
from ...analysis.uncertainty.two_way import TwoWay
from ...model.errors import checked_count
from .registry import register_plot
from .style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SIZE,
    SMALL,
    amount,
    colour,
    legend,
    line,
    money_axis,
    point,
)


def _benefit_label(result: Analysis, of: str = "") -> str:
    wtp = amount(result.wtp, result.setup.currency)
    return f"Net benefit{of} over {result.names[0]}, at {wtp} a QALY"


def _short(value: float) -> str:
    return amount(float(f"{value:.3g}"))


@register_plot(Sensitivity, "tornado", default=True)
def tornado(figure: Figure, result: Sensitivity, *, top: int = 15) -> None:
    """The `top` widest swings in net benefit, with the ICERs at their ends beside them."""
    everything = result.summary()
    table = everything.head(checked_count("top", top))
    base = float(result.base_case()["delta_net_benefit"][result.strategy])
    figure.set_size_inches(SIZE[0] + 1, 1.6 + 0.27 * len(table))
    axes, rows = figure.subplots(), np.arange(len(table))
    swings = table[[f"net_benefit_{side}" for side in SIDES]].to_numpy() - base
    is_one_sided = swings[:, 0] * swings[:, 1] > 0  # or one bar would hide the other
    for index, (side, shade) in enumerate(zip(SIDES, (BLUE, ORANGE), strict=True)):
        places = rows + is_one_sided * (0.35 * index - 0.175)
        heights = np.where(is_one_sided, 0.35, 0.7)
        axes.barh(places, swings[:, index], heights, left=base, color=shade, label=f"{side} end")
    axes.use_sticky_edges = False
    axes.axvline(base, color=INK, linewidth=1)
    left, right = axes.get_xlim()
    if left < 0 < right:
        axes.axvline(0, color=GREY, linewidth=1, linestyle="--", label="break-even")
    records = table.to_dict("index")
    names = [f"{name} ({_short(r['low'])} to {_short(r['high'])})" for name, r in records.items()]
    axes.set_yticks(rows, names)
    axes.set_ylim(len(table) - 0.4, -0.6)
    ratios = [
        " | ".join(_ratio(row[f"icer_{side}"], row[f"vs_reference_{side}"]) for side in SIDES)
        for row in records.values()
    ]
    _beside(axes, ["ICER, low | high", *ratios])
    money_axis(axes.xaxis, result.setup.currency)
    axes.locator_params(axis="x", nbins=4)
    axes.set_xlabel(_benefit_label(result, f" of {result.strategy}"), fontsize=SMALL)
    legend(axes, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, handlelength=1.5)
    if len(table) < len(everything):
        axes.set_ylabel(f"The widest {len(table)} of {len(everything)}", fontsize=SMALL)


def _ratio(icer: float, words: str) -> str:
    if words == "cheaper and worse":
        return f"{_short(icer)} saved"
    short = {"cheaper and better": "dominant", "dearer and worse": "dominated"}
    return _short(icer) if words == "dearer and better" else short.get(words, words)


def _beside(axes: Axes, texts: list[str]) -> None:
    for row, text in enumerate(texts, -1):
        axes.text(
            1.02, row, text, transform=axes.get_yaxis_transform(), va="center", fontsize=SMALL - 1
        )


@register_plot(TwoWay, "map", default=True)
def best_map(figure: Figure, result: TwoWay) -> None:
    """The best strategy at each pair of values."""
    table, axes = result.summary(), figure.subplots()
    best = np.full(table.shape, np.nan)
    for index, name in enumerate(result.names):
        best[table.to_numpy() == name] = index
    shades = ListedColormap([colour(index) for index in range(len(result.names))])
    axes.pcolormesh(table.index, table.columns, best.T, cmap=shades, vmin=-0.5, vmax=shades.N - 0.5)
    handles = []
    for index, name in enumerate(result.names):
        rows, columns = np.nonzero(best == index)
        if rows.size:  # each region is numbered too, for readers who cannot tell the colours apart
            middle = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()
            place = table.index[rows[middle]], table.columns[columns[middle]]
            box = {"boxstyle": "circle", "facecolor": "white", "linewidth": 0}
            axes.annotate(str(index + 1), place, ha="center", va="center", bbox=box, size=SMALL)
            handles.append(Patch(color=colour(index), label=f"{index + 1}: {name}"))
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    marks = []
    if None not in result.values:
        x, y = np.array(result.values)
        marks = axes.plot(x, y, "*", color="white", mec=INK, markersize=13, label="base case")
    axes.set(xlabel=result.parameters[0], ylabel=result.parameters[1], **limits)
    money_axis(axes.xaxis)
    money_axis(axes.yaxis)
    title = f"Best at {amount(result.wtp, result.setup.currency)} a QALY"
    legend(axes, [*handles, *marks], title=title)


@register_plot(Threshold, "threshold", default=True)
def crossing(figure: Figure, result: Threshold) -> None:
    """Each strategy's net benefit along the parameter, and where the lead changes."""
    axes, curves = figure.subplots(), result.curve()["delta_net_benefit"].unstack()
    for index, name in enumerate(result.names):
        axes.plot(curves.index, curves[name], label=name, **line(index))
    for value in result.values:
        axes.axvline(value, color=GREY, linewidth=1)
        axes.text(value, 1.01, amount(value), transform=axes.get_xaxis_transform(), ha="center")
    money_axis(axes.xaxis)
    money_axis(axes.yaxis, result.setup.currency)
    axes.set(xlabel=result.parameter, ylabel=_benefit_label(result))
    legend(axes)


@register_plot(ScenarioAnalysis, "scenarios", default=True)
def scenarios(figure: Figure, result: ScenarioAnalysis) -> None:
    """Each strategy's net benefit in each scenario."""
    table, best = result.summary(), result.best()
    figure.set_size_inches(SIZE[0] + 1, 1.5 + 0.35 * len(best))
    axes, rows = figure.subplots(), np.arange(len(best))
    axes.axvline(0, color=GREY, linewidth=1)
    for index, name in enumerate(result.names[1:], 1):
        axes.scatter(table["delta_net_benefit"].xs(name, level=1), rows, label=name, **point(index))
    axes.set_yticks(rows, [f"{scenario} (best: {name})" for scenario, name in best.items()])
    axes.set_ylim(len(best) - 0.5, -0.5)
    money_axis(axes.xaxis, result.setup.currency)
    axes.locator_params(axis="x", nbins=4)
    is_one_wtp = table["wtp"].nunique() == 1
    own = f"Net benefit over {result.names[0]}, at each scenario's willingness to pay"
    axes.set_xlabel(_benefit_label(result) if is_one_wtp else own, fontsize=SMALL)
    legend(axes)
