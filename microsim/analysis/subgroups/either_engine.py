"""What equity and adherence share in running on either a cohort or a simulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from ...engines.arrays import Flags, Floats
from ...engines.cohort.variance import Noise
from ...engines.lives import Lives
from ...engines.prepared import Prepared
from ...engines.totals import Totals
from ...model.outcomes import COST, QALYS
from ..approximations import collect as caveats
from ..core.base import ModelResult
from ..core.result import Result
from ..run.analysis import exact_result, result_of
from .totals import too_rare

OUTCOMES = (COST, QALYS)
PEOPLE_UNUSED = "The cohort is exact, so the number of people changes nothing."


@frozen(eq=False, kw_only=True, repr=False)
class EngineResult(ModelResult):
    """A result that says which engine gave it."""

    _run: Result = field(repr=False)  # everyone, in the model as it is

    @property
    def engine(self) -> str:
        """The engine that gave the figures."""
        return self._run.engine

    @property
    def people(self) -> int | None:
        """How many were simulated; None for the cohort."""
        return self._run.people

    @property
    def seed(self) -> int | None:
        """The simulation's seed; None for the cohort."""
        return self._run.seed

    def _how_run(self) -> dict[str, Any]:
        size = {} if self.people is None else {"people": self.people, "seed": self.seed}
        return {"engine": self.engine, **size}


def simulated_result(prepared: Prepared, totals: Totals, seed: int, wtp: float | None) -> Result:
    """A simulation's totals, with the cohort's notes and warnings or else with its own."""
    blueprint, strategies = prepared.blueprint, prepared.strategies
    result = result_of(blueprint, strategies, totals, seed=seed, wtp=wtp)
    if prepared.chains:
        exact = exact_result(prepared.chains, strategies, prepared.totals, wtp=wtp)
        return evolve(result, notes=exact.notes, warnings=exact.warnings)
    labels = (label for part in totals.occupancy for label in part.labels)
    found = caveats.of_simulation(blueprint, strategies, labels)
    unseen = (
        "There is no cohort answer, so an event too rare to have happened to any of these people "
        f"is in neither the figures nor their standard errors. {prepared.why_no_cohort}"
    )
    return evolve(result, notes=(*result.notes, *found.notes, unseen), warnings=found.warnings)


def booked(lives: Lives, *columns: str) -> Floats:
    """Each person's sum over these columns. One that was never booked is 0."""
    rows = [row for row, column in enumerate(lives.columns) if column in columns]
    return np.asarray(lives.values[rows].sum(axis=0))


def outcomes_of(by_strategy: Sequence[Lives]) -> Floats:
    """Cost and QALYs, by strategy and person."""
    return np.array([[booked(lives, column) for lives in by_strategy] for column in OUTCOMES])


def too_few_expected(noise: Noise, exact: Totals, names: Sequence[str], people: int) -> Flags:
    """By outcome and strategy, the increments for which the cohort expects too few events."""
    rare = {(c.outcome, c.strategy) for c in too_rare(noise, exact, names, people).comparisons}
    return np.array([[(f"delta_{column}", name) in rare for name in names] for column in OUTCOMES])
