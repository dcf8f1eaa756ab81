"""Gaussian quadrature for the standard distributions.

Rules come from the eigenvalues of the three-term recurrence (Golub and Welsch's method). SciPy's
own rules overflow for a narrow gamma or beta, and would be loaded by every run with a frailty.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rule = tuple[Array, Array]


def normal_rule(n: int) -> Rule:
    """Nodes and weights for the standard normal."""
    return _rule(np.zeros(n), np.arange(1.0, n))


def gamma_rule(n: int, shape: float) -> Rule:
    """Nodes and weights for a gamma of scale 1."""
    k = np.arange(float(n))
    return _rule(2 * k + shape, (k * (k + shape - 1))[1:])


def beta_rule(n: int, a: float, b: float) -> Rule:
    """Nodes and weights for a beta, from the terms of its continued fraction."""
    k = np.arange(1.0, n)
    s = 2 * k + a + b
    odd = np.append(a / (a + b), (k + a) * (k + a + b - 1) / ((s - 1) * s))
    even = k * (k + b - 1) / ((s - 2) * (s - 1))
    return _rule(odd + np.append(0.0, even), odd[:-1] * even)


def _rule(diagonal: Array, beside_squared: Array) -> Rule:
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(np.sqrt(beside_squared), -1))
    weights = vectors[0] ** 2
    return nodes.astype(np.float64), weights / weights.sum()
