"""The keyed draws of `random_streams`, in forms that the processor can make several of at once."""

import math

import numpy as np

from .. import random_streams as streams
from .jit import inlined

GAMMA = np.uint64(streams.GAMMA)
FIRST_MULTIPLIER = np.uint64(streams.FIRST_MULTIPLIER)
SECOND_MULTIPLIER = np.uint64(streams.SECOND_MULTIPLIER)
NO_INVITATION = np.uint64(0)

# The bits of some floats.
ONE, ROOT_HALF, TWO_TO_THE_52 = np.array([1.0, math.sqrt(0.5), 2.0**52]).view(np.uint64)
FRACTION = np.uint64(2**52 - 1)
LOG_TWO = math.log(2)


@inlined
def mix(z: np.uint64) -> np.uint64:
    """SplitMix64's output function."""
    z = (z ^ z >> np.uint64(30)) * FIRST_MULTIPLIER
    z = (z ^ z >> np.uint64(27)) * SECOND_MULTIPLIER
    return z ^ z >> np.uint64(31)


@inlined
def counter(key: np.uint64, occurrence: int) -> np.uint64:
    """What is hashed for one occurrence of a name."""
    return key + np.uint64(occurrence + 1) * GAMMA


@inlined
def _as_float(bits: np.uint64) -> float:
    return float(np.uint64(bits).view(np.float64))


@inlined
def uniform(counted: np.uint64) -> float:
    """A draw strictly between 0 and 1."""
    return _as_float(mix(counted) >> np.uint64(12) | ONE) - (1 - 2.0**-53)


@inlined
def minus_log(draw: float) -> float:
    """-log(draw), to rounding. The C library's logarithm takes one number at a time.

    With draw = 2^k m and m near 1, log m = 2 atanh(s), where s = (m - 1) / (m + 1) is under 0.172.
    """
    bits = np.float64(draw).view(np.uint64) + (ONE - ROOT_HALF)
    k = _as_float(bits >> np.uint64(52) | TWO_TO_THE_52) - (2.0**52 + 1023)
    m = _as_float((bits & FRACTION) + ROOT_HALF)
    s = (m - 1) / (m + 1)
    x = s * s
    y = x * x
    odd = 2 / 3 + y * (2 / 7 + y * (2 / 11 + y * (2 / 15 + y * (2 / 19))))
    even = 2 / 5 + y * (2 / 9 + y * (2 / 13 + y * (2 / 17)))
    return -k * LOG_TWO - (2 * s + s * x * (odd + x * even))
