"""What the targets can and cannot tell, in plain words."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...engines.arrays import Floats
from .free_parameters import FreeParameter
from .likelihood import Likelihood, Optimum
from .targets import Z

NO_SLOPE = 1e-5  # in standard errors for each unit of the scale
FLAT = 1e-4  # a singular value of the slopes, once each unknown's have length 1
WIDEST = 2.5  # a standard error on the log scale: the interval spans four powers of ten
ENTANGLED = 0.99  # a correlation
POOR_FIT = 0.01


def _listed(names: Iterable[str]) -> str:
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def covariance_of(
    slopes: Floats, unknowns: Sequence[FreeParameter]
) -> tuple[Floats, int, list[str]]:
    """The inverse of the information, blank for unknowns that are not determined; how many
    combinations are determined; and what to say of the rest."""
    names = np.array([each.name for each in unknowns])
    lengths = np.linalg.norm(slopes, axis=0)
    is_idle = lengths < NO_SLOPE
    lengths = np.where(is_idle, np.inf, lengths)
    padded = np.vstack([slopes / lengths, np.zeros((len(names), len(names)))])
    _, sizes, axes = np.linalg.svd(padded, full_matrices=False)
    firm, flat = axes[sizes > FLAT] / sizes[sizes > FLAT, None] / lengths, axes[sizes <= FLAT]
    covariance = firm.T @ firm
    traded = (abs(flat.T @ flat) > FLAT) & ~is_idle
    is_traded = traded.diagonal()
    is_vague = np.array([each.is_bounded for each in unknowns]) & ~is_idle & ~is_traded
    is_vague &= covariance.diagonal() > WIDEST**2
    problems = [
        f"The targets cannot tell {_listed(group)} apart: a change in one is made up for by the "
        "rest. Fix one of them, or add a target that depends on them differently."
        for group in dict.fromkeys(tuple(names[row]) for row in traded[is_traded])
    ]
    problems += [
        f"The targets cannot determine {name}: near the best fit they do not depend on it, or that "
        "fit is at one of its bounds. Fix it, or add a target that it affects."
        for name in names[is_idle | is_vague]
    ]
    is_open = is_idle | is_traded | is_vague
    covariance[is_open], covariance[:, is_open] = np.nan, np.nan
    return covariance, len(firm), problems


def doubts(likelihood: Likelihood, optima: Sequence[Optimum], covariance: Floats) -> Iterator[str]:
    """Reasons to mistrust the intervals and draws of a fit whose unknowns are all determined."""
    best, names = optima[0], [each.name for each in likelihood.unknowns]
    errors = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(errors, errors)
    for i, j in zip(*np.nonzero(np.triu(abs(correlation) > ENTANGLED, 1)), strict=True):
        yield (
            f"The targets can barely tell {names[i]} and {names[j]} apart (correlation "
            f"{correlation[i, j]:.3f}). Use their draws together, never their intervals alone."
        )
    for other in optima[1:]:
        is_apart = (abs(other.place - best.place) > Z * errors).any()
        if is_apart and other.deviance < best.deviance + Z**2:
            values = likelihood.values(other.place[None])
            yield (
                "The targets cannot tell this fit from another: "
                f"{_listed(f'{name} = {value[0]:.4g}' for name, value in values.items())}. The "
                "intervals and draws leave that one out. Give bounds that rule out one of the two."
            )
            break
    steps = zip(names, covariance / errors[:, None], strict=True)
    if misfits := [name for name, step in steps if not _is_normal(likelihood, best, step)]:
        yield (
            f"The likelihood of {_listed(misfits)} is far from normal, or the model refuses values "
            "within the interval, so intervals and draws are rough. Give bounds, or more targets."
        )


def _is_normal(likelihood: Likelihood, best: Optimum, step: Floats) -> bool:
    """Whether the deviance at both ends of an interval has risen about as the draws assume."""
    rises = (likelihood.deviance(best.place + z * step) - best.deviance for z in (-Z, Z))
    return all(Z**2 / 2 < rise < Z**2 * 2 for rise in rises)


def chance_of(p_value: float) -> str:
    """A p-value, as papers print it."""
    return f"p = {p_value:.2g}" if p_value >= 1e-4 else "p < 0.0001"


def misfit(best: Optimum, p_value: float | None) -> Iterator[str]:
    """What to say of a search that did not end, or of a model that misses its targets."""
    if not best.converged:
        yield "The search stopped before it settled. Start it again from these estimates."
    if p_value is not None and p_value < POOR_FIT:
        yield (
            f"The model misses the targets by more than chance allows ({chance_of(p_value)}). "
            "The intervals and draws assume that it is right, so they are too narrow."
        )
