"""An entry tree, drawn from left to right."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.inspection.entry_tree import EntryTree
from ...engines.arrays import Floats
from ...model.errors import InputError
from ..numbers import figure as rounded
from .registry import register_plot
from .style import BLUE, GREY, INK, VERMILION

MOST_ENDS = 60
LEVEL = 1.35  # inches


@register_plot(EntryTree, "tree")
def tree(figure: Figure, result: EntryTree) -> None:
    """Each branch with its chance, and each end with its expected cost and QALYs."""
    nodes = result.nodes()
    ends, deepest = int(nodes["is_end"].sum()), int(nodes["depth"].max())
    if ends > MOST_ENDS:
        raise InputError(
            f"The tree has {ends} ends, and a picture holds {MOST_ENDS}. Give entry_tree fewer "
            "strategies, or a depth."
        )
    figure.set_size_inches(LEVEL * (deepest + 2.6), 0.42 * ends + 0.8)
    axes = figure.subplots()
    rows = _rows(nodes)
    roots = rows[nodes["depth"].to_numpy() == 0]
    above = {-1: float(roots.mean())}
    for row, node in zip(rows, nodes.reset_index().to_dict("records"), strict=True):
        depth = node["depth"]
        above[depth] = row
        tip = deepest if node["is_end"] else depth
        axes.plot([depth - 1, depth - 1, tip], [above[depth - 1], row, row], color=GREY, lw=1)
        name = textwrap.fill(node["branch"] if depth else node["strategy"], 22)
        values = (
            f"{result.setup.currency}{rounded(node['cost'])}; {rounded(node['qalys'], 5)} QALYs"
        )
        _write(axes, depth - 1, row, name, "bottom", INK)
        _write(axes, depth - 1, row, f"{node['chance']:.4g}" if depth else "", "top", GREY)
        if not depth and not node["is_end"]:
            _write(axes, depth - 1, row, values.replace("; ", "\n"), "top", GREY)
        axes.plot(tip, row, "<" if node["is_end"] else "o", color=BLUE, ms=6, zorder=3)
        if node["is_end"]:
            _write(axes, tip + 0.03, row, values, "center", INK)
    axes.plot(-1, above[-1], "s", color=VERMILION, ms=8, zorder=3)
    axes.set(xlim=(-1.1, deepest + 1.5), ylim=(ends - 0.3, -0.9))
    axes.set_axis_off()


def _rows(nodes: pd.DataFrame) -> Floats:
    """Ends go one under another, and every other node midway between its outermost branches."""
    depths, is_end = nodes["depth"].tolist(), nodes["is_end"].to_numpy()
    rows: Floats = np.cumsum(is_end) - 1.0
    branches: dict[int, list[float]] = {}
    for index, depth in reversed(list(enumerate(depths))):
        if not is_end[index]:
            below = branches.pop(depth + 1)
            rows[index] = (below[0] + below[-1]) / 2
        branches.setdefault(depth, []).append(rows[index])
    return rows


def _write(axes: Axes, x: float, y: float, text: str, edge: str, colour: str) -> None:
    offset = (6, {"bottom": 1, "top": -2}.get(edge, 0))
    axes.annotate(
        text, (x, y), offset, textcoords="offset points", va=edge, color=colour, fontsize=7.5
    )
