"""Many quantiles at once. SciPy solves for each beta and gamma quantile, which is slow."""

import numpy as np
from numpy.polynomial import Chebyshev

from ...engines.arrays import Floats
from ...model.distributions.base import Distribution
from ...model.distributions.families import Beta, Gamma

REACH = 4.5  # in normal scores; the few draws beyond it are solved for
DEGREE = 32
TOLERANCE = 1e-11  # relative


def quantiles(spread: Distribution, u: Floats) -> Floats:
    """`spread.quantile(u)`, from a polynomial wherever one is found to match it.

    The log (for a beta, the log odds) of a quantile is nearly a straight line in the normal score.
    The choice of method depends on the distribution alone, so more draws change no earlier draw.
    """
    from scipy.special import expit, logit, ndtr, ndtri

    if not isinstance(spread, Beta | Gamma):
        return spread.quantile(u)
    there, back = (logit, expit) if isinstance(spread, Beta) else (np.log, np.exp)

    def exact(scores: Floats) -> Floats:
        return np.asarray(there(spread.quantile(ndtr(scores))))

    checks = np.linspace(-REACH, REACH, 2 * DEGREE)
    with np.errstate(all="ignore"):
        curve = Chebyshev.interpolate(exact, DEGREE, domain=[-REACH, REACH]).trim(TOLERANCE / 20)
        if not abs(curve(checks) - exact(checks)).max() < TOLERANCE:
            return spread.quantile(u)
    scores = ndtri(u)
    is_far = abs(scores) > REACH
    values = np.asarray(back(curve(np.where(is_far, 0, scores))))
    values[is_far] = spread.quantile(u[is_far])
    return values
