"""One person's life under each strategy."""

import math
import textwrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from ...analysis.twins.trace import Trace
from .registry import register_plot
from .style import INK, MARKERS, SIZE, area, legend_below, point


@register_plot(Trace, "life")
def life(figure: Figure, result: Trace) -> None:
    """A bar for each strategy, shaded by state, with a mark above it for each event."""
    log = result.log
    lives = dict(list(log.groupby("strategy", sort=False)))
    words = _differences([state for state in log["state"].unique() if state != "dead"])
    states, events = list(words), list(log["event"].unique())
    figure.set_size_inches(SIZE[0], 0.75 * len(lives) + 1.2)
    axes = figure.subplots()
    bars: dict[str, Artist] = {}
    marks: dict[str, Artist] = {}
    look: dict[str, Any]
    for row, log in enumerate(lives.values()):
        ages = log["age"].tolist()
        ends = [*ages[1:], _last_age(result, ages)]
        heights = log.groupby("age").cumcount()  # things at one age are stacked
        step = min(0.15, 0.36 / max(heights.max(), 1))
        for age, end, state, event, height in zip(
            ages, ends, log["state"], log["event"], heights, strict=True
        ):
            if state != "dead" and end > age:
                look = area(states.index(state)) | {"linewidth": 0}
                bars[words[state]] = axes.barh(row, end - age, 0.24, age, **look)[0]
            look = point(events.index(event)) | {"linestyle": "", "ms": 5, "fillstyle": "none"}
            if len(events) <= len(MARKERS):  # then colour can be left to the states
                look["color"] = INK
            (marks[event],) = axes.plot(age, row - 0.24 - step * height, **look)
    axes.set_yticks(range(len(lives)), [textwrap.fill(str(name), 24) for name in lives])
    axes.set(ylim=(len(lives) - 0.7, -0.75), xlabel="Age")
    axes.use_sticky_edges = False
    axes.margins(x=0.02)
    shared = ", ".join(_shared(states)) if len(states) > 1 else ""
    title = f"Person {result.person}, seed {result.seed}" + f": {shared}" * bool(shared)
    axes.set_title(textwrap.fill(title, 70), loc="left", fontsize=10)
    legend_below(
        figure,
        [*bars.values(), *marks.values()],
        [*bars, *marks],
        title="Bars: the state just after the latest happening",
    )


def _shared(states: list[str]) -> list[str]:
    parts = [state.split(", ") for state in states]
    return [word for word in parts[0] if all(word in other for other in parts)] if parts else []


def _differences(states: list[str]) -> dict[str, str]:
    """Each state without the words that all of them share."""
    shared = _shared(states) if len(states) > 1 else []
    return {
        state: ", ".join(word for word in state.split(", ") if word not in shared) or "alive"
        for state in states
    }


def _last_age(result: Trace, ages: list[float]) -> float:
    """Where the model stops following someone who does not die."""
    settings = result.setup.settings
    horizon = settings["horizon"]
    last = float(settings["end_age"] if horizon is None else ages[0] + float(horizon))
    return last if math.isfinite(last) else ages[-1]
