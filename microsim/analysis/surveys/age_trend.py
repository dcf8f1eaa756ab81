"""Whether prevalence changes with age. Arguments have a row an age group, youngest first."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from ...model.distributions.base import z_score
from ...model.distributions.quadrature import Array


class Estimate(NamedTuple):
    """A figure and its confidence interval."""

    estimate: float
    low: float
    high: float


class NoEstimateError(Exception):
    """The data cannot give this statistic. The message says why, in a clause."""


def trend_p(ages: Array, n: Array, cases: Array) -> float:
    """The two-sided p-value of the Cochran-Armitage test for a linear trend."""
    _require_contrast(n, cases)
    share = cases.sum() / n.sum()
    centred = ages - np.average(ages, weights=n)
    z = (centred @ cases) / math.sqrt(share * (1 - share) * (n @ centred**2))
    return math.erfc(abs(z) / math.sqrt(2))


def yearly_change(ages: Array, n: Array, cases: Array, *, level: float) -> tuple[Estimate, Array]:
    """A log-binomial model's change for a year of age, with Wald's interval; and its fit."""
    _require_contrast(n, cases)
    for end, word in ((0, "youngest"), (-1, "oldest")):
        if cases[end] == cases.sum():
            raise NoEstimateError(f"every case is in the {word} group, so no slope fits best")
    slope, se, fitted = _log_binomial(ages, n, cases)
    margin = z_score(level) * se
    return Estimate(*map(float, np.expm1([slope, slope - margin, slope + margin]))), fitted


def _require_contrast(n: Array, cases: Array) -> None:
    if not cases.any():
        raise NoEstimateError("the survey has no cases")
    if (cases == n).all():
        raise NoEstimateError("everyone in the survey is a case")
    if len(n) < 2:
        raise NoEstimateError("the survey has only one age group")


def _log_binomial(ages: Array, n: Array, cases: Array) -> tuple[float, float, Array]:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    design = np.column_stack([np.ones(len(ages)), ages - np.average(ages, weights=n)])
    start = np.array([math.log(cases.sum() / n.sum()), 0.0])
    # statsmodels warns of the link, of a perfect fit and of overflow; the fit is judged below.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        family = families.Binomial(families.links.Log())
        model = GLM(np.column_stack([cases, n - cases]), design, family=family)
        for search_first in (False, True):
            # IRLS may step past a prevalence of 1; a simplex search finds it a nearer start.
            try:
                near = _search(design, n, cases, start) if search_first else start
                fit = model.fit(start_params=near, tol=1e-10, tol_criterion="params")
            except (ValueError, np.linalg.LinAlgError):
                continue
            risk = np.exp(design @ fit.params)
            score = design.T @ ((cases - n * risk) / (1 - risk))
            if risk.max() < 1 - 1e-6 and score @ fit.cov_params() @ score < 1e-8:
                return float(fit.params[1]), float(fit.bse[1]), risk
    raise NoEstimateError(
        "the log-binomial model did not converge, as happens when its line would reach 100%"
    )


def _search(design: Array, n: Array, cases: Array, start: Array) -> Array:
    from scipy.optimize import minimize

    def misfit(coefficients: Array) -> float:
        logs = design @ coefficients
        if logs.max() >= 0:
            return math.inf
        return float(-cases @ logs - (n - cases) @ np.log(-np.expm1(logs)))

    return minimize(misfit, start, method="Nelder-Mead", tol=1e-11).x
