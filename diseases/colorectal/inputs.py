"""The model's inputs. The thesis gives no uncertainty, so every spread here is assumed."""

from collections.abc import Mapping

from attrs import frozen

from microsim import (
    Beta,
    ByAge,
    Dirichlet,
    Gamma,
    LogNormal,
    Model,
    load_population,
    parameter,
    year,
)

from .person import Bowel, Patient

THESIS = "Swedish doctoral thesis on the economics of screening, 2017"
TABLE_4 = f"{THESIS}, Table 4"
TEXT = f"{THESIS}, chapter 3"
ESGE = "Hassan et al., Endoscopy 2020;52:687"
REUMKENS = "Reumkens et al., Am J Gastroenterol 2016;111:1092"
TILSON = "Tilson et al., Eur J Health Econ 2012;13:511 (Ireland, 2008 prices)"
SEK = 1 / 9.3  # euros

RISK = Beta.around(relative_se=0.1)
SHARE = Beta.around(se=0.01)
ACCURACY = Beta.around(se=0.02)
RATIO = LogNormal.around(relative_se=0.1)
PRICE = Gamma.around(relative_se=0.1)
ROUGH_PRICE = Gamma.around(relative_se=0.25)

# EQ-5D in Stockholm: Burström and Rehnberg 2006, as given in the R package prostata.
POPULATION_UTILITY = ByAge({50: 0.83, 60: 0.82, 65: 0.83, 70: 0.81, 75: 0.79, 80: 0.74})
PREVALENCE_AT_60 = {
    Bowel.NORMAL: 0.7612,
    Bowel.LOW_RISK: 0.1848,
    Bowel.HIGH_RISK: 0.0515,
    Bowel.LOCAL: 0.0018,
    Bowel.REGIONAL: 0.0005,
    Bowel.DISTANT: 0.0002,
}


@frozen
class Inputs(Model[Patient]):
    """The settings and parameters of `Colorectal`."""

    cycle = 1 * year
    start_age = 60
    population = load_population("sweden")
    currency = "€"
    wtp = 10_000
    usual_strategies = (
        "none",
        "colonoscopy@60",
        "fit@60,62",
        "colonoscopy@60-80/10",
        "fit@60-80/2",
    )

    # Natural history. Probabilities are for a year.
    prevalence: Mapping[Bowel, float] = parameter(
        PREVALENCE_AT_60, Dirichlet.around(size=20_000), "the bowel at entry", source=TABLE_4
    )
    onset_50: float = parameter(0.007, RISK, "first adenoma at 50-64", source=TABLE_4)
    onset_65: float = parameter(0.008, RISK, "first adenoma at 65-74", source=TABLE_4)
    onset_75: float = parameter(0.004, RISK, "first adenoma from 75", source=TABLE_4)
    growth: float = parameter(0.02, RISK, "low- to high-risk adenoma", source=TABLE_4)
    malignancy: float = parameter(0.05, RISK, "high-risk adenoma to cancer", source=TABLE_4)
    spread_local: float = parameter(0.20, RISK, "local to regional", source=TABLE_4)
    spread_regional: float = parameter(0.65, RISK, "regional to distant", source=TABLE_4)
    symptoms_local: float = parameter(0.16, RISK, "local cancer presents", source=TABLE_4)
    symptoms_regional: float = parameter(0.49, RISK, "regional cancer presents", source=TABLE_4)
    symptoms_distant: float = parameter(
        1.0, None, "distant cancer presents", source=TABLE_4, bounds=(0, 1)
    )
    recurrence_low: float = parameter(
        0.18, RISK, "new adenoma in the year after a low-risk one is removed", source=TABLE_4
    )
    recurrence_high: float = parameter(
        0.25, RISK, "new adenoma in the year after a high-risk one is removed", source=TABLE_4
    )
    recurrence_later: float = parameter(0.04, RISK, "new adenoma in later years", source=TABLE_4)

    # Survival
    hr_local: float = parameter(1.0, RATIO, "death from local cancer, against SEER")
    hr_regional: float = parameter(1.0, RATIO, "death from regional cancer, against SEER")
    hr_distant: float = parameter(1.0, RATIO, "death from distant cancer, against SEER")
    safe_lead_time: bool = parameter(True, None, "nobody dies of a cancer in its lead time")
    cure: bool = parameter(True, None, "those who survive ten years are cured")

    # Attendance
    colonoscopy_attendance: float = parameter(0.38, SHARE, "attend an invitation", source=TABLE_4)
    colonoscopy_never: float = parameter(0.38, SHARE, "never attend", source=TEXT)
    colonoscopy_always: float = parameter(0.31, SHARE, "always attend", source=TEXT)
    fit_attendance: float = parameter(0.50, SHARE, "return a kit", source=TABLE_4)
    fit_never: float = parameter(0.31, SHARE, "never return one", source=TEXT)
    fit_always: float = parameter(0.40, SHARE, "always return one", source=TEXT)
    follow_up: float = parameter(0.81, ACCURACY, "attend after a positive FIT", source=TABLE_4)
    surveillance_attendance: float = parameter(0.81, ACCURACY, "attend surveillance")
    surveillance_until: float = parameter(80.0, None, "oldest age for it", bounds=(0, 150))
    first_surveillance: int = parameter(
        3, None, "years after a high-risk adenoma", source=ESGE, bounds=(1, 20)
    )
    second_surveillance: int = parameter(
        5, None, "years after a clear first surveillance", source=ESGE, bounds=(1, 20)
    )

    # Tests
    fit_specificity: float = parameter(0.93, SHARE, "FIT at 10 µg/g", source=TABLE_4)
    fit_low_risk: float = parameter(0.06, SHARE, "sensitivity, low-risk", source=TABLE_4)
    fit_high_risk: float = parameter(0.35, RISK, "sensitivity, high-risk", source=TABLE_4)
    fit_cancer: float = parameter(0.88, ACCURACY, "sensitivity, cancer", source=TABLE_4)
    colonoscopy_low_risk: float = parameter(0.92, ACCURACY, "sensitivity, low-risk", source=TABLE_4)
    colonoscopy_high_risk: float = parameter(0.97, SHARE, "sensitivity, high-risk", source=TABLE_4)
    colonoscopy_cancer: float = parameter(0.97, SHARE, "sensitivity, cancer", source=TABLE_4)

    # Complications, per colonoscopy
    perforation: float = parameter(0.0009, RISK, "with or without polypectomy", source=TABLE_4)
    bleeding: float = parameter(0.003, RISK, "without polypectomy", source=TABLE_4)
    bleeding_polypectomy: float = parameter(0.0087, RISK, "with polypectomy", source=TABLE_4)
    colonoscopy_death: float = parameter(2.9e-5, RISK, "death from it", source=REUMKENS)

    # Costs
    cost_invitation: float = parameter(25 * SEK, PRICE, "an invitation", source=TABLE_4)
    cost_fit_kit: float = parameter(100 * SEK, PRICE, "a kit, sent to all invited", source=TABLE_4)
    cost_fit_analysis: float = parameter(100 * SEK, PRICE, "a returned kit", source=TABLE_4)
    cost_colonoscopy: float = parameter(6_065 * SEK, PRICE, "without polypectomy", source=TABLE_4)
    cost_polypectomy: float = parameter(7_384 * SEK, PRICE, "colonoscopy with it", source=TABLE_4)
    cost_day_off: float = parameter(221.0, PRICE, "work lost to a colonoscopy", source=TEXT)
    cost_bleeding: float = parameter(2_000.0, ROUGH_PRICE, "treating a bleed")
    cost_perforation: float = parameter(10_000.0, ROUGH_PRICE, "treating a perforation")
    cost_local: float = parameter(
        (23_688 + 39_607) / 2,
        ROUGH_PRICE,
        "lifetime care of local cancer",
        source=f"midway between stage I and the mean of all stages in {TILSON}",
        basis="assumed",
    )
    cost_regional: float = parameter(
        48_835.0, ROUGH_PRICE, "lifetime care of regional cancer", source=TILSON
    )
    cost_distant: float = parameter(
        39_607.0,
        ROUGH_PRICE,
        "lifetime care of distant cancer",
        source=f"the mean of all stages in {TILSON}",
        basis="assumed",
    )

    # Quality of life lost with a diagnosed cancer
    decrement_local: float = parameter(0.08, RISK, "utility lost, local", source=TABLE_4)
    decrement_regional: float = parameter(0.30, RISK, "utility lost, regional", source=TABLE_4)
    decrement_distant: float = parameter(0.55, RISK, "utility lost, distant", source=TABLE_4)
