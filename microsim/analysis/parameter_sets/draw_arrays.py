"""Arrays of draws that notice when model code lets one draw decide for the others."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

Masks = dict[bytes, NDArray[np.bool_]]
OURS = ("microsim.", "numpy", "scipy")

_masks: ContextVar[Masks | None] = ContextVar("masks", default=None)


@contextmanager
def noting_comparisons() -> Iterator[Masks]:
    """Collect the model's own comparisons that hold in some draws and not in others."""
    masks: Masks = {}
    token = _masks.set(masks)
    try:
        yield masks
    finally:
        _masks.reset(token)


def _is_called_by_model() -> bool:
    frame: Any = sys._getframe(2)
    while frame.f_globals.get("__name__", "").startswith("numpy"):
        frame = frame.f_back
    return not frame.f_globals.get("__name__", "").startswith(OURS)


def _comparison(name: str) -> Callable[["Draws", Any], Any]:
    def compare(draws: "Draws", other: Any) -> Any:
        answer, masks = getattr(np.ndarray, name)(draws, other), _masks.get()
        if masks is not None and isinstance(answer, np.ndarray) and _is_called_by_model():
            mask = np.asarray(answer)
            if mask.ndim == 1 and mask.any() != mask.all():
                masks[mask.tobytes()] = mask
        return answer

    return compare


def _reduction(name: str) -> Callable[..., Any]:
    def reduce(draws: "Draws", *arguments: Any, **options: Any) -> Any:
        plain = np.asarray(draws)
        answer = getattr(plain, name)(*arguments, **options)
        is_alike = name not in ("sum", "prod") and (plain == plain.flat[:1]).all()
        if not np.ndim(answer) and not is_alike and _is_called_by_model():
            raise ValueError(f"{name}() would mix the draws")
        return answer

    return reduce


class Draws(np.ndarray[Any, Any]):
    """One parameter's value in each draw, or whatever is worked out from such values."""

    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("__lt__", "__le__", "__gt__", "__ge__"))
    __eq__, __ne__ = map(_comparison, ("__eq__", "__ne__"))
    any, all, min, max = map(_reduction, ("any", "all", "min", "max"))
    sum, prod, mean = map(_reduction, ("sum", "prod", "mean"))

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        """`np.where` and its like would hand back a plain array, which notices nothing."""
        answer = super().__array_function__(function, types, arguments, options)
        is_draws = type(answer) is np.ndarray and answer.shape == self.shape
        return answer.view(Draws) if is_draws else answer
