"""A model's state diagram, derived from its code.

States stand in a column, with death at their left. Every arrow that is not between neighbours
leaves on a line of its own, so no two labels can collide. Lengths are in inches, downwards.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

from attrs import frozen
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from ...analysis.core.arguments import Strategies
from ...analysis.inspection.state_graph import Transitions, transitions
from ...model.errors import InputError
from ...model.model import AnyModel, Model
from .registry import register_plot
from .style import FAINT, GREY, INK, SMALL, colour

MOST_STATES = 40
TEXT = 0.135  # a line of a label
DEAD_RIGHT, LEFT, RIGHT, LANES = 0.65, 2.5, 4.3, 6.2
LANE = 0.16
MIDDLE = (LEFT + RIGHT) / 2


@frozen
class _Box:
    top: float
    bottom: float
    exits: dict[str, float]  # the height at which the arrow to each distant state leaves

    @property
    def door(self) -> float:
        return self.bottom - 0.12


@register_plot(Model, "states")
def diagram(
    figure: Figure,
    model: AnyModel,
    *,
    by: str | Sequence[str] | None = None,
    strategies: Strategies = None,
) -> None:
    """The values of the attribute `by`, and the events and programmes that lead between them."""
    found = transitions(model, strategies, by=by)
    if len(found.states) > MOST_STATES:
        raise InputError(
            f"By {' and '.join(found.by)} there are {len(found.states):,} states, and a diagram "
            f"holds {MOST_STATES}. Give `by` fewer attributes."
        )
    boxes = _boxes(found)
    distant = [s for s in found.states if any(s in box.exits for box in boxes.values())]
    height = max((box.bottom for box in boxes.values()), default=1) + 0.15
    width = LANES + LANE * len(distant) if distant else LANES - 0.6
    figure.set_layout_engine("none")
    figure.set_size_inches(width, height)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    about = f"States by {' and '.join(found.by)}; " * bool(found.by) + "people enter those in bold"
    axes.text(0.1, 0.2, about[0].upper() + about[1:], fontsize=SMALL, color=GREY)
    for state, box in boxes.items():
        _state(axes, state, (LEFT, box.top, RIGHT, box.bottom), is_entry=state in found.at_entry)
    if any(target is None for _, target in found.moves):
        _state(axes, "dead", (0.1, 0.4, DEAD_RIGHT, height - 0.15), facecolor=FAINT)
    for source, target in found.moves:
        _move(axes, found, boxes, distant, source, target)


def _label(found: Transitions, source: str, target: str | None) -> str:
    return textwrap.fill(", ".join(found.moves.get((source, target), ())), 29)


def _height(label: str) -> float:
    return TEXT * (label.count("\n") + 1)


def _boxes(found: Transitions) -> dict[str, _Box]:
    boxes, top = {}, 0.4
    for place, state in enumerate(found.states):
        exits, depth = {}, top
        for other, target in enumerate(found.states):
            if abs(other - place) > 1 and (state, target) in found.moves:
                depth += _height(_label(found, state, target)) + 0.07
                exits[target] = depth
        needs = (_height(_label(found, state, None)), 1.2 * _height(textwrap.fill(state, 20)))
        bottom = max(depth, top + max(needs)) + 0.28
        boxes[state] = _Box(top, bottom, exits)
        below = found.states[min(place + 1, len(found.states) - 1)]
        between = (_label(found, state, below), _label(found, below, state))
        top = bottom + max(map(_height, between)) + 0.26
    return boxes


def _state(
    axes: Axes,
    name: str,
    corners: tuple[float, float, float, float],
    *,
    is_entry: bool = False,
    facecolor: str = "#E8F1F8",
) -> None:
    left, top, right, bottom = corners
    look: dict[str, Any] = {"fc": facecolor, "ec": INK, "linewidth": 1.6 if is_entry else 0.7}
    shape = "round,pad=0,rounding_size=0.07"
    axes.add_patch(FancyBboxPatch((left, top), right - left, bottom - top, shape, **look))
    centre = ((left + right) / 2, (top + bottom) / 2)
    weight = "bold" if is_entry else "normal"
    axes.text(*centre, textwrap.fill(name, 20), ha="center", va="center", size=SMALL, weight=weight)


def _move(
    axes: Axes,
    found: Transitions,
    boxes: dict[str, _Box],
    distant: list[str],
    source: str,
    target: str | None,
) -> None:
    box, label = boxes[source], _label(found, source, target)
    if target is None:
        _arrow(axes, [(LEFT, box.door), (DEAD_RIGHT, box.door)], GREY)
        axes.text(LEFT - 0.06, box.door - 0.03, label, ha="right", va="bottom", size=SMALL - 1)
    elif target in box.exits:
        lane = distant.index(target)
        x, out, door = LANES + LANE * lane, box.exits[target], boxes[target].door
        _arrow(axes, [(RIGHT, out), (x, out), (x, door), (RIGHT, door)], colour(lane))
        axes.plot(x, out, ".", color=colour(lane), ms=5)  # a junction, as against a crossing
        axes.text(RIGHT + 0.06, out - 0.02, label, va="bottom", size=SMALL - 1)
    else:
        other = boxes[target]
        side = 1 if other.top > box.top else -1
        ends = (box.bottom, other.top) if side > 0 else (box.top, other.bottom)
        x = MIDDLE + 0.15 * side
        _arrow(axes, [(x, y) for y in ends], INK)
        align = "left" if side > 0 else "right"
        axes.text(x + 0.08 * side, sum(ends) / 2, label, ha=align, va="center", size=SMALL - 1)


def _arrow(axes: Axes, path: list[tuple[float, float]], ink: str) -> None:
    axes.plot(*zip(*path[:-1], strict=True), color=ink, linewidth=1)
    head = {"arrowstyle": "-|>", "color": ink, "linewidth": 1, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", path[-1], path[-2], arrowprops=head)
