"""The aneurysm model's person, settings and parameters."""

from enum import StrEnum
from math import exp, inf, sqrt, tanh

from attrs import define, frozen

from microsim import Beta, Distribution, Gamma, LogNormal, Model, Normal, Person, day, parameter

from .tables import IN_THE_PROGRAMME, OTHER_CAUSES, SWAN

# The rupture hazard's two coefficients have a correlation of -0.99. At this log diameter, about
# 5.2 cm, the log hazard is uncorrelated with its slope, so the two can be drawn apart.
PIVOT = 1.650784 / 1.001459


def share(value: float, alpha: float, beta: float, description: str) -> float:
    spread = Beta.around(se=Beta(alpha=alpha, beta=beta).sd)
    return parameter(value, spread, description, source=SWAN)


def rate(value: float, events: float, description: str) -> float:
    return parameter(value, Gamma.around(relative_se=events**-0.5), description, source=SWAN)


def coefficient(value: float, variance: float, description: str) -> float:
    return parameter(value, Normal.around(se=sqrt(variance)), description, source=SWAN)


def spread(log_value: float, variance: float, description: str) -> float:
    about = LogNormal.around(relative_se=sqrt(variance))
    return parameter(exp(log_value), about, description, source=SWAN)


def fixed(value: float, description: str, most: float = inf) -> float:
    return parameter(value, None, description, source=SWAN, bounds=(0, most))


class Care(StrEnum):
    UNDETECTED = "undetected"
    WATCHED = "watched"
    REFERRED = "referred"
    TURNED_DOWN = "turned down"
    REPAIRED = "repaired"


@define
class Man(Person):
    first_reading: float = 0.0  # in cm, whether or not he is ever scanned
    log_size: float = 0.0  # the true diameter at entry
    growth: float = 0.0  # of its logarithm, a year
    aneurysm: bool = False  # truly 3 cm or more
    care: Care = Care.UNDETECTED
    found_by_chance: bool = False

    @property
    def diameter(self) -> float:
        return exp(self.log_size + self.growth * self.exact_time)


@frozen
class Inputs(Model[Man]):
    start_age = 65
    horizon = 30
    female_share = 0.0
    life_table = OTHER_CAUSES
    discount = 0.035
    currency = "£"
    wtp = 20_000
    risk_traits = ("first_reading", "log_size", "growth")

    first_readings: Distribution = IN_THE_PROGRAMME
    is_trial: bool = False  # with the follow-up and the other-cause mortality of MASS

    # The aorta
    mean_log_size: float = coefficient(1.271522, 3.01e-5, "of an aneurysm when it is found")
    mean_growth: float = coefficient(0.0583881, 1.99e-6, "of the log diameter, a year")
    sd_log_size: float = spread(-1.737735221, 5.283e-4, "between men")
    sd_growth: float = spread(-3.318297793, 1.714e-3, "between men")
    correlation: float = coefficient(
        tanh(0.455016818), 2.588e-3 * (1 - tanh(0.455016818) ** 2) ** 2, "of size and growth"
    )
    sd_scan: float = spread(-2.586854985, 8.09e-5, "of an ultrasound's error, on the log scale")
    rupture_slope: float = coefficient(7.210208, 1.001459, "of log hazard on log diameter")
    log_rupture_rate: float = coefficient(
        -16.26293 + 7.210208 * PIVOT, 2.758093 - 1.650784 * PIVOT, "at 5.2 cm"
    )

    # Finding it
    reinvited: float = share(0.136, 4602, 29237, "need a second invitation")
    attendance: float = share(0.75, 93170, 31022, "of those invited")
    not_seen: float = share(0.0121, 329, 26818, "of aortas, at screening")
    incidental: float = share(0.0114, 19.55672, 1695.94546, "found by chance, each quarter")
    dropout_rate: float = rate(0.05720712, 330, "from surveillance, a year")
    interval_small: float = fixed(1.0, "years between scans, below 4.5 cm")
    interval_medium: float = fixed(0.25, "years between scans, from 4.5 cm")
    surgery_threshold: float = fixed(5.5, "in cm, at a scan and at CT")
    referral_wait: float = fixed(71 * day, "years to a consultation")
    surgery_wait: float = fixed(59 * day, "years from then to repair")

    # Repairing it
    turned_down: float = share(0.0977 / 0.7787, 69, 481, "for elective repair")
    death_if_turned_down: float = rate(41 / 166, 41, "of other causes, a year")
    open_share: float = fixed(0.2975504, "of elective repairs; the rest are endovascular", 1)
    death_open: float = share(0.04109589, 24, 560, "at elective open repair")
    risk_if_incidental: float = fixed(1.0, "times that, for a man ever found by chance")
    death_endovascular: float = share(0.01607717, 10, 612, "at elective endovascular repair")
    late_death_open: float = rate(0.0006991216, 3, "of the aneurysm, a year")
    late_death_endovascular: float = rate(0.0076640849, 34, "of the aneurysm, a year")
    reaches_surgery: float = share(0.368, 193, 331, "after a rupture")
    death_emergency: float = share(0.342, 66, 127, "at emergency repair")

    cost_invitation: float = fixed(1.70, "an invitation")
    cost_reinvitation: float = fixed(1.70, "a second one")
    cost_screen: float = fixed(32.20, "the first scan")
    cost_scan: float = fixed(68.00, "a later scan")
    cost_consultation: float = fixed(435.25, "with its CT")
    cost_open: float = fixed(11_532.69, "elective open repair")
    cost_endovascular: float = fixed(13_345.66, "elective endovascular repair")
    cost_emergency: float = fixed(19_984.75, "emergency repair")
    utility_before_75: float = fixed(0.78, "of any man", 1)
    utility_from_75: float = fixed(0.75, "of any man", 1)
