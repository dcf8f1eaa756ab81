"""The share of people in each state over time: the simulation over the cohort's line."""

import math
import textwrap
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.core.base import cohort_in_words
from ...analysis.core.occupancy import UNFOLLOWED, discrete_attributes
from ...analysis.core.result import Result
from ...model.errors import unknown
from .registry import register_plot
from .style import SIZE, SMALL, legend_below, line, percent_axis, point

MOST_STATES, MOST_STRATEGIES = 12, 7  # unless the user names them
MARKS = 14  # of the simulation, along each line
Names = str | Sequence[str] | None


@register_plot(Result, "occupancy")
def occupancy(
    figure: Figure,
    result: Result,
    *,
    by: Names = None,
    states: Names = None,
    strategies: Names = None,
) -> None:
    """A panel for each state, on its own scale so that rare ones show; a line a strategy."""
    lines = result.exact or result
    by = main_attribute(lines) if by is None else by
    table = lines.occupancy(by=by)
    dots = None if result.exact is None else result.occupancy(by=by)
    occupied = table.max()[table.max() > 0]
    fullest = set(occupied.nlargest(MOST_STATES).index)
    known = list(map(str, table))
    shown = _chosen("state", states, known, [state for state in known if state in fullest])
    names = _chosen("strategy", strategies, result.names, result.names[:MOST_STRATEGIES])
    across = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 3
    down = math.ceil(len(shown) / across)
    figure.set_size_inches(SIZE[0], 1.9 * down + 1.1)
    for place, state in enumerate(shown):
        axes = figure.add_subplot(down, across, place + 1)
        _panel(axes, state, names, table, dots)
        if place >= len(shown) - across:
            axes.set_xlabel("Age" if table.index.names[1] == "age" else "Years since entry")
    figure.supylabel("Share of those who entered", fontsize=10)
    parts = {"states": (shown, list(occupied.index)), "strategies": (names, result.names)}
    left_out = [f"{len(a)} of {len(b)} {what}" for what, (a, b) in parts.items() if len(a) < len(b)]
    handles = [
        Line2D([], [], **(line(k) | ({} if dots is None else point(k))), fillstyle="none")
        for k in range(len(names))
    ]
    legend_below(figure, handles, names, title="; ".join([_source(result), *left_out]))


def main_attribute(result: Result) -> Sequence[str]:
    """The attribute with the most values, among those whose mix changes most over time."""

    def interest(name: str) -> tuple[bool, bool, int, float]:
        living = result.occupancy(by=name).drop(columns=["dead", UNFOLLOWED], errors="ignore")
        later = living.groupby(level=0).transform("first") == 0
        mix = living.div(living.sum(axis=1), axis=0)
        # A value that nobody has at entry marks a state, rather than a trait.
        return (
            living.shape[1] < MOST_STATES,
            bool((later & (living > 0)).any(axis=None)),
            living.shape[1],
            float((mix.max() - mix.min()).max()),
        )

    discrete = discrete_attributes(result._totals.occupancy, result._attributes)
    names = [name for name in discrete if name != "sex"]
    return [max(names, key=interest)] if names else []


def _chosen(kind: str, given: Names, known: Sequence[str], usual: Sequence[str]) -> Sequence[str]:
    names = [given] if isinstance(given, str) else given or usual
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)
    return names


def _panel(
    axes: Axes, state: str, names: Sequence[str], table: pd.DataFrame, dots: pd.DataFrame | None
) -> None:
    for index, name in enumerate(names):
        shares = table.xs(name)[state]
        axes.plot(shares.index, shares, **line(index), marker="." if len(shares) == 1 else "")
        if dots is not None:
            seen = dots.reindex(columns=[state], fill_value=0.0).xs(name)[state]
            every = math.ceil(len(seen) / MARKS)
            some = seen.iloc[index * every // len(names) :: every]  # staggered, so that all show
            axes.plot(some.index, some, **point(index), linestyle="", fillstyle="none", ms=4.5)
    axes.set_title(textwrap.fill(state, 30), fontsize=SMALL + 1, loc="left")
    axes.set_ylim(bottom=0)
    axes.locator_params(nbins=5)
    percent_axis(axes.yaxis)


def _source(result: Result) -> str:
    if result.people is None:
        return cohort_in_words(result)
    simulated = f"{result.people:,} simulated people"
    return (
        simulated
        if result.exact is None
        else f"Lines: {cohort_in_words(result).lower()}; marks: {simulated}"
    )
