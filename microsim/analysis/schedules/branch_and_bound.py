"""The convex frontier of all pairs of halves, by branch and bound."""

from collections.abc import Iterator

import numpy as np

from ...engines.arrays import Floats, Integers
from .limits import Limits
from .meet_in_middle import Halves

SLACK = 1e-10  # a point must pass the frontier by this much to join it
SMALL_BLOCK = 100_000  # pairs that are quicker to try than to bound
AT_ONCE = 2_000_000
NO_SCREENING = (0, 0)


class Hull:
    """The frontier of the points met so far, cheapest first, with the pair of halves of each."""

    def __init__(self) -> None:
        self.points: Floats = np.zeros((1, 2))
        self.pairs: Integers = np.array([NO_SCREENING])

    def is_beyond(self, costs: Floats, qalys: Floats) -> np.typing.NDArray[np.bool_]:
        """Which points would move the frontier."""
        reached = np.interp(costs + SLACK, self.points[:, 0], self.points[:, 1], left=-np.inf)
        return np.asarray(qalys - SLACK > reached)

    def add(self, points: Floats, early: Integers, late: Integers) -> bool:
        """Take in these points. Did the frontier move?"""
        new = self.is_beyond(points[:, 0], points[:, 1])
        if not new.any():
            return False
        points = np.vstack([self.points, points[new]])
        pairs = np.vstack([self.pairs, np.column_stack([early[new], late[new]])])
        kept = _corners(points)
        self.points, self.pairs = points[kept], pairs[kept]
        return True

    def edges(self) -> tuple[Floats, Floats]:
        """Each edge's outward direction, and how far out it lies; the ends count as edges."""
        steps = np.diff(self.points, axis=0)
        outward = steps[:, ::-1] * [-1, 1] / steps.sum(axis=1, keepdims=True)
        directions = np.vstack([[-1.0, 0.0], outward, [0.0, 1.0]])
        return directions, (directions * np.vstack([self.points, self.points[-1]])).sum(axis=1)


def _undominated(points: Floats) -> Integers:
    order = np.argsort(points[:, 0])
    qalys = points[order, 1]
    return np.asarray(order[np.append(True, qalys[1:] > np.maximum.accumulate(qalys)[:-1])])


def _corners(points: Floats) -> list[int]:
    """Andrew's monotone chain."""
    order = _undominated(points)
    chain: list[tuple[float, float, int]] = []
    for (cost, qalys), index in zip(points[order].tolist(), order.tolist(), strict=True):
        if chain and chain[-1][0] == cost:
            chain.pop()
        while len(chain) > 1:
            (c0, q0, _), (c1, q1, _) = chain[-2:]
            if (q1 - q0) * (cost - c1) > (qalys - q1) * (c1 - c0):
                break
            chain.pop()
        chain.append((cost, qalys, index))
    return [index for _, _, index in chain]


def _furthest(points: Floats, directions: Floats) -> Integers:
    """The point that goes furthest in each direction."""
    some = _undominated(points)
    parts = np.array_split(directions, len(some) * len(directions) // AT_ONCE + 1)
    furthest = np.concatenate([(part @ points[some].T).argmax(axis=1) for part in parts])
    return np.asarray(some[furthest])


def _reach(points: Floats, directions: Floats) -> Floats:
    return np.asarray((points[_furthest(points, directions)] * directions).sum(axis=1))


def _passes(points: Floats, directions: Floats, distances: Floats) -> np.typing.NDArray[np.bool_]:
    parts = np.array_split(points, len(points) * len(directions) // AT_ONCE + 1)
    return np.concatenate([(part @ directions.T > distances).any(axis=1) for part in parts])


def _try_all(hull: Hull, halves: Halves, early: Integers, late: Integers) -> None:
    cohorts, values, accrued = halves.cohorts[early], halves.values[late], halves.accrued[early]
    costs, qalys = (accrued[:, [k]] + cohorts @ values[:, k].T for k in range(2))
    i, j = np.nonzero(hull.is_beyond(costs, qalys))
    hull.add(np.column_stack([costs[i, j], qalys[i, j]]), early[i], late[j])


def _narrow(
    hull: Hull, halves: Halves, early: Integers, late: Integers
) -> Iterator[tuple[Integers, Integers]]:
    """The parts of a block that may hold a point beyond the frontier.

    About the block's centre, a pair is an early part, plus a late part, plus the product of the two
    deviations. Giving either part the most that the product can be makes the sum a bound.
    """
    cohorts, values = halves.cohorts[early], halves.values[late]
    cohort, value = cohorts.mean(axis=0), values.mean(axis=0)
    cohorts -= cohort
    firsts, seconds = halves.accrued[early] + cohorts @ value.T, values @ cohort
    values -= value
    directions, distances = hull.edges()
    i, j = early[_furthest(firsts, directions)], late[_furthest(seconds, directions)]
    if hull.add(halves.points(i, j), i, j):
        directions, distances = hull.edges()
    cohort_sizes, value_sizes = abs(cohorts), abs(values)
    cohort_width, value_width = cohort_sizes.max(axis=0), value_sizes.max(axis=0)
    best_firsts = firsts + cohort_sizes @ value_width.T * [-1, 1]
    best_seconds = seconds + value_sizes @ cohort_width * [-1, 1]
    for_firsts = distances + SLACK - _reach(seconds, directions)
    for_seconds = distances + SLACK - _reach(firsts, directions)
    is_open = _reach(best_firsts, directions) > for_firsts
    is_open &= _reach(best_seconds, directions) > for_seconds
    if not is_open.any():
        return
    keep_early = _passes(best_firsts, directions[is_open], for_firsts[is_open])
    keep_late = _passes(best_seconds, directions[is_open], for_seconds[is_open])
    is_halved = 2 * keep_early.sum() * keep_late.sum() <= len(early) * len(late)
    early, late = early[keep_early], late[keep_late]
    outcome, axis = np.unravel_index((value_width * cohort_width).argmax(), value_width.shape)
    if is_halved:
        yield early, late
    elif len(early) >= len(late):
        yield from ((part, late) for part in _split(early, cohorts[keep_early, axis]))
    else:
        yield from ((early, part) for part in _split(late, values[keep_late, outcome, axis]))


def _split(members: Integers, along: Floats) -> list[Integers]:
    return np.array_split(members[np.argsort(along)], 2)


def frontier_masks(halves: Halves, limits: Limits) -> list[int]:
    """The schedules at the frontier's corners, with a bit for each age taken."""
    hull, blocks = Hull(), list(halves.blocks(limits))
    while blocks:
        early, late = blocks.pop()
        if len(early) * len(late) <= SMALL_BLOCK or not halves.cohorts.shape[1]:
            _try_all(hull, halves, early, late)
        else:
            blocks += _narrow(hull, halves, early, late)
    return _without_idle_screens(hull, halves, limits)


def _without_idle_screens(hull: Hull, halves: Halves, limits: Limits) -> list[int]:
    """Of schedules that tie, the one to report has no screen that changes nothing."""
    early, late = ({m: i for i, m in enumerate(h.masks)} for h in (halves.early, halves.late))
    low = (1 << limits.middle) - 1
    masks = halves.early.masks[hull.pairs[:, 0]] | halves.late.masks[hull.pairs[:, 1]]
    for index in reversed(range(len(limits.ages))):
        fewer = masks & ~(1 << index)
        points = halves.points(
            np.array([early[m & low] for m in fewer]), np.array([late[m & ~low] for m in fewer])
        )
        is_same = abs(points - hull.points).max(axis=1) <= SLACK + 2 * halves.error
        masks = np.where(is_same, fewer, masks)
    return list(masks)
