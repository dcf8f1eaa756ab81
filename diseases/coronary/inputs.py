"""The coronary model's person, settings and parameters."""

import math

from attrs import define, frozen

from microsim import Beta, Gamma, Model, Normal, Person, load_population, parameter, year

from .tables import PAPER

TABLE_1, TABLE_2, TABLE_3 = (f"{PAPER}, Table {number}" for number in (1, 2, 3))
SURVEYS = "fitted to the German surveys DEGS1 and GEDA 2010"
SHARE, POSITIVE = (0, 1), (0.001, math.inf)


def fitted(value: float, spread: float, description: str) -> float:
    distribution = Beta.around(relative_se=spread)
    return parameter(value, distribution, description, source=SURVEYS, basis="calibrated")


@define
class Adult(Person):
    high_risk: bool = False  # would screen positive
    ill: bool = False
    on_statins: bool = False


@frozen
class Inputs(Model[Adult]):
    cycle = 1 * year
    start_age = 50
    female_share = 0.0
    population = load_population("germany")
    currency = "€"
    wtp = 50_000
    risk_traits = ("high_risk",)

    # What screening tells apart
    positive_share: float = parameter(
        0.05, None, "screen positive", source=TABLE_3, range=(0.05, 0.2), bounds=SHARE
    )
    hr_target: float = parameter(
        6.0,
        None,
        "coronary hazard ratio of positives, at first",
        source=TABLE_3,
        range=(2, 12),
        bounds=POSITIVE,
    )
    persistence: float = parameter(
        0.96, Beta.around(se=0.01), "share of its excess over 1 left a year on", source=TABLE_1
    )
    adjusted: bool = parameter(True, None, "positives also die more of other causes", source=PAPER)
    # Table 2's standard errors mean nothing one at a time, so these three are not drawn.
    log_bound: float = parameter(-0.38, None, "other-cause curve: log(θ1 - 1)", source=TABLE_2)
    log_power: float = parameter(1.28, None, "other-cause curve: log θ2", source=TABLE_2)
    log_shift: float = parameter(1.04, None, "other-cause curve: log(θ3 + 1)", source=TABLE_2)

    # The disease
    male_prevalence: float = fitted(0.1278, 0.1, "men ill at 60")
    female_prevalence: float = fitted(0.0535, 0.1, "women ill at 60")
    male_slope: float = fitted(0.0734, 0.1, "yearly rise in men's log odds of being ill")
    female_slope: float = fitted(0.0848, 0.1, "yearly rise in women's log odds of being ill")
    coronary_deaths_factor: float = parameter(
        1.0, None, "times the coronary share of deaths in 2023", range=(1, 2), bounds=(0, 5)
    )
    log_ratio_coronary: float = parameter(
        -2.37, Normal.around(se=0.2), "coronary death, the well against the ill", source=TABLE_1
    )
    log_ratio_other: float = parameter(
        -0.06, Normal.around(se=0.29), "other death, the well against the ill", source=TABLE_1
    )
    utility_ill: float = parameter(0.9, Beta.around(se=0.03), "when ill", source=TABLE_1)
    usual_cost: float = parameter(
        2_000.0, Gamma.around(relative_se=0.25), "a year's health care at ages 45 to 64"
    )
    coronary_cost: float = parameter(2_500.0, Gamma.around(relative_se=0.4), "more, a year ill")

    # Screening and statins
    attendance: float = parameter(1.0, None, "attend screening", source=PAPER, bounds=SHARE)
    never_attend: float = parameter(0.0, None, "never attend", bounds=SHARE)
    screening_cost: float = parameter(
        70.0, Gamma.around(se=13), "a screen", source=TABLE_1, range=(50, 90)
    )
    compliance: float = parameter(
        0.9, Beta.around(se=0.05), "positives who take statins", source=TABLE_1, range=(0.8, 1)
    )
    statin_effect: float = parameter(
        0.33, Beta.around(se=0.05), "fall in incidence", source=TABLE_1, range=(0.23, 0.42)
    )
    statin_other_effect: float = parameter(
        0.0, None, "fall in other-cause mortality", source=TABLE_3, range=(0, 0.1), bounds=SHARE
    )
    statin_cost: float = parameter(
        436.0, Gamma.around(se=30.2), "a year of statins", source=TABLE_1, range=(381, 490)
    )
