"""Standard errors of any smooth function of means, by leaving out a batch of people at a time.

*Replicates* are a figure for everyone, and then without each batch in turn, along the first axis.
"""

from itertools import combinations

import numpy as np

from ...engines.arrays import Flags, Floats, Integers
from ..core.rare_events import ENOUGH
from ..core.standard_errors import NOISE

BATCHES = 100  # so a standard error is itself right to about 7%
ROUNDING = 1e-9


def by_batch(values: Floats, people: Integers) -> Floats:
    """Sums over the last axis, by batch. A person's number alone decides their batch."""
    batch = people % BATCHES
    sums = [np.bincount(batch, row, BATCHES) for row in values.reshape(-1, people.size)]
    return np.stack(sums, axis=1, dtype=float).reshape(BATCHES, *values.shape[:-1])


def replicated(sums: Floats) -> Floats:
    """The replicates of a sum, from its batches."""
    total = sums.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - sums])


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, which is missing where that is 0."""
    return top / np.where(bottom != 0, bottom, np.nan)


def error_of(replicates: Floats) -> Floats:
    """The jackknife's standard error."""
    return np.asarray(np.sqrt((BATCHES - 1) * (replicates[1:] - replicates[0]).var(axis=0)))


def bias_of(replicates: Floats) -> Floats:
    """How far noise pushes a figure one way, as it does any measure of spread."""
    return np.asarray((BATCHES - 1) * (replicates[1:] - replicates[0]).mean(axis=0))


def is_clear(replicates: Floats) -> Flags:
    """Whether a figure's sign is clear of the noise."""
    return np.asarray(abs(replicates[0]) - abs(bias_of(replicates)) > NOISE * error_of(replicates))


def leader(worth: Floats, unsure: Flags) -> tuple[int, int | None]:
    """The best strategy, and the best of those that it leads only within the noise.

    `worth` has replicates by strategy, and `unsure` the pairs that too few events tell apart.
    """
    best, *rest = np.argsort(-worth[0], kind="stable").tolist()
    close = (s for s in rest if unsure[best, s] or not is_clear(worth[:, best] - worth[:, s]))
    return best, next(close, None)


def powers(values: Floats, reference: Floats) -> Floats:
    """Sums of the second and fourth powers of paired differences, about their mean. They add up."""
    gaps = values - reference
    gaps -= gaps.mean(axis=-1, keepdims=True)
    gaps[abs(gaps) <= ROUNDING * abs(values).max(axis=-1, keepdims=True)] = 0
    squares = gaps * gaps
    return np.stack([squares.sum(axis=-1), (squares * squares).sum(axis=-1)])


def powers_by_pair(values: Floats) -> Floats:
    """`powers` for each pair of strategies, from values by outcome, strategy and person."""
    outcomes, size, _ = values.shape
    sums = np.zeros((2, outcomes, size, size))
    for one, other in combinations(range(size), 2):
        sums[..., one, other] = sums[..., other, one] = powers(values[:, one], values[:, other])
    return sums


def events_in(sums: Floats) -> Floats:
    """How many equal events would give a variance as uncertain as that behind these `powers`."""
    return np.nan_to_num(ratio(sums[0] ** 2, sums[1]))


def too_few(sums: Floats) -> Flags:
    """Whether the increments in cost, and in QALYs, hang on too few people for a standard error."""
    cost, qalys = events_in(sums)
    # A cost that is the same for all is believed only once events have had the chance to change it.
    return np.stack([(cost < ENOUGH) & ((cost > 0) | (qalys < ENOUGH)), qalys < ENOUGH])
