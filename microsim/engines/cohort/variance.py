"""Where a simulation's noise will come from, worked out on the cohort.

Each event or branch moves a person's expected outcome by some amount. The variance of an outcome
is the sum of those moves squared, so it can be split by the kind of event, along with how
often each kind is expected. For an increment the split is approximate: it takes twins to differ
only as often as their expected counts do.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import accumulate, pairwise

import numpy as np
from attrs import frozen
from scipy.sparse import csr_array

from ...model.outcomes import CATEGORY, COST
from ..arrays import Floats
from .chain import Chain
from .engine import entry_share, walk
from .sparse import Matrix
from .stages import Interval, OccupancyReading, Stage, Transition, VisitKey

MOST_VALUES = 3e7  # held at once


@frozen(eq=False)
class Sources:
    """By source of noise and strategy: its expected count, and its variance in each column."""

    counts: Floats
    variances: Floats


@frozen(eq=False)
class Noise:
    """The sources of noise in one person's outcomes, and in their increments."""

    columns: tuple[str, ...]
    totals: Sources
    increments: Sources


def noise_of(chains: Sequence[Chain], columns: Sequence[str]) -> Noise:
    """The noise in these columns, for every strategy."""
    parts = [[entry_share(chain) * part for part in _of_chain(chain, columns)] for chain in chains]
    counts, variances, differing, of_increments = map(np.concatenate, zip(*parts, strict=True))
    return Noise(tuple(columns), Sources(counts, variances), Sources(differing, of_increments))


def prices_of(chain: Chain, columns: Sequence[str]) -> Floats:
    """By the chain's column and then by these: 1 where the first adds to the second."""
    return np.array(
        [
            [have == want or (want == COST and have.startswith(CATEGORY)) for want in columns]
            for have in chain.tables.columns
        ],
        dtype=float,
    )


def _of_chain(chain: Chain, columns: Sequence[str]) -> list[Floats]:
    reference, *others = chain.offers
    at_once = max(int(MOST_VALUES / (chain.size * len(chain.stages) * len(columns))), 1)
    groups = [others[first : first + at_once] for first in range(0, len(others) or 1, at_once)]
    parts = [
        _of_strategies(chain, [reference, *group], prices_of(chain, columns)) for group in groups
    ]
    return [
        np.concatenate([first, *(part[:, 1:] for part in rest)], axis=1)
        for first, *rest in zip(*parts, strict=True)
    ]


def _of_strategies(chain: Chain, offers: list[set[VisitKey]], prices: Floats) -> list[Floats]:
    kinds, shape = len(chain.network.kinds), (len(offers), prices.shape[1])
    counts, variances = np.zeros((kinds, len(offers))), np.zeros((kinds, *shape))
    differing, of_increments = np.zeros((2, kinds, len(offers))), np.zeros((2, kinds, *shape))
    for count, moved, squared in _by_stage(chain, offers, prices):
        counts += count
        variances += squared
        # Events that one twin has and the other has not; then those that both have, unequally.
        extra, shared = abs(count - count[:, :1]), np.minimum(count, count[:, :1])
        extra[extra < 1e-11 * shared] = 0  # rounding
        mean = moved / np.maximum(count, 1e-300)[..., None]
        either = np.maximum(count + count[:, :1], 1e-300)
        differing += [extra, shared]
        of_increments[0] += (extra / either)[..., None] * (squared + squared[:, :1])
        of_increments[1] += shared[..., None] * (mean - mean[:, :1]) ** 2
    return [counts, variances, np.concatenate(differing), np.concatenate(of_increments)]


def _by_stage(
    chain: Chain, offers: list[set[VisitKey]], prices: Floats
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """By kind: the expected count, and the sum of moves in value and of their squares."""
    # The last stage is an occupancy reading or an accrual, so pairing loses none that moves anyone.
    steps = zip(
        pairwise(walk(chain, offers)), pairwise(_values(chain, offers, prices)), strict=False
    )
    for ((stage, cohort, _), (_, next_cohort, _)), (before, after) in steps:
        if not isinstance(stage, Transition | Interval):
            continue
        if isinstance(stage, Interval):
            before = after = (before + after) / 2
            cohort = (cohort + next_cohort) / 2 * stage.length
        elif stage.offer is not None:
            cohort = cohort * [stage.offer in offered for offered in offers]
        moves, rows = stage.moves, chain.pool.at(stage.step)
        weights = moves.transitions.weights(rows)
        used = np.flatnonzero(weights * cohort.sum(axis=1)[moves.transitions.of])
        amounts = moves.gains.weights(rows) * stage.worth[moves.gains.to]
        booked: Matrix = (
            csr_array(
                (amounts, (moves.gain_entries, moves.gains.to)), shape=(weights.size, len(prices))
            )
            @ prices
        )
        of, to = moves.transitions.of[used], moves.transitions.to[used]
        move = (booked[used] / weights[used, None])[:, None] + after[to] - before[of]
        flow = weights[used, None] * cohort[of]
        by_kind: Matrix = csr_array(
            (np.ones(used.size), (moves.kinds[used], np.arange(used.size))),
            shape=(len(chain.network.kinds), used.size),
        )
        moved = flow[..., None] * move
        width = len(offers) * prices.shape[1]
        first, second = (
            (by_kind @ x.reshape(used.size, width)).reshape(-1, *move.shape[1:])
            for x in (moved, moved * move)
        )
        yield by_kind @ flow, first, second


def _values(chain: Chain, offers: list[set[VisitKey]], prices: Floats) -> Iterator[Floats]:
    """What is still to come from each state, by strategy and column, before each stage in turn.

    Values are found backwards but wanted forwards. Where they would not all fit in memory, only
    those between spans of stages are kept, and each span's are found again when it is reached.
    """
    stages, width = chain.stages, prices.shape[1]
    if chain.timeline.model.horizon == math.inf:
        stages = stages[: sum(1 for _ in walk(chain, offers))]
    tiled = np.tile(prices, len(offers))

    def before(later: Floats, stage: Stage) -> Floats:
        earlier = (
            later
            if isinstance(stage, OccupancyReading)
            else stage.backward(chain.pool, later, tiled)
        )
        if isinstance(stage, Transition) and stage.offer is not None:
            is_offered = np.repeat([stage.offer in offered for offered in offers], width)
            return np.where(is_offered, earlier, later)
        return earlier

    ends = [np.zeros((chain.size, tiled.shape[1]))]
    length = max(int(2 * MOST_VALUES / ends[0].size), math.isqrt(len(stages)))
    spans = [stages[first : first + length] for first in range(0, len(stages), length)]
    for span in reversed(spans[1:]):
        ends.append(reduce(before, reversed(span), ends[-1]))
    for span in spans:
        values = list(accumulate(reversed(span), before, initial=ends.pop()))
        for each in reversed(values if span is spans[-1] else values[1:]):
            yield each.reshape(chain.size, len(offers), width)
