"""Fitting the other-cause curve to studies' person-years and deaths."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen

from ...model.demography.other_cause import OtherCauseCurve
from ...model.distributions.base import z_score
from ...model.distributions.quadrature import Array
from ...model.errors import InputError
from ..core.base import AnalysisResult
from ..core.provenance import plain

_PARAMETERS = ["log_bound", "log_power", "log_shift"]
_COLUMNS = [
    f"{count}_{group}"
    for count in ("years", "target_deaths", "other_deaths")
    for group in ("positive", "negative")
]
# Some resamples fit best with a parameter at infinity, where the curve has long stopped changing.
_LIMIT = 12.0
_STARTS = np.array(list(product(np.arange(-3, 3.1, 0.5), range(-3, 6), range(-3, 4))), dtype=float)


@frozen(kw_only=True, eq=False, repr=False)
class OtherCauseFit(AnalysisResult):
    """The fitted curve, the studies' hazard ratios, and bootstrap draws of its parameters."""

    log_parameters: tuple[float, ...]
    r_squared: float
    studies: pd.DataFrame = field(repr=False)
    draws: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def curve(self) -> OtherCauseCurve:
        """The best-fitting curve."""
        return OtherCauseCurve.from_logs(*self.log_parameters)

    def band(self, target_ratios: Iterable[float], *, level: float = 0.95) -> pd.DataFrame:
        """The curve at these target ratios, with pointwise percentile bootstrap limits."""
        z_score(level)
        if self.draws.empty:
            raise InputError("A band needs a bootstrap. Fit with resamples=1000.")
        targets = np.array(list(target_ratios), dtype=float)
        curves = OtherCauseCurve.from_logs(*self.draws.to_numpy().T)(targets[:, None])
        low, high = np.quantile(curves, [(1 - level) / 2, (1 + level) / 2], axis=1)
        return pd.DataFrame(
            {"other_ratio": self.curve(targets), "low": low, "high": high},
            index=pd.Index(targets, name="target_ratio"),
        )

    def summary(self) -> pd.DataFrame:
        """The fitted parameters, on the log scale."""
        return pd.DataFrame({"estimate": self.log_parameters}, pd.Index(_PARAMETERS, name="name"))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The studies' hazard ratios, and the bootstrap's draws."""
        return {"studies": self.studies, "draws": self.draws}

    def to_json(self) -> dict[str, Any]:
        """The fit as plain values."""
        return self._json_with(plain({**self.summary()["estimate"], "r_squared": self.r_squared}))

    def _conclusions(self) -> list[str | None]:
        return [f"R² is {self.r_squared:.3f}, over {len(self.studies)} studies."]


def fit_other_cause(
    studies: pd.DataFrame, *, resamples: int = 1000, seed: int = 1
) -> OtherCauseFit:
    """Fit the curve by least squares on log hazard ratios, and bootstrap the studies.

    `studies` has a row for each comparison of people who screen positive and negative, with the
    columns `years_`, `target_deaths_` and `other_deaths_`, each ending in `positive` and
    `negative`. Rows have equal weight and are resampled as if independent.
    """
    if resamples < 0:
        raise InputError(f"The number of resamples must be 0 or more, not {resamples}.")
    ratios = _hazard_ratios(studies)
    target, observed = ratios["target_ratio"].to_numpy(), np.log(ratios["other_ratio"].to_numpy())
    # The sum of squares has several minima, so every fit starts from the best point of a grid.
    misses = (np.log(OtherCauseCurve.from_logs(*_STARTS.T)(target[:, None])).T - observed) ** 2

    def fit(rows: np.ndarray) -> Array:
        start = _STARTS[misses[:, rows].sum(axis=1).argmin()]
        return _least_squares(target[rows], observed[rows], start)

    best = fit(np.arange(len(target)))
    unexplained = np.mean((np.log(OtherCauseCurve.from_logs(*best)(target)) - observed) ** 2)
    picks = np.random.default_rng(seed).integers(len(target), size=(resamples, len(target)))
    return OtherCauseFit(
        log_parameters=tuple(map(float, best)),
        r_squared=float(1 - unexplained / observed.var()) if np.ptp(observed) else np.nan,
        studies=ratios,
        draws=pd.DataFrame([fit(rows) for rows in picks], columns=_PARAMETERS),
    )


def _hazard_ratios(studies: pd.DataFrame) -> pd.DataFrame:
    if missing := [name for name in _COLUMNS if name not in studies]:
        raise InputError(f"The table of studies lacks the columns {', '.join(missing)}.")
    if "study" in studies:
        studies = studies.set_index("study")
    counts = studies[_COLUMNS].apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(~(np.isfinite(counts) & (counts > 0)).to_numpy()):
        raise InputError(
            f"Study {studies.index[row]} has {studies[_COLUMNS[column]].iloc[row]} for "
            f"{_COLUMNS[column]}. A hazard ratio needs years and deaths above 0 in both groups."
        )
    ratios = pd.DataFrame(index=counts.index)
    for cause in ("target", "other"):
        positive, negative = counts[f"{cause}_deaths_positive"], counts[f"{cause}_deaths_negative"]
        years = counts["years_positive"] / counts["years_negative"]
        ratios[f"{cause}_ratio"] = positive / negative / years
        ratios[f"{cause}_log_se"] = np.sqrt(1 / positive + 1 / negative)
    if ratios["target_ratio"].nunique() <= len(_PARAMETERS):
        raise InputError("The curve has 3 parameters: give 4 or more different target ratios.")
    return ratios


def _least_squares(target: Array, observed: Array, start: Array) -> Array:
    from scipy.optimize import least_squares

    # The curve is odd on the log scale, so a study below 1 counts as its mirror image.
    observed = np.where(target < 1, -observed, observed)
    target = np.maximum(target, 1 / target)

    @lru_cache(maxsize=1)
    def predicted(*logs: float) -> Array:
        return np.asarray(OtherCauseCurve.from_logs(*logs)(target))

    def residuals(logs: Array) -> Array:
        return np.log(predicted(*logs)) - observed

    def jacobian(logs: Array) -> Array:
        room, power, slope = np.exp(logs)
        rise = predicted(*logs) - 1
        first = np.maximum(target - slope * rise, 1.0)
        pull = (room - rise) * power
        damping = slope * pull / first
        partial = np.array([rise, pull * np.log(first), -damping * rise])
        return np.asarray((partial / ((1 + damping) * (1 + rise))).T)

    return least_squares(residuals, start, jacobian, bounds=(-_LIMIT, _LIMIT), ftol=1e-7).x
