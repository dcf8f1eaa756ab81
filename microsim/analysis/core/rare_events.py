"""When an outcome hangs on events too rare for a run to have seen enough of."""

import math

import numpy as np

from ...engines.arrays import Floats

ENOUGH = 10  # expected events
SHARE = 0.25  # of the variance from common events, that rare ones may add unnoticed


def people_needed(counts: Floats, variances: Floats, people: int, scale: float) -> int | None:
    """None if `people` are enough; or else about how many are.

    `counts` and `variances` are per person, by source of noise. Moves that are mere rounding
    against the outcome's `scale` are left out.
    """
    matters = (counts > 1e-15) & (variances > counts * (1e-9 * scale) ** 2)
    counts, variances = counts[matters], variances[matters]
    needed = people
    while _too_few(counts * needed, variances):
        needed = round_up(needed * 1.25)
    return None if needed == people else needed


def _too_few(expected: Floats, variances: Floats) -> bool:
    is_rare = expected < ENOUGH
    if not is_rare.any():
        return False
    rare, how_many = variances[is_rare], expected[is_rare]
    # What a run is unlikely to see even once shifts its mean by less than its variance suggests.
    felt = np.sum(rare * np.minimum(how_many, 1))
    together = rare.sum() ** 2 / np.sum(rare**2 / how_many)  # many rare kinds make a common one
    return bool(felt > SHARE * variances[~is_rare].sum() and together < ENOUGH)


def round_up(people: float) -> int:
    """A number of people, rounded up to two figures."""
    unit = 10 ** max(math.floor(math.log10(max(people, 1))) - 1, 0)
    return int(math.ceil(people / unit) * unit)
