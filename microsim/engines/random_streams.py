"""Keyed random numbers.

A draw is a pure function of (seed, person, name, occurrence): the output of SplitMix64 (Steele,
Lea and Flood, OOPSLA 2014) started from the sum of the person's key and the name's key.
"""

import math
from functools import lru_cache
from hashlib import blake2b

import numpy as np

from .arrays import Floats, Integers

MASK = 2**64 - 1
GAMMA = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB

# A hazard that spends any budget: the largest is -log(2^-53), about 36.7.
CERTAIN = 40.0


def mix(z: int) -> int:
    """SplitMix64's output function."""
    z &= MASK
    z = (z ^ z >> 30) * FIRST_MULTIPLIER & MASK
    z = (z ^ z >> 27) * SECOND_MULTIPLIER & MASK
    return z ^ z >> 31


@lru_cache(maxsize=65_536)
def name_key(kind: str, name: str) -> int:
    """The key of an event, a choice or an invitation."""
    return int.from_bytes(blake2b(f"{kind}:{name}".encode(), digest_size=8).digest(), "little")


def lesion_key(collection: str, serial: int) -> int:
    """What a lesion adds to the keys of its own draws."""
    return mix(name_key("lesion", collection) + serial * GAMMA)


def seed_key(seed: int) -> int:
    """The key of a run."""
    return name_key("seed", str(seed))


def person_key(seed: int, person: int) -> int:
    """The key of one person in a run."""
    return mix(seed_key(seed) + person * GAMMA)


def uniform(key: int, occurrence: int) -> float:
    """A draw strictly between 0 and 1."""
    return ((mix(key + (occurrence + 1) * GAMMA) >> 12) + 0.5) * 2.0**-52


def budget(key: int, occurrence: int) -> float:
    """The cumulative hazard at which an event fires."""
    return -math.log(uniform(key, occurrence))


def uniforms(seed: int, people: Integers, key: int) -> Floats:
    """Each person's first draw under one key."""
    keys = _mix_all(people.astype(np.uint64) * np.uint64(GAMMA) + np.uint64(seed_key(seed)))
    bits = _mix_all(keys + np.uint64((key + GAMMA) & MASK))
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


def _mix_all(z: np.typing.NDArray[np.uint64]) -> np.typing.NDArray[np.uint64]:
    z = (z ^ z >> np.uint64(30)) * np.uint64(FIRST_MULTIPLIER)
    z = (z ^ z >> np.uint64(27)) * np.uint64(SECOND_MULTIPLIER)
    return z ^ z >> np.uint64(31)
