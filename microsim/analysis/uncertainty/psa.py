"""Probabilistic analysis."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from ...engines.parallel.executors import Workers
from ...engines.registry import Engine
from ...model.errors import InputError, checked_count
from ...model.model import AnyModel
from ..core.arguments import Strategies
from ..parameter_sets.outcomes import DrawError, Outcomes
from ..parameter_sets.values import Values
from .base import question
from .psa_result import Psa, columns_of, observed
from .sampling import draw_parameters
from .value_of_information import Study, population_value

MOST_DRAWS = 5_000_000


def psa(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    draws: int | pd.DataFrame = 1_000,
    seed: int = 1,
    wtp: float | None = None,
    covariance: pd.DataFrame | None = None,
    correlation: pd.DataFrame | None = None,
    reject: bool = False,
    groups: Mapping[str, Sequence[str]] | None = None,
    studies: Mapping[str, Study | Sequence[Study]] | None = None,
    people_a_year: float | None = None,
    years: int | None = None,
    engine: Engine | None = None,
    people: int | None = None,
    threads: int | None = None,
    executor: Workers | None = None,
) -> Psa:
    """Draw every parameter that has a distribution, and compare the strategies in each draw.

    - `draws` is how many, or your own table with a column a parameter, such as a posterior. The
      model's other uncertain parameters are then drawn beside it.
    - `covariance` makes the parameters that label it jointly normal around their values.
      `correlation` ties them together, and lets each keep its own distribution.
    - `reject` counts and leaves out draws that the model refuses.
    - `groups` and `studies`, each by a name of your choice, are valued beside single parameters.
      With `people_a_year` and the `years` that the decision lasts, also for the population.
    - `engine` is `cohort`, unless only `agents` can run the model. A simulation meets the same
      `people` in every draw: 100,000 on `compiled` and 1,000 on `agents`, unless told.
    - `executor`, as for `run`, shares out blocks of draws. It changes no figure beyond rounding.
    """
    asked = question(model, strategies, wtp, engine, people, seed, threads)
    seed = checked_count("seed", seed, least=0)
    affected = _affected(model, people_a_year, years)
    own = _own_draws(model, draws) if isinstance(draws, pd.DataFrame | Mapping) else {}
    size = len(next(iter(own.values()))) if own else draws
    size = checked_count("draws", size, least=2, most=MOST_DRAWS)  # type: ignore[arg-type]
    drawn, notes = draw_parameters(
        model, size, seed, given=own, covariance=covariance, correlation=correlation
    )
    if own and drawn:
        notes.append(f"The table has {len(own)} parameter(s); {len(drawn)} more were drawn.")
    notes += _joint_notes(covariance, correlation)
    table = pd.DataFrame(own | drawn, index=pd.RangeIndex(1, size + 1, name="draw"))
    if table.empty:
        raise InputError(
            "No parameter is uncertain. Give some a distribution, as in parameter(0.2, "
            "Beta.around(se=0.05)), or give a table of draws."
        )
    for names in (groups or {}).values():
        columns_of(table, names)
    for study in (studies or {}).values():
        observed(table, study)
    try:
        outcomes = asked.evaluate(own | drawn, reject=reject, executor=executor)
    except DrawError as error:
        raise InputError(
            f"{error} Narrow the distributions, or have such draws counted and left out with "
            "--reject (reject=True in Python)."
        ) from None
    notes += _notes(outcomes, size)
    kept = np.setdiff1d(np.arange(size), list(outcomes.rejected))
    # Rejection can tie any parameter to any other.
    dependent = (
        [[*own, *drawn]] if outcomes.rejected else _joint(table, own, covariance, correlation)
    )
    record = asked.record(outcomes, notes)
    record["seed"] = seed  # even the cohort's draws depend on it
    return Psa(
        **record,
        rejected=len(outcomes.rejected),
        affected=affected,
        matrices={
            name: matrix
            for name, matrix in (("covariance", covariance), ("correlation", correlation))
            if matrix is not None
        },
        values=table.iloc[kept],
        outcomes=outcomes.take(kept),
        dependent=dependent,
        groups=dict(groups or {}),
        studies=dict(studies or {}),
    )


def _joint(
    table: pd.DataFrame, own: Iterable[str], *matrices: pd.DataFrame | None
) -> list[list[str]]:
    """The sets of columns that were drawn together. Each is independent of all other columns."""
    shares = [columns_of(table, name.partition("[")[0]) for name in table.columns if "[" in name]
    tied = [list(map(str, matrix.columns)) for matrix in matrices if matrix is not None]
    return [list(own), *shares, *tied]


def _joint_notes(
    covariance: pd.DataFrame | None, correlation: pd.DataFrame | None
) -> Iterator[str]:
    ways = ("jointly normal, by a covariance matrix", "tied together by a correlation matrix")
    for matrix, way in zip((covariance, correlation), ways, strict=True):
        if matrix is not None:
            yield f"These parameters are {way}: {', '.join(map(str, matrix.columns))}."


def _affected(model: AnyModel, people_a_year: float | None, years: int | None) -> float | None:
    if people_a_year is None and years is None:
        return None
    if people_a_year is None or years is None:
        raise InputError(
            "A population's value needs both the people a year and the years that the decision "
            "lasts."
        )
    return population_value(
        1.0, people_a_year=people_a_year, years=years, discount=model.discount_costs
    )


def _own_draws(model: AnyModel, draws: pd.DataFrame) -> dict[str, np.ndarray]:
    table = pd.DataFrame(draws)
    if table.empty or table.columns.has_duplicates:
        raise InputError("A table of draws needs one row a draw, and one column a parameter.")
    own = {str(name): pd.to_numeric(table[name], errors="coerce").to_numpy(float) for name in table}
    Values.of(model, own)
    for name, values in own.items():
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise InputError(f"In draw {row + 1} of the table, {name} is not a number.")
    return own


def _notes(outcomes: Outcomes, size: int) -> Iterator[str]:
    if outcomes.rejected:
        first = DrawError(*min(outcomes.rejected.items()))
        if size - len(outcomes.rejected) < 2:
            raise InputError(f"{len(outcomes.rejected):,} of {size:,} draws fail. {first}")
        yield (
            f"{len(outcomes.rejected):,} of {size:,} draws were rejected, which narrows the "
            f"distributions. {first}"
        )
    if outcomes.people is not None:
        yield (
            f"Every draw simulates the same {outcomes.people:,} people, so their noise does not "
            "shrink with more draws, and it blurs the probabilities and the value of information."
        )
