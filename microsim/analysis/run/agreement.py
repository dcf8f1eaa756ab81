"""Whether a simulation agrees with the cohort, within its Monte Carlo error."""

import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np
from attrs import evolve, frozen
from scipy.special import betainc, gammainc

from ...engines.arrays import Floats
from ...engines.blueprint import Blueprint, describe
from ...engines.cohort.variance import Noise
from ...engines.totals import Totals
from ...model.outcomes import COUNT, TOTALS
from ..core.increments import difference
from ..core.rare_events import people_needed
from ..core.result import Agreement, Comparison

FALSE_ALARMS = 1e-3  # for the whole family: half for the outcomes, half for occupancy
GRID_MARGIN = 2  # times the change on halving the step
ROUNDING = 1e-9
POWER = NormalDist().inv_cdf(0.9)


@frozen
class _Figure:
    strategy: int
    column: str
    is_increment: bool


def agreement(
    blueprint: Blueprint, names: Sequence[str], exact: Totals, simulated: Totals, noise: Noise
) -> Agreement:
    """Compare the columns that `noise` covers, their increments, and occupancy over time."""
    figures = [
        _Figure(strategy, column, is_increment)
        for strategy in range(len(names))
        for is_increment in (False, True)
        for column in noise.columns
        if not is_increment or (strategy and column in TOTALS)
    ]
    tail = FALSE_ALARMS / 2 / len(figures) / 2
    comparisons = tuple(
        _compare(f, names[f.strategy], exact, simulated, noise, tail) for f in figures
    )
    partings = sorted(_occupancy_partings(blueprint, names, exact, simulated))
    return Agreement(comparisons, partings[0][1] if partings else None)


def _value(totals: Totals, figure: _Figure) -> float:
    means = totals.mean(figure.column)
    return float(
        difference(means, means[0])[figure.strategy]
        if figure.is_increment
        else means[figure.strategy]
    )


def _standard_error(totals: Totals, figure: _Figure) -> float:
    errors = totals.increment_errors if figure.is_increment else totals.errors
    assert errors is not None
    if figure.column not in totals.columns:
        return 0.0
    return float(errors[totals.columns.index(figure.column), figure.strategy])


def _compare(
    figure: _Figure, name: str, exact: Totals, simulated: Totals, noise: Noise, tail: float
) -> Comparison:
    people = simulated.people or 0
    expected, seen, error = (
        _value(exact, figure),
        _value(simulated, figure),
        _standard_error(simulated, figure),
    )
    scale = float(abs(exact.mean(figure.column)).max())
    rounding = ROUNDING * scale
    slack = rounding + (
        GRID_MARGIN * abs(expected - _value(exact.coarser, figure)) if exact.coarser else 0
    )
    sources = noise.increments if figure.is_increment else noise.totals
    variances = sources.variances[:, figure.strategy, noise.columns.index(figure.column)]
    needed = people_needed(sources.counts[:, figure.strategy], variances, people, scale)
    outcome = f"delta_{figure.column}" if figure.is_increment else figure.column
    unjudged = Comparison(name, outcome, expected, seen, None, None, True, None, needed)
    if needed is not None or math.isnan(error):
        if not figure.column.startswith(COUNT):
            return unjudged
        spread = float(variances.sum()) / expected if expected > 0 else 1.0
        means = max(expected - slack, 0) * people, (expected + slack) * people
        return evolve(unjudged, agrees=_count_tail(round(seen * people), *means, spread) >= tail)
    # A run that met too few of something understates its own error, so the cohort's is a floor.
    safe_error = max(error, math.sqrt(variances.sum() / people))
    limit = -NormalDist().inv_cdf(tail)
    gap = seen - expected
    z = (
        gap / error
        if error > rounding
        else 0.0
        if abs(gap) <= slack
        else gap / max(safe_error, rounding, 1e-300)
    )
    agrees = abs(gap) <= limit * safe_error + slack
    return Comparison(
        name, outcome, expected, seen, error, z, agrees, (limit + POWER) * safe_error + slack, None
    )


def _count_tail(seen: int, low: float, high: float, spread: float) -> float:
    """The smaller tail of a count whose mean is from low to high, and whose variance is `spread`
    times its mean: negative binomial if it comes in clusters, and otherwise Poisson."""

    def at_least(count: int, mean: float) -> float:
        if count <= 0 or mean <= 0:
            return float(count <= 0)
        if spread > 1.01:
            return float(betainc(count, mean / (spread - 1), 1 - 1 / spread))
        return float(gammainc(count, mean))

    return min(at_least(seen, high), 1 - at_least(seen + 1, low))


def _occupancy_partings(
    blueprint: Blueprint, names: Sequence[str], exact: Totals, simulated: Totals
) -> Iterator[tuple[int, str]]:
    """For each strategy, the first step at which a state's head count is beyond its exact tails."""
    people = simulated.people or 0
    cells = sum(np.count_nonzero(occupancy.counts) for occupancy in exact.occupancy)
    for strategy, name in enumerate(names):
        both = exact.occupancy[strategy] + simulated.occupancy[strategy]
        layout = both.labels, both.counts.shape[1]
        expected = exact.occupancy[strategy].aligned(*layout)
        seen = np.round(simulated.occupancy[strategy].aligned(*layout) * people)
        slack = ROUNDING * expected
        if exact.coarser is not None:
            slack += GRID_MARGIN * abs(
                expected - exact.coarser.occupancy[strategy].aligned(*layout)
            )
        too_many = _at_least(seen, people, expected + slack)
        too_few = _at_least(people - seen, people, 1 - expected + slack)
        tails = np.minimum(too_many, too_few)
        steps = np.flatnonzero((tails < FALSE_ALARMS / 2 / cells / 2).any(axis=0))
        if steps.size:
            step = int(steps[0])
            index = int(tails[:, step].argmin())
            label = both.labels[index]
            state = describe(
                None if label is None else dict(zip(blueprint.label_names, label, strict=True))
            )
            yield (
                step,
                (
                    f"Under {name}, {_when(blueprint, step)}, the state ({state}) holds "
                    f"{seen[index, step]:,.0f} people where the cohort expects "
                    f"{expected[index, step] * people:,.1f}."
                ),
            )


def _at_least(count: Floats, people: int, share: Floats) -> Floats:
    """The binomial chance of this many or more."""
    chance = betainc(np.maximum(count, 1), people - count + 1, np.clip(share, 0, 1))
    return np.where(count > 0, chance, 1.0)


def _when(blueprint: Blueprint, step: int) -> str:
    model = blueprint.model
    time = step * (model.cycle or model.age_step)
    return (
        f"{time:g} years after entry"
        if model.start_age is None
        else f"at age {model.start_age + time:g}"
    )
