"""Within-cycle correction: how much each cycle boundary counts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .errors import ModelError

CORRECTIONS = ("start", "end", "trapezoid", "simpson")


def boundary_weights(
    correction: str | Sequence[float], cycles: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each boundary's weight, in cycles, on the state before its actions and on the state after.

    The part before is what the weights so far fall short of the time elapsed. So an action's
    effect is never backdated, and the weights are the same in every strategy.
    """
    weights = _weights(correction, cycles)
    shortfall = np.arange(cycles + 1) - (np.cumsum(weights) - weights)
    before = np.clip(np.round(shortfall, 12), 0, weights)
    before[-1] = weights[-1]
    return before, weights - before


def _weights(correction: str | Sequence[float], cycles: int) -> NDArray[np.float64]:
    if not isinstance(correction, str):
        return _own_weights(correction, cycles)
    if correction == "simpson" and cycles > 1:
        return _simpson(cycles)
    at_start = {"start": 1.0, "end": 0.0}.get(correction, 0.5)
    weights = np.zeros(cycles + 1)
    weights[:-1] += at_start
    weights[1:] += 1 - at_start
    return weights


def _simpson(cycles: int) -> NDArray[np.float64]:
    weights = np.zeros(cycles + 1)
    paired = cycles - 3 * (cycles % 2)
    for first in range(0, paired, 2):
        weights[first : first + 3] += (1 / 3, 4 / 3, 1 / 3)
    if paired < cycles:  # an odd number ends with the three-eighths rule
        weights[paired:] += (3 / 8, 9 / 8, 9 / 8, 3 / 8)
    return weights


def _own_weights(correction: Sequence[float], cycles: int) -> NDArray[np.float64]:
    weights = np.array(correction, dtype=float)
    if weights.shape != (cycles + 1,):
        raise ModelError(
            f"The correction has {weights.size} weights, but {cycles} cycles need {cycles + 1}: "
            "one for entry and one for the end of each cycle."
        )
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise ModelError("The correction's weights must be finite, and 0 or more.")
    return weights
