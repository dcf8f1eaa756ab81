"""A small disease, described as plain data and stepped through in tiny time steps.

It shares no code with the package, and is slow and simple on purpose. Every length and age in a
description is a multiple of `STEP`, so that nothing changes inside a step.
"""

import math
import random
from dataclasses import dataclass

import numpy as np

STEP = 0.005
UTILITY_ILL = 0.6


@dataclass(frozen=True)
class Disease:
    """People are well, then ill, then dead. A drug from entry makes illness rarer."""

    people: tuple[tuple[float, str, float], ...]  # age, sex and weight
    frailties: dict[float, float]  # a multiplier of onset, and its share
    horizon: float
    discount: float
    onset: dict[float, float]  # the first age of a band, and its rate
    death: dict[str, dict[float, float]]  # the same, by sex
    acute_years: float  # a window after onset, with its own cost and excess death
    acute_cost: float
    acute_death: float
    chronic_cost: float
    hazard_ratio: float
    wanes: tuple[float, float] | None
    visit_age: float  # under the drug, the living of this age start a course
    course_years: float
    course_cost: float
    loading_years: float  # under the drug, a cost in the first years after entry
    loading_cost: float


def random_disease(seed):
    rng = random.Random(seed)

    def length(low, high):
        return round(rng.randint(round(low * 20), round(high * 20)) / 20, 2)

    def bands(most):
        return {
            age: rng.uniform(0.01, most) for age in (0, *sorted({length(59, 68) for _ in "abc"}))
        }

    start = length(0, 2)
    share, wanes = rng.uniform(0.1, 0.9), rng.random() < 0.5
    return Disease(
        people=tuple(
            (length(58, 62), rng.choice(["female", "male"]), rng.uniform(1, 5))
            for _ in range(rng.randint(1, 3))
        ),
        frailties=rng.choice([{1.0: 1.0}, {0.5: share, 3.0: 1 - share}]),
        horizon=length(5, 8),
        discount=rng.choice([0, 0.035]),
        onset=bands(0.3),
        death={"female": bands(0.1), "male": bands(0.2)},
        acute_years=length(0.1, 1.5),
        acute_cost=rng.uniform(5_000, 20_000),
        acute_death=rng.uniform(0, 0.8),
        chronic_cost=rng.uniform(0, 2_000),
        hazard_ratio=rng.uniform(0.3, 0.8),
        wanes=(start, start + length(0.5, 3)) if wanes else None,
        visit_age=length(62.05, 62.9),
        course_years=length(0.1, 2),
        course_cost=0 if wanes else rng.uniform(500, 3_000),  # three clocks fit in no cohort
        loading_years=length(0.1, 1.9),
        loading_cost=rng.choice([0, 0, 8_000]),
    )


def totals(disease, treated):
    """The mean cost, QALYs, life-years, onsets and deaths."""
    weights = sum(weight for _, _, weight in disease.people)
    found = sum(
        weight / weights * share * _one_kind(disease, treated, age, sex, frailty)
        for age, sex, weight in disease.people
        for frailty, share in disease.frailties.items()
    )
    return dict(zip(("cost", "qalys", "life_years", "onset", "death"), found, strict=True))


def _one_kind(disease, treated, entry_age, sex, frailty):
    steps = round(disease.horizon / STEP)
    # Onset is in the middle of a step on average, so the window closes in the middle of one too.
    acute = np.clip(disease.acute_years / STEP - np.arange(steps + 1) + 0.5, 0, 1)
    well, ill, found = 1.0, np.zeros(steps + 1), np.zeros(5)
    for step in range(steps):
        time = (step + 0.5) * STEP
        age = entry_age + time
        dying = _band(disease.death[sex], age)
        falling = _band(disease.onset, age) * frailty * (_ratio(disease, time) if treated else 1)
        well_after = well * math.exp(-(dying + falling) * STEP)
        onsets = (well - well_after) * falling / (dying + falling)
        ill = np.roll(ill, 1)
        ill_after = ill * np.exp(-(dying + disease.acute_death * acute) * STEP)
        ill_after[0] = onsets * math.exp(-(dying + disease.acute_death) * STEP / 2)
        years_well, years_ill = (well + well_after) / 2 * STEP, (ill + ill_after) / 2 * STEP
        years = years_well + years_ill.sum()
        cost = years_ill @ (disease.acute_cost * acute + disease.chronic_cost * (1 - acute))
        if treated and 0 < age - disease.visit_age < disease.course_years:
            cost += years * disease.course_cost
        if treated and time < disease.loading_years:
            cost += years * disease.loading_cost
        qalys = years_well + UTILITY_ILL * years_ill.sum()
        found[:3] += np.array([cost, qalys, years]) / (1 + disease.discount) ** time
        found[3] += onsets
        well, ill = well_after, ill_after
    found[4] = 1 - well - ill.sum()
    return found


def _band(rates, age):
    return rates[max(first for first in rates if first <= age)]


def _ratio(disease, time):
    if disease.wanes is None:
        return disease.hazard_ratio
    return disease.hazard_ratio ** float(np.interp(time, disease.wanes, (1, 0)))
