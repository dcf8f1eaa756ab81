"""Which plots each kind of result has.

Any file in this folder adds a plot with `register_plot`; the files are found automatically:

    @register_plot(Result, "plane", default=True)
    def plane(figure: Figure, result: Result, *, labels: bool = True) -> None:
        axes = figure.subplots()
        axes.plot(x, y, label=name, **line(0))  # `style` has colours, money axes and legends
        legend(axes)

The function fills the empty figure that it is given, and may resize it. Its keyword-only options
are the user's. `plot` then applies the shared style, and makes all text literal, so `$` needs no
escaping. Never import pyplot.
"""

import inspect
import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from matplotlib.figure import Figure

from ...model.errors import InputError, unknown
from .style import Plot, finish

Drawing = TypeVar("Drawing", bound=Callable[..., None])
_DRAWINGS: dict[type, dict[str, Callable[..., None]]] = {}


def register_plot(
    result_type: type, kind: str, *, default: bool = False
) -> Callable[[Drawing], Drawing]:
    """Register `function(figure, result, *, options)` as one kind of plot of a type of result.

    Without a `default`, a type's first plot is its default. Stack it to serve several types.
    """

    def register(function: Drawing) -> Drawing:
        others, new = _DRAWINGS.get(result_type, {}), {kind: function}
        if kind in others:
            raise ValueError(f"{result_type.__name__} already has a plot called '{kind}'.")
        _DRAWINGS[result_type] = {**new, **others} if default else {**others, **new}
        return function

    return register


@cache
def _import_drawings() -> None:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")


def drawings(result: object) -> dict[str, Callable[..., None]]:
    """The plots that a result has, by kind, with the default first."""
    _import_drawings()
    return next((_DRAWINGS[base] for base in type(result).__mro__ if base in _DRAWINGS), {})


def plot(result: object, kind: str | None = None, **options: Any) -> Figure:
    """Draw a result, or a model's state diagram, as a Matplotlib figure.

    `kind` picks one of the result's plots; a wrong one lists them. The figure shows in a notebook,
    and `figure.savefig("plane.pdf")` saves it. Neither pyplot nor `rcParams` is touched.
    """
    found = drawings(result)
    if not found:
        raise InputError(
            f"This {type(result).__name__} has no plots. There are plots of a model, of most "
            "analyses' results, and of a run that `load_result` opened."
        )
    kind = next(iter(found)) if kind is None else kind
    if kind not in found:
        raise unknown("plot", str(kind), found)
    _check_options(kind, found[kind], options)
    figure = Plot()
    found[kind](figure, result, **options)
    finish(figure)
    return figure


def _check_options(kind: str, drawing: Callable[..., None], options: dict[str, Any]) -> None:
    known = list(inspect.signature(drawing).parameters)[2:]
    for name in options:
        if name not in known:
            raise unknown(f"option of the {kind} plot called", name, known)
