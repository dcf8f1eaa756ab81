"""Every early half and every late half of a schedule, as short vectors.

A schedule's increment is the sum, over its screens, of the cohort that comes to the screen times
what one last screen then would add for each state. So it is what its early half has earned, plus
the cohort after that half times the late half's values. Both span few dimensions.
"""

from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ...engines.arrays import Floats, Integers
from .limits import Limits
from .linear_maps import ScheduleMaps

TRUNCATION = 1e-10  # all that dropped dimensions may add up to, as a share of the scale
LEAST_SCALE = 1e-4  # of the totals: a smaller scale would magnify their rounding


@frozen(eq=False)
class ScreenValues:
    """By candidate age and state: what a last screen adds, and bounds over all schedules.

    Cost and QALYs are in units of `scale`, which is about the sum of all single screens' effects.
    """

    gains: list[Floats]
    most_value: list[Floats]
    most_people: list[Floats]
    scale: Floats

    @classmethod
    def of(cls, maps: ScheduleMaps) -> Self:
        """One pass forwards and one backwards."""
        people = [maps.first_cohort()]
        for index in range(maps.size):
            either = np.maximum(people[-1], maps.invite(index, people[-1]))
            people.append(np.minimum(maps.carry(index, either), 1 / maps.people))
        values = np.zeros((len(people[0]), 4))  # without screens, then the bound on increments
        gains, bounds = list[Floats](), [values[:, 2:]]
        for index in reversed(range(maps.size)):
            values = maps.carry_back(index, values, priced=True)
            invited = maps.invite_back(index, values, priced=True)
            gains.insert(0, invited[:, :2] - values[:, :2])
            bounds.insert(0, np.maximum(values[:, 2:], invited[:, 2:] + abs(gains[0])))
            values = np.hstack([values[:, :2], bounds[0]])
        effects = sum(cohort[:, 0] @ abs(gain) for cohort, gain in zip(people, gains, strict=False))
        scale = np.minimum(effects, [np.inf, 1.0])
        scale = np.maximum(scale, LEAST_SCALE * people[0][:, 0] @ abs(values[:, :2]))
        scale[scale == 0] = 1.0
        return cls(
            [gain / scale for gain in gains],
            [(bound / scale).max(axis=1) for bound in bounds],
            [cohort[:, 0] for cohort in people],
            scale,
        )


@frozen(eq=False)
class Members:
    """Half-schedules: a bit for each age taken, the number of screens, and the innermost one."""

    masks: NDArray[Any]
    screens: Integers
    inner: Floats  # an age, negated for late halves

    @classmethod
    def empty(cls) -> Self:
        """The half with no screen."""
        return cls(np.array([0], object), np.array([0]), np.array([-np.inf]))

    def extended(self, index: int, position: float, limits: Limits) -> tuple[Self, Integers]:
        """These, then those that can take one more screen with it; and which those were."""
        can = (self.screens < limits.max_screens) & (position - self.inner >= limits.gap)
        members = type(self)(
            np.concatenate([self.masks, self.masks[can] | (1 << index)]),
            np.concatenate([self.screens, self.screens[can] + 1]),
            np.concatenate([self.inner, np.full(can.sum(), position)]),
        )
        return members, np.flatnonzero(can)


@frozen(eq=False)
class Span:
    """Many vectors of states, as `basis @ coordinates.T`.

    No figure moves by more than `error` for the dimensions that were dropped.
    """

    basis: Floats
    coordinates: Floats
    error: float = 0.0

    def joined(self, other: "Span", weights: Floats, allowance: float) -> "Span":
        """Both sets of vectors in few dimensions. `weights` bound what they are multiplied by.

        The result's coordinates are orthonormal, as this one's must be for it to be compact.
        """
        matters = weights > 0
        # Any invertible change of coordinates is exact; this one makes the other's orthonormal.
        squares, axes = np.linalg.eigh(other.coordinates.T @ other.coordinates)
        lengths = np.sqrt(np.maximum(squares, 1e-10))
        both = np.hstack([self.basis, other.basis @ (axes * lengths)])
        left, sizes, right = np.linalg.svd(
            both[matters] * weights[matters, None], full_matrices=False
        )
        width = self.basis.shape[1]
        parts = [
            (self.coordinates, right.T[:width]),
            (other.coordinates, (axes / lengths) @ right.T[width:]),
        ]
        largest = np.maximum(*(_largest(*part) for part in parts))
        rank, error = _rank(abs(left).sum(axis=0) * sizes * largest, allowance)
        basis = np.zeros((len(weights), rank))
        basis[matters] = left[:, :rank] * sizes[:rank] / weights[matters, None]
        rows = len(self.coordinates)
        coordinates = np.empty((rows + len(other.coordinates), rank))
        for (old, change), new in zip(parts, np.split(coordinates, [rows]), strict=True):
            np.matmul(old, change[:, :rank], out=new)
        return Span(basis, coordinates, self.error + error)


def _largest(coordinates: Floats, change: Floats) -> Floats:
    """The largest size in each column of a product that is too long to hold."""
    parts = np.array_split(coordinates, len(coordinates) // 4096 + 1)
    return np.asarray(np.max([abs(part @ change).max(axis=0) for part in parts], axis=0))


def _rank(effects: Floats, allowance: float) -> tuple[int, float]:
    """How many dimensions to keep, given the most that each can add; and the sum of the rest."""
    tails = np.append(np.cumsum(effects[::-1])[::-1], 0.0)
    rank = min(max(int(np.count_nonzero(tails > allowance)), 1), len(effects))
    return rank, float(tails[rank])


def _early(
    maps: ScheduleMaps, screen_values: ScreenValues, limits: Limits
) -> tuple[Members, Span, Floats]:
    members, accrued = Members.empty(), np.zeros((1, 2))
    span = Span(screen_values.most_people[0][:, None], np.ones((1, 1)))
    for index in range(limits.middle):
        members, can = members.extended(index, limits.ages[index], limits)
        gained = span.coordinates[can] @ (span.basis.T @ screen_values.gains[index])
        accrued = np.vstack([accrued, accrued[can] + gained])
        invited = Span(maps.invite(index, span.basis), span.coordinates[can])
        span, invited = (evolve(s, basis=maps.carry(index, s.basis)) for s in (span, invited))
        span = span.joined(invited, screen_values.most_value[index + 1], _allowance(limits))
    return members, span, accrued


def _late(maps: ScheduleMaps, screen_values: ScreenValues, limits: Limits) -> tuple[Members, Span]:
    """Each member has two vectors in turn: its cost by state, and its QALYs."""
    members = Members.empty()
    span = Span(np.zeros((len(screen_values.gains[0]), 1)), np.zeros((2, 1)))
    for index in reversed(range(limits.middle, maps.size)):
        members, can = members.extended(index, -limits.ages[index], limits)
        span = evolve(span, basis=maps.carry_back(index, span.basis))
        rows = (2 * can[:, None] + np.arange(2)).ravel()
        invited = Span(
            np.hstack([maps.invite_back(index, span.basis), screen_values.gains[index]]),
            np.hstack([span.coordinates[rows], np.tile(np.eye(2), (len(can), 1))]),
        )
        span = span.joined(invited, screen_values.most_people[index], _allowance(limits))
    return members, span


def _allowance(limits: Limits) -> float:
    return TRUNCATION / (len(limits.ages) + 1)


@frozen(eq=False)
class Halves:
    """Early half i with late half j adds `earned[i] + values[j] @ cohorts[i]` to cost and QALYs,
    in units of `scale` and to within `error`."""

    early: Members
    late: Members
    accrued: Floats
    cohorts: Floats
    values: Floats
    scale: Floats
    error: float

    @classmethod
    def of(cls, maps: ScheduleMaps, limits: Limits) -> Self:
        """All the halves that the limits allow."""
        screen_values = ScreenValues.of(maps)
        early, forward, accrued = _early(maps, screen_values, limits)
        late, backward = _late(maps, screen_values, limits)
        left, sizes, right = np.linalg.svd(forward.basis.T @ backward.basis, full_matrices=False)
        largest = _largest(forward.coordinates, left) * _largest(backward.coordinates, right.T)
        rank, error = _rank(sizes * largest, _allowance(limits))
        return cls(
            early,
            late,
            accrued + np.array([maps.fixed_cost, 0.0]) / screen_values.scale,
            forward.coordinates @ (left * sizes)[:, :rank],
            (backward.coordinates @ right.T[:, :rank]).reshape(len(late.masks), 2, rank),
            screen_values.scale,
            forward.error + backward.error + error,
        )

    def points(self, early: Integers, late: Integers) -> Floats:
        """Cost and QALYs of these pairs of halves."""
        later = np.einsum("pr,por->po", self.cohorts[early], self.values[late])
        return np.asarray(self.accrued[early] + later)

    def blocks(self, limits: Limits) -> Iterator[tuple[Integers, Integers]]:
        """Sets of early and late halves that all go together: each schedule once, but the empty."""
        early, late = self.early, self.late
        room = np.minimum(limits.max_screens - early.screens, late.screens.max())
        starts = np.unique(-late.inner)
        first = np.searchsorted(starts, early.inner + limits.gap)
        kinds = (room * len(starts) + first) * 2 + (early.screens == 0)
        for kind in np.unique(kinds):
            members = np.flatnonzero(kinds == kind)
            one = members[0]
            fits = (late.screens <= room[one]) & (-late.inner >= starts[first[one]])
            fits &= late.screens + early.screens[one] > 0
            if fits.any():
                yield members, np.flatnonzero(fits)
