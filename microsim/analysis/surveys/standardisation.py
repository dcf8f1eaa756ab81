"""Matching a survey to a population's age and sex: by weights afterwards, or by quotas before."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd

from ...model.demography.population import Population
from ...model.demography.sex import Sex
from ...model.errors import InputError
from .age_trend import Estimate, NoEstimateError
from .survey import AgeGroup, Survey, require_width


def standardise(survey: Survey, standard: Population, *, level: float) -> tuple[Estimate, float]:
    """Prevalence under the standard's age and sex, and the share of it that the survey covers."""
    from scipy.special import gammaincinv

    cells = {(count.ages, count.sex): count for count in survey.counts if count.n}
    sexes = sorted({sex for _, sex in cells}, key=str)
    heads = {(g, sex): _heads(standard, g, sex) for g in survey.age_groups for sex in sexes}
    heads = {cell: people for cell, people in heads.items() if people}
    if not heads:
        raise NoEstimateError(f"{standard.name} has nobody of the survey's ages")
    if empty := [cell for cell in heads if cell not in cells]:
        ages, sex = empty[0]
        raise NoEstimateError(f"no {sex or 'person'} aged {ages} was tested; use wider bands")
    covered = math.fsum(heads.values())
    weights = np.array([people / covered / cells[cell].n for cell, people in heads.items()])
    cases = np.array([cells[cell].cases for cell in heads])
    mean, variance, heaviest = float(weights @ cases), float(weights**2 @ cases), weights.max()

    def limit(mean: float, variance: float, chance: float) -> float:
        return float(gammaincinv(mean**2 / variance, chance) * variance / mean) if mean else 0.0

    # The gamma interval: its upper end allows for one more case in the heaviest cell.
    low = limit(mean, variance, (1 - level) / 2)
    high = limit(mean + heaviest, variance + heaviest**2, (1 + level) / 2)
    return Estimate(mean, low, min(high, 1.0)), covered / standard.size


def _heads(population: Population, group: AgeGroup, sex: Sex | None) -> float:
    return math.fsum(
        people
        for (age, each), people in population.head_counts().items()
        if group.first // 1 <= age <= group.last and sex in (None, each)
    )


def quotas(population: Population, size: int, *, band: int = 5) -> pd.DataFrame:
    """How many to recruit of each sex and band of age, so that `size` mirror the population.

    The columns are `first_age`, `last_age`, `sex` and `n`. Largest remainders are rounded up.
    """
    require_width(band)
    if not size >= 1 or size % 1:
        raise InputError(f"A sample's size is a whole number from 1, not {size}.")
    ages: dict[int, list[int]] = defaultdict(list)
    heads: dict[tuple[int, Sex], float] = defaultdict(float)
    for (age, sex), people in population.head_counts().items():
        ages[age // band].append(age)
        heads[age // band, sex] += people
    cells = sorted(heads)
    exact = size * np.array([heads[cell] for cell in cells]) / population.size
    n = np.floor(exact).astype(int)
    n[np.argsort(n - exact, kind="stable")[: int(size) - n.sum()]] += 1
    rows = [(min(ages[index]), max(ages[index]), sex.value) for index, sex in cells]
    return pd.DataFrame(rows, columns=["first_age", "last_age", "sex"]).assign(n=n)


def quota_sample(
    table: pd.DataFrame, population: Population, size: int, *, band: int = 5, seed: int = 1
) -> pd.DataFrame:
    """Draw `size` different rows of `table`, which has `age` and `sex`, to fill the quotas."""
    if missing := [name for name in ("age", "sex") if name not in table]:
        raise InputError(f"To fill quotas, the table of people needs a column '{missing[0]}'.")
    generator = np.random.default_rng(seed)
    years = table["age"].to_numpy() // 1
    is_sex = {sex: (table["sex"] == sex.value).to_numpy() for sex in Sex}
    chosen = []
    for first, last, sex, n in quotas(population, size, band=band).itertuples(index=False):
        rows = np.flatnonzero((first <= years) & (years <= last) & is_sex[sex])
        if len(rows) < n:
            raise InputError(
                f"The quota for {sex}s aged {AgeGroup(first, last)} is {n}, but there are "
                f"{len(rows)} to choose from. Give more people, or narrow the population's ages."
            )
        chosen.append(generator.choice(rows, n, replace=False))
    return table.iloc[np.sort(np.concatenate(chosen))]
