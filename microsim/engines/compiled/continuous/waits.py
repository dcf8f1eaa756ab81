"""Waiting times in the kernel.

It needs only their cumulative hazards, and inverts them by bisection. The agents engine uses the
closed-form inverses, so the cross-check tests each against the other.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import attrs

from ....model import waits
from ....model.errors import TooLargeError
from ...tables.cache import ANY_STEP
from ...tables.risks import Risk
from ...tables.series import at
from ...timeline import Timeline
from ..jit import inlined
from ..records import Packed

FAMILIES = (
    waits.Exponential,
    waits.Weibull,
    waits.WeibullPH,
    waits.Gompertz,
    waits.LogNormal,
    waits.LogLogistic,
    waits.Piecewise,
)
EXPONENTIAL, WEIBULL, WEIBULL_PH, GOMPERTZ, LOG_NORMAL, LOG_LOGISTIC, PIECEWISE = range(7)


def pieces_of(risk: Risk, timeline: Timeline) -> Iterator[tuple[float, float, int, list[float]]]:
    """(End time, hazard ratio, family, parameters) for each stretch in which they stay the same."""

    def form(step: int) -> tuple[float, waits.Wait | None]:
        return float(at(risk.size, step)[0]), risk.waits.get(step, risk.waits.get(ANY_STEP))

    for (ratio, wait), steps in groupby(range(timeline.steps), form):
        end = float(timeline.times[max(steps) + 1])
        if wait is None:
            yield end, 0.0, EXPONENTIAL, [0.0]
        elif isinstance(wait, waits.Piecewise):
            yield (
                end,
                ratio,
                PIECEWISE,
                [x for p in zip(wait.starts, wait.rates, strict=True) for x in p],
            )
        elif type(wait) in FAMILIES:
            yield end, ratio, FAMILIES.index(type(wait)), list(attrs.astuple(wait))
        else:
            raise TooLargeError(
                f"The compiled engine lacks the wait {type(wait).__name__}. Use cohort or agents."
            )


@inlined
def cumulative_hazard(tables: Packed, piece: Any, time: float) -> float:
    """A wait's cumulative hazard at a time on its clock."""
    if time <= 0:
        return 0.0
    a: float = tables.numbers[piece.first_number]
    b: float = tables.numbers[piece.end_number - 1]
    if piece.family == EXPONENTIAL:
        return a * time
    if piece.family == WEIBULL:
        return math.pow(time / b, a)
    if piece.family == WEIBULL_PH:
        return b * math.pow(time, a)
    if piece.family == GOMPERTZ:
        return b * (math.expm1(a * time) / a if a else time)
    if piece.family == LOG_NORMAL:
        return _log_normal((math.log(time) - a) / b)
    if piece.family == LOG_LOGISTIC:
        return math.log1p(math.pow(time / b, a))
    return _piecewise(tables, piece, time)


@inlined
def _log_normal(z: float) -> float:
    if z > 35:  # erfc is about to underflow: Mills's ratio takes over
        return z * z / 2 + math.log(z * math.sqrt(2 * math.pi)) + 1 / z**2 - 2.5 / z**4
    tail = math.erfc(abs(z) / math.sqrt(2)) / 2
    return -math.log(tail) if z > 0 else -math.log1p(-tail)


@inlined
def _piecewise(tables: Packed, piece: Any, time: float) -> float:
    total = 0.0
    for index in range(piece.end_number - 2, piece.first_number - 1, -2):
        start = tables.numbers[index]
        if start < time:
            total += tables.numbers[index + 1] * (time - start)
            time = start
    return total
