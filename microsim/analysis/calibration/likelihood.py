"""Maximise the likelihood of the targets."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from ...engines.arrays import Floats
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ..parameter_sets.values import Values
from .free_parameters import FreeParameter
from .prediction import predict
from .targets import Target, ages_of, residual, series_of

NUDGE = 1e-6
MOST_STEPS = 100


@frozen(eq=False)
class Optimum:
    """Where a search ended, on the unknowns' scales, and the residuals' slopes there."""

    place: Floats
    deviance: float
    slopes: Floats
    converged: bool


class Likelihood:
    """The targets' residuals as a function of a place on the unknowns' scales."""

    def __init__(
        self,
        model: AnyModel,
        strategy: Strategy,
        targets: Sequence[Target],
        unknowns: Sequence[FreeParameter],
    ) -> None:
        self.model, self.strategy, self.targets, self.unknowns = model, strategy, targets, unknowns
        self.at_start = predict(model, strategy, targets)  # a fault here is the user's to see
        for target, figure in zip(targets, self.at_start, strict=True):
            if not np.isfinite(residual(target, figure)):
                raise InputError(
                    f"The model's {series_of(target)} at age {ages_of(target)} is {figure:g}, so "
                    "what was observed is impossible. Check the target, or start from other values."
                )
        self._seen: dict[bytes, Floats] = {}

    def values(self, places: Floats) -> dict[str, Floats]:
        """Each unknown's value at each of these places."""
        return {each.name: each.value(places[:, i]) for i, each in enumerate(self.unknowns)}

    def model_at(self, place: Floats) -> AnyModel:
        """The model with the unknowns at this place."""
        return Values.of(self.model, self.values(place[None])).model_at(0)

    def residuals(self, place: Floats) -> Floats:
        """Infinite where the model refuses the values, so that the search turns back."""
        key = place.tobytes()
        if key not in self._seen:
            try:
                figures = predict(self.model_at(place), self.strategy, self.targets)
                self._seen[key] = np.array(list(map(residual, self.targets, figures)))
            except (InputError, OverflowError):
                self._seen[key] = np.full(len(self.targets), np.inf)
        return self._seen[key].copy()

    def deviance(self, place: Floats) -> float:
        """Twice the log-likelihood that is lost against a perfect fit."""
        return float((self.residuals(place) ** 2).sum())

    def slopes(self, place: Floats) -> Floats:
        """By target and unknown; from below where the model refuses a value above."""
        here, slopes = self.residuals(place), np.zeros((len(self.targets), len(place)))
        for index, axis in enumerate(np.eye(len(place))):
            for nudge in (NUDGE, -NUDGE):
                if np.isfinite(there := self.residuals(place + nudge * axis)).all():
                    slopes[:, index] = (there - here) / nudge
                    break
        return slopes

    def optima(self, starts: int) -> list[Optimum]:
        """Searches from the model's own values, and from others on either side; best first."""
        from scipy.optimize import least_squares

        size = len(self.unknowns)
        reach = np.array([1.0 if each.is_bounded else 0.5 for each in self.unknowns])
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (starts, size))
        signs[0] = (-1.0) ** np.arange(size)
        others = [
            side * reach * row * (1 + i / 2) for i, row in enumerate(signs) for side in (1, -1)
        ]
        found = []
        for start in [np.zeros(size), *others[: starts - 1]]:
            if np.isfinite(self.deviance(start)):
                fit = least_squares(
                    self.residuals, start, self.slopes, ftol=1e-8, xtol=1e-6, max_nfev=MOST_STEPS
                )
                found.append(Optimum(fit.x, 2 * fit.cost, self.slopes(fit.x), fit.success))
        # Of fits that are equally good, the one from the model's own values is kept.
        least = min(optimum.deviance for optimum in found)
        return sorted(found, key=lambda optimum: max(optimum.deviance, least + 1e-3))
