"""The regression behind the value of partial and sample information.

Outcomes are projected on an orthonormal basis built, in blocks, from the predictors: straight
lines, curves, then interactions. A block is kept for an outcome only if it stands out from the
noise, so a predictor that does not matter adds nothing instead of a little bias.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice

import numpy as np

from ...model.distributions.quadrature import Array
from ...model.errors import InputError

_DRAWS_A_TERM = 10
_MOST_TERMS = 1000
_MOST_NUMBERS = 40_000_000  # in a basis, which is held about three times over
_ENOUGH_DRAWS = 20_000  # to fit main effects
_FALSE_ALARM = 0.001


def least_draws(predictors: int) -> int:
    """The fewest draws for a regression on so many predictors."""
    return 5 * _DRAWS_A_TERM * predictors


def conditional_mean(outcomes: Array, predictors: Array) -> Array:
    """Estimate, for each draw (row), each outcome's mean given the predictors."""
    from scipy.special import chdtri

    mean = outcomes.mean(axis=0)
    centred = outcomes - mean
    predictors = predictors[:, np.ptp(predictors, axis=0) > 0]
    draws, count = predictors.shape
    if not count:
        return np.broadcast_to(mean, outcomes.shape)
    if draws < (needed := least_draws(count)):
        raise InputError(
            f"Regression on {count} parameter(s) needs at least {needed} draws, and is better "
            f"with thousands; there are {draws}."
        )
    basis, block_of = _basis(predictors, centred)
    coefficients = basis.T @ centred
    residuals = centred - basis @ coefficients
    # Sandwich variances, since a model's noise usually grows with its parameters.
    variances = (basis**2).T @ residuals**2 * draws / (draws - basis.shape[1] - 1)
    evidence = coefficients**2 / np.maximum(variances, 1e-20 * centred.var(axis=0) + 1e-300)
    for block in np.unique(block_of):
        terms = block_of == block
        coefficients[terms] *= evidence[terms].sum(axis=0) > chdtri(terms.sum(), _FALSE_ALARM)
    return np.asarray(mean + basis @ coefficients)


class MainEffects:
    """Each predictor's own line and parabola, fitted together.

    Taking off the effects of predictors that are independent of some others leaves the mean given
    those others as it was, with far less noise around it. With too few draws, none is fitted.
    """

    def __init__(self, outcomes: Array, predictors: Array) -> None:
        self._predictors = predictors
        draws, count = predictors.shape
        self._powers = min(draws // (_DRAWS_A_TERM * count), 2)
        self._slopes = np.zeros((count, self._powers, outcomes.shape[1]))
        if self._powers:
            terms = np.hstack([self._terms(i)[:_ENOUGH_DRAWS].copy() for i in range(count)])
            terms -= terms.mean(axis=0)
            some = outcomes[:_ENOUGH_DRAWS] - outcomes.mean(axis=0)
            slopes = np.linalg.lstsq(terms.T @ terms, terms.T @ some, rcond=1e-10)[0]
            self._slopes = slopes.reshape(self._slopes.shape)
        self._rest = outcomes - sum(map(self._effect, range(count)))

    def with_only(self, kept: Iterable[int]) -> Array:
        """The outcomes without the effects of all other predictors. Their means are unchanged."""
        return np.asarray(self._rest + sum(map(self._effect, kept)))

    def _effect(self, index: int) -> Array:
        return np.asarray(self._terms(index) @ self._slopes[index])

    def _terms(self, index: int) -> Array:
        values = self._predictors[:, index]
        line = (values - values.mean()) / values.std() if np.ptp(values) else 0 * values
        terms = np.array([line, line**2])[: self._powers].T
        return np.asarray(terms - terms.mean(axis=0))


def _basis(predictors: Array, outcomes: Array) -> tuple[Array, np.ndarray]:
    from scipy.linalg import solve_triangular

    draws, count = predictors.shape
    room = max(min(draws // _DRAWS_A_TERM, _MOST_TERMS, _MOST_NUMBERS // draws), 5 * count)
    numbered = (
        (n, term) for n, block in enumerate(_blocks(predictors, outcomes)) for term in block
    )
    block_of, columns = zip(*islice(numbered, room), strict=True)
    terms = np.array(columns)
    terms -= terms.mean(axis=1, keepdims=True)
    terms /= np.maximum(np.linalg.norm(terms, axis=1, keepdims=True), 1e-4)
    kept, factor = _independent(terms @ terms.T)
    return solve_triangular(factor, terms[kept], lower=True).T, np.array(block_of)[kept]


def _blocks(predictors: Array, outcomes: Array) -> Iterator[list[Array]]:
    """Terms from the simplest up; if room runs out, the strongest predictors have had theirs."""
    lines = ((predictors - predictors.mean(axis=0)) / predictors.std(axis=0)).T
    strength = ((lines @ outcomes) ** 2).sum(axis=1)
    lines = lines[np.argsort(-strength, kind="stable")]
    angles = [np.pi * _ranks(line) for line in lines]
    indices = range(len(lines))

    def sets(size: int) -> list[tuple[int, ...]]:
        return sorted(combinations(indices[:50], size), key=max)

    def curves(i: int, *frequencies: int) -> list[Array]:
        return [np.cos(frequency * angles[i]) for frequency in frequencies]

    yield from ([line] for line in lines)
    yield from ([line**2] for line in lines)
    yield from (curves(i, 1, 2, 3) for i in indices)
    yield from ([lines[i] * lines[j]] for i, j in sets(2))
    yield from (curves(i, 4, 5, 6, 7) for i in indices)
    yield from ([lines[i] * lines[j] * lines[k]] for i, j, k in sets(3))
    for i, j in sets(2):
        yield [lines[i] * b for b in curves(j, 1, 2)] + [a * lines[j] for a in curves(i, 1, 2)]
        yield [a * b for a in curves(i, 1, 2, 3) for b in curves(j, 1, 2, 3)]
    yield from ([lines[list(four)].prod(axis=0)] for four in sets(4))
    yield from (curves(i, *range(8, 16)) for i in indices)


def _ranks(values: Array) -> Array:
    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(ties) - ties / 2)[position] / len(values))


def _independent(gram: Array) -> tuple[list[int], Array]:
    """Cholesky's factor, skipping terms that earlier ones span (shares that sum to 1, say)."""
    factor = np.zeros_like(gram)
    kept = []
    for k in range(len(gram)):
        column = gram[k:, k] - factor[k:, :k] @ factor[k, :k]
        if column[0] > 1e-6:
            factor[k:, k] = column / np.sqrt(column[0])
            kept.append(k)
    return kept, factor[np.ix_(kept, kept)]
