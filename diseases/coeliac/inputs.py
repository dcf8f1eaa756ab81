"""The coeliac model's settings and parameters. The thesis gives no spreads, so all are assumed."""

from attrs import frozen

from microsim import Beta, Gamma, LogNormal, Model, Uniform, load_population, parameter, year

from .child import Child
from .tables import THESIS

MATRIX, PRICES = f"{THESIS}, Table 1", f"{THESIS}, Table 6"
RISK = Beta.around(relative_se=0.1)
PRICE = Gamma.around(relative_se=0.2)
SHARE = (0, 1)
NOT_NEGATIVE = (0, float("inf"))


@frozen
class Inputs(Model[Child]):
    cycle = 1 * year
    population = load_population("sweden")
    currency = "€"
    wtp = 50_000
    risk_traits = ("hla", "relative")
    usual_strategies = ("none", "antibody@6", "antibody@7", "antibody@4,8", "hla@5", "vaccine")

    # Who falls ill
    incidence_factor: float = parameter(
        1.0,
        LogNormal.around(relative_se=0.15),
        "times the incidence curve",
        source=f"fitted to {THESIS}, Table 8",
        basis="calibrated",
        range=(0.5, 2),
    )
    carrier_share: float = parameter(
        0.416, Beta.around(se=0.01), "carry HLA DQ2 or DQ8", source=THESIS
    )
    female_risk_ratio: float = parameter(1.0, None, "girls against boys", bounds=NOT_NEGATIVE)
    relative_share: float = parameter(
        0.0, None, "have an affected first-degree relative", bounds=SHARE
    )
    relative_risk_ratio: float = parameter(1.0, None, "with such a relative", bounds=NOT_NEGATIVE)

    # The course of the disease, as yearly probabilities
    progression_factor: float = parameter(
        1.0,
        LogNormal.around(relative_se=0.25),
        "times each way out of asymptomatic disease",
        source=THESIS,
        range=(0.5, 2),
    )
    symptoms_start: float = parameter(0.027, RISK, "asymptomatic to symptomatic", source=MATRIX)
    sudden_illness: float = parameter(0.009, RISK, "asymptomatic to evaluation", source=MATRIX)
    chance_finding: float = parameter(0.009, RISK, "asymptomatic to diagnosed", source=MATRIX)
    referral: float = parameter(
        0.135, Beta.around(se=0.01), "symptomatic to evaluation", source=MATRIX
    )
    diagnosis: float = parameter(
        0.45, Beta.around(se=0.02), "symptomatic to diagnosed", source=MATRIX
    )
    late_diagnosis: float = parameter(
        0.522, Beta.around(se=0.02), "evaluation to diagnosed", source=MATRIX
    )
    latency: float = parameter(0.0, None, "asymptomatic to latent, for good", bounds=SHARE)
    mortality_ratio_mild: float = parameter(
        1.22, LogNormal.around(se=0.02), "asymptomatic or on the diet", source=MATRIX
    )
    mortality_ratio_ill: float = parameter(
        1.27, LogNormal.around(se=0.02), "with symptoms or off the diet", source=MATRIX
    )
    utility_loss_factor: float = parameter(1.0, PRICE, "times the losses of Table 5", source=THESIS)
    extra_cost_factor: float = parameter(
        1.0, PRICE, "times the extra costs of Table 4", source=THESIS
    )

    # The diet
    adherence_shift: float = parameter(
        0.0,
        Uniform.around(se=0.02),
        "added to diet adherence at every age",
        source=THESIS,
        range=(-0.05, 0.05),
        bounds=(-0.72, 0.09),
    )
    adherence_persistence: float = parameter(
        0.0, None, "share whose adherence is a lasting trait, not redrawn yearly", bounds=SHARE
    )

    # Screening
    attendance: float = parameter(1.0, None, "attend a screen", source=THESIS, bounds=SHARE)
    never_attend: float = parameter(0.0, None, "never attend", bounds=SHARE)
    always_attend: float = parameter(0.0, None, "always attend", bounds=SHARE)
    antibody_sensitivity: float = parameter(
        1.0, None, "of the antibody test", source=THESIS, range=(0.95808, 1), bounds=SHARE
    )
    antibody_specificity: float = parameter(
        1.0, None, "of the antibody test", source=THESIS, bounds=SHARE
    )
    hla_specificity: float = parameter(
        0.668, Beta.around(se=0.03), "so that 61% test positive", source=THESIS
    )
    biopsy_share: float = parameter(0.46, RISK, "of positives need a biopsy", source=THESIS)
    blood_sample_cost: float = parameter(7.67, PRICE, "a sample taken at school", source=PRICES)
    antibody_cost: float = parameter(11.00, PRICE, "an antibody test", source=PRICES)
    genotyping_cost: float = parameter(17.28, PRICE, "an HLA test", source=PRICES)
    biopsy_cost: float = parameter(511.20, PRICE, "a biopsy", source=PRICES)
    physician_cost: float = parameter(223.65, PRICE, "a visit", source=PRICES)
    dietitian_cost: float = parameter(223.65, PRICE, "a visit", source=PRICES)
    genotyping_needs_blood: bool = parameter(True, None, "a sample of its own", source=THESIS)

    # The hypothetical enterovirus vaccine
    vaccine_price: float = parameter(250.0, PRICE, "a child", source=THESIS, range=(25, 500))
    vaccine_effect: float = parameter(
        0.2, Beta.around(se=0.05), "fall in incidence", source=THESIS, range=(0.05, 0.5)
    )

    # What the scenario `published` switches on
    matrix_entries: bool = parameter(
        False, None, "risks are unconditional, and ratios multiply them"
    )
    misprinted_cost: bool = parameter(False, None, "compliant adults cost 2,332, not 2,322")
    second_sample_from_all: bool = parameter(
        False, None, "charge HLA-negatives for a second sample"
    )
