"""Calibrate a model, and the result."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.arrays import Floats
from ...model.errors import InputError, checked_count
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ..approximations import collect as caveats
from ..core.arguments import blueprint_of
from ..core.base import ModelResult
from ..core.increments import records
from ..core.provenance import Setup, plain
from .free_parameters import Wanted, unknowns_of
from .identifiability import chance_of, covariance_of, doubts, misfit
from .likelihood import Likelihood
from .prediction import check_ages, predict
from .targets import Target, Z, ages_of, observed, residual, series_of

MOST_DRAWS = 1_000_000


@frozen(eq=False, kw_only=True, repr=False)
class Calibration(ModelResult):
    """What `calibrate` gives. `model` has the estimates as its values.

    `p_value` tests the `deviance` against the chi-squared distribution: a small one means a poor
    fit. `undetermined` says why, if the targets cannot settle every parameter.
    """

    model: AnyModel = field(repr=False)
    targets: tuple[Target, ...] = field(repr=False)
    strategy: str
    deviance: float
    degrees_of_freedom: int
    p_value: float | None
    converged: bool
    undetermined: tuple[str, ...]
    seed: int
    _estimates: pd.DataFrame = field(repr=False)
    _fit: pd.DataFrame = field(repr=False)
    _draws: pd.DataFrame | None = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """One row a parameter: the estimate, its standard error and 95% interval, and the start."""
        return self._estimates.copy()

    def fitted(self) -> pd.DataFrame:
        """One row a target: what was observed, the model before and after, and the residual."""
        return self._fit.copy()

    def parameter_draws(self) -> pd.DataFrame:
        """Joint draws of the fitted parameters, for `psa(model, draws=...)`."""
        if self._draws is None:
            raise InputError(f"There are no draws. {' '.join(self.undetermined)}")
        return self._draws.copy()

    def verdict(self) -> str:
        """How well the model fits, in a sentence."""
        fit = (
            f"The deviance is {self.deviance:,.2f} on {self.degrees_of_freedom} degrees of freedom"
        )
        if self.p_value is None:
            return f"{fit}, so no target is left over to test the fit."
        return f"{fit} ({chance_of(self.p_value)})."

    def tables(self) -> dict[str, pd.DataFrame]:
        """The fit to each target, and the draws if there are any."""
        return {"fit": self.fitted()} | (
            {} if self._draws is None else {"draws": self.parameter_draws()}
        )

    def to_json(self) -> dict[str, Any]:
        """What `microsim calibrate --json` prints."""
        own = attrs.asdict(self, recurse=False, filter=lambda f, _: f.repr and f.name != "setup")
        estimates = self._estimates.rename_axis("name").reset_index()
        return {
            **attrs.asdict(self.setup),
            "engine": "cohort",
            **plain(own),
            "estimates": plain(estimates.to_dict("records")),
            "targets": records(self._fit),
            "draws": None if self._draws is None else len(self._draws),
        }

    def _conclusions(self) -> list[str | None]:
        return [self.verdict()]


def calibrate(
    model: AnyModel,
    targets: Iterable[Target],
    *,
    fit: Wanted = None,
    strategy: str | Strategy = "none",
    draws: int = 1_000,
    seed: int = 1,
    starts: int = 3,
) -> Calibration:
    """Fit parameters to independent targets by maximum likelihood, on the cohort engine.

    `fit` is names, or names with bounds, as in `{"onset": (0, 1)}`; the default is those
    whose basis is `calibrated`. The targets were observed under `strategy`. The search `starts`
    from the model's own values, and then from others. Intervals and `draws` come from the normal
    approximation, on the log or logit scale for a parameter with bounds.
    """
    from scipy.special import chdtrc

    blueprint, given = blueprint_of(model), _checked(targets)
    (chosen,) = blueprint.strategies([strategy])
    draws = checked_count("draws", draws, most=MOST_DRAWS)
    seed, starts = checked_count("seed", seed, least=0), checked_count("starts", starts, most=100)
    unknowns = unknowns_of(model, fit)
    check_ages(blueprint, given)
    likelihood = Likelihood(model, chosen, given, unknowns)
    optima = likelihood.optima(starts)
    best = optima[0]
    covariance, rank, undetermined = covariance_of(best.slopes, unknowns)
    freedom = len(given) - rank
    p_value = float(chdtrc(freedom, best.deviance)) if freedom else None
    if not freedom and best.deviance > Z**2:  # with nothing to spare, the fit should be perfect
        p_value = float(chdtrc(1, best.deviance))
    sample = None
    if not undetermined:
        normal = np.random.default_rng(seed).standard_normal((draws, len(unknowns)))
        places = best.place + normal @ np.linalg.cholesky(covariance).T
        sample = pd.DataFrame(likelihood.values(places))
    fitted = likelihood.model_at(best.place)
    return Calibration(
        setup=Setup.of(fitted),
        model=fitted,
        targets=given,
        strategy=chosen.name,
        deviance=float(best.deviance),
        degrees_of_freedom=freedom,
        p_value=p_value,
        converged=bool(best.converged),
        undetermined=tuple(undetermined),
        seed=seed,
        warnings=caveats.of_model(blueprint_of(fitted), [chosen]).warnings,
        notes=(*(undetermined or doubts(likelihood, optima, covariance)), *misfit(best, p_value)),
        estimates=_estimates(likelihood, best.place, np.sqrt(covariance.diagonal())),
        fit=_fit(given, likelihood.at_start, predict(fitted, chosen, given)),
        draws=sample,
    )


def _checked(targets: Iterable[Target]) -> tuple[Target, ...]:
    if isinstance(targets, str | PurePath):
        raise InputError(f"Read the file first: read_targets({str(targets)!r}).")
    given = tuple(targets) if isinstance(targets, Iterable) else (targets,)
    if not given or not all(isinstance(target, Target) for target in given):
        raise InputError("Give a list of one or more Target, or what read_targets returns.")
    return given


def _estimates(likelihood: Likelihood, place: Floats, errors: Floats) -> pd.DataFrame:
    tiny = 1e-4
    steps = np.array([0 * place, -Z * errors, Z * errors, tiny * errors, -tiny * errors])
    rows = {
        each.name: (estimate, (above - below) / (2 * tiny), low, high, each.start)
        for each, (estimate, low, high, above, below) in zip(
            likelihood.unknowns, likelihood.values(place + steps).values(), strict=True
        )
    }
    columns = ["estimate", "se", "low", "high", "start"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("parameter")


def _fit(targets: Sequence[Target], before: Floats, after: Floats) -> pd.DataFrame:
    rows = [
        (series_of(t), str(ages_of(t)), *observed(t), old, new, residual(t, new))
        for t, old, new in zip(targets, before, after, strict=True)
    ]
    columns = ["target", "age", "observed", "low", "high", "before", "fitted", "residual"]
    return pd.DataFrame(rows, columns=columns).set_index(["target", "age"])
