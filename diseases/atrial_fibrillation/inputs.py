"""The inputs, with their sources. Costs are in euros of 2016."""

from collections.abc import Mapping

from attrs import frozen

from microsim import (
    Beta,
    ByAge,
    Gamma,
    InputError,
    LogNormal,
    Model,
    Population,
    load_population,
    parameter,
)

from .patient import Patient

THESIS = "Swedish thesis on the economics of screening, 2017"
TABLE_6 = f"{THESIS}, Table 6"
METHODS = f"{THESIS}, section 3.1"
ARISTOTLE = "Granger et al., N Engl J Med 2011;365:981, through PMC3829372"
HART = "Hart et al., Ann Intern Med 2007;146:857"
UNSCREENED = "an unscreened group aged about 74 (bjgp.org/highwire/markup/38115)"
FITTED = "fitted to prevalence by age in experiments/atrial_fibrillation_onset.py"

# The thesis gives no uncertainty. A spread is assumed unless it is a trial's interval.
RISK = Beta.around(relative_se=0.1)
RATE = PRICE = Gamma.around(relative_se=0.1)
RATIO = LogNormal.around(relative_se=0.1)
SHARE = (0, 1)
POSITIVE = (0, float("inf"))

YOUNGEST = 55
TREATED_FROM_SCORE = 2
EARLY_YEARS = 2.5  # of treatment, in which more people give it up
MOST_FURTHER_STROKES = 3
DRUGS = ("apixaban", "warfarin")

# Diagnosed AF, with straight lines between the ages. To 70: the Study of Men Born in 1913 (PMID
# 25842274). At 75: STROKESTOP. Later: Aronsson et al., Europace 2015;17:1023, introduction.
KNOWN_PREVALENCE = {50: 0.004, 60: 0.019, 70: 0.046, 75: 0.09, 82: 0.135, 87: 0.178}
SILENT_PER_KNOWN = 3 / 9  # STROKESTOP's ratio, which the thesis applies at every age

# Ischaemic strokes a year in untreated AF, by score. From 2 to 6: Table 6. Below: its source,
# Friberg et al., Eur Heart J 2012;33:1500, where the rate is about level from 6 up.
STROKE_RATE = (0.002, 0.006, 0.024, 0.036, 0.054, 0.083, 0.113, 0.113, 0.113, 0.113)

UTILITY = ByAge({50: 0.839, 60: 0.808, 70: 0.794, 80: 0.733})  # Table 6


@frozen
class Inputs(Model[Patient]):
    """Everything that can be set. Time is continuous."""

    population: Population | None = load_population("sweden")
    start_age: float | None = 75
    currency = "€"
    wtp = 50_000
    undiscounted = ("years with detected AF",)
    risk_traits = ("conditions",)

    # Who enters
    heart_failure: float = parameter(
        0.062, RISK, "share with it", source="J Intern Med 2001;249:253", basis="assumed"
    )
    hypertension: float = parameter(
        0.487, RISK, "share with it", source=UNSCREENED, basis="assumed"
    )
    diabetes: float = parameter(0.186, RISK, "share with it", source=UNSCREENED, basis="assumed")
    vascular_disease: float = parameter(
        0.062, RISK, "share with it", source=UNSCREENED, basis="assumed"
    )
    previous_stroke: float = parameter(
        0.039, RISK, "share who have had one", source=UNSCREENED, basis="assumed"
    )

    # Atrial fibrillation
    silent_onset: Mapping[int, float] = parameter(
        {55: 0.00085, 60: 0.00182, 70: 0.0052, 75: 0.00668, 82: 0.00975},
        description="onset of silent AF, a year, from each age",
        source=FITTED,
        basis="calibrated",
        bounds=POSITIVE,
    )
    known_onset: Mapping[int, float] = parameter(
        {55: 0.00126, 60: 0.00219, 70: 0.00832, 75: 0.00501, 82: 0.00713},
        description="onset of AF that is diagnosed at once, a year, from each age",
        source=FITTED,
        basis="calibrated",
        bounds=POSITIVE,
    )
    silent_factor: float = parameter(
        1.0,
        LogNormal.around(relative_se=0.07),  # STROKESTOP found 218 cases
        "multiplies the prevalence and onset of silent AF",
        range=(1 / 3, 5 / 3),
        bounds=(0, 10),
    )
    spontaneous_detection: float = parameter(
        0.05, RISK, "silent AF found by chance, a year", source=TABLE_6, range=(0, 0.1)
    )
    detection_after_stroke: float = parameter(
        0.882, Beta.around(se=0.03), "silent AF found after a stroke", source=TABLE_6
    )

    # Stroke and bleeding
    stroke_factor: float = parameter(1.0, RATIO, "multiplies the stroke rate at every score")
    hr_silent: float = parameter(
        1.0, None, "stroke in silent against known AF", range=(0.5, 1.25), bounds=POSITIVE
    )
    stroke_fatality: float = parameter(0.269, RISK, "ischaemic strokes that kill", source=TABLE_6)
    haemorrhage_fatality: float = parameter(0.269, RISK, "haemorrhagic strokes that kill")
    hr_after_stroke: float = parameter(
        1.0, None, "death among those who survive a stroke", range=(1, 2), bounds=POSITIVE
    )
    haemorrhage_untreated: float = parameter(
        0.0017,
        RATE,
        "intracranial bleeds a year, untreated",
        source="0.526 times apixaban's: doi:10.1007/s40258-019-00542-y, Table 2",
    )
    haemorrhage_apixaban: float = parameter(0.0033, RATE, "the same on apixaban", source=ARISTOTLE)
    haemorrhage_warfarin: float = parameter(0.008, RATE, "the same on warfarin", source=ARISTOTLE)
    bleeding_untreated: float = parameter(
        0.023, RATE, "other major bleeds a year, untreated", source=TABLE_6
    )
    bleeding_warfarin: float = parameter(0.052, RATE, "the same on warfarin", source=TABLE_6)

    # Anticoagulation
    drug: str = parameter("apixaban", description="apixaban or warfarin", source=TABLE_6)
    uptake: float = parameter(
        0.93, Beta.around(se=0.017), "start it when offered", source=TABLE_6, range=(0.5, 1)
    )
    discontinuation: float = parameter(0.08, RISK, "give it up, a year", source=TABLE_6)
    extra_early_discontinuation: float = parameter(
        1 - 0.89 / 0.92,
        RISK,
        "of the rest, a year, in the first 2.5 years: it turns 8% into 11%",
        source=TABLE_6,
    )
    hr_warfarin: float = parameter(
        0.36,
        LogNormal.around(interval=(0.26, 0.51)),
        "ischaemic stroke, warfarin against nothing",
        source=HART,
    )
    hr_apixaban: float = parameter(
        0.92,
        LogNormal.around(interval=(0.74, 1.13)),
        "ischaemic stroke, apixaban against warfarin",
        source=ARISTOTLE,
    )
    hr_apixaban_bleeding: float = parameter(
        0.69,
        LogNormal.around(interval=(0.6, 0.8)),
        "major bleeding, apixaban against warfarin",
        source=ARISTOTLE,
    )

    # Screening
    ecg_attendance: float = parameter(
        0.53, Beta.around(se=0.005), "attend any one invitation", source=METHODS
    )
    ecg_never: float = parameter(0.25, None, "never attend", source=METHODS, bounds=SHARE)
    ecg_always: float = parameter(0.0, None, "always attend", bounds=SHARE)
    ecg_sensitivity: float = parameter(
        1.0, None, "silent AF is by definition what two weeks of ECG find", bounds=SHARE
    )
    ecg_specificity: float = parameter(1.0, None, "before the 24-hour ECG", bounds=SHARE)

    # Costs
    cost_invitation: float = parameter(2.0, PRICE, "an invitation", source=TABLE_6)
    cost_ecg: float = parameter(106.0, PRICE, "two weeks of handheld ECG", source=TABLE_6)
    cost_confirmation: float = parameter(266.0, PRICE, "a 24-hour ECG", source=TABLE_6)
    cost_apixaban: float = parameter(844.0, PRICE, "a year of apixaban", source=TABLE_6)
    cost_warfarin: float = parameter(
        556.0,
        PRICE,
        "a year of warfarin",
        source=f"apixaban's price × 174/264, the ratio of drug costs in {THESIS}, section 4.3",
        basis="assumed",
    )
    cost_stroke: float = parameter(18_172.0, PRICE, "a stroke's first year", source=TABLE_6)
    cost_after_stroke: float = parameter(4_336.0, PRICE, "each later year", source=TABLE_6)
    every_stroke_costs: bool = parameter(
        False, None, "whether each further stroke adds that yearly cost again"
    )
    cost_bleeding: float = parameter(2_927.0, PRICE, "a major bleed", source=TABLE_6)

    # Quality of life
    loss_ischaemic: float = parameter(0.15, RISK, "utility lost to a stroke", source=TABLE_6)
    loss_haemorrhagic: float = parameter(0.3, RISK, "and to a haemorrhage", source=TABLE_6)

    # Better stroke care, which `with_thrombectomy` fills in
    qalys_regained: float = parameter(0.0, None, "by better care, for each ischaemic stroke")
    cost_added: float = parameter(0.0, None, "by better care, for each ischaemic stroke")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.drug not in DRUGS:
            raise InputError(f"drug must be apixaban or warfarin, not {self.drug!r}.")
        if self.start_age is not None and self.start_age < YOUNGEST:
            raise InputError(
                f"start_age must be {YOUNGEST} or more, not {self.start_age:g}: the model has no "
                "figures for atrial fibrillation in younger people."
            )
        if self.population and self.population.attributes:
            raise InputError(
                f"The population '{self.population.name}' may give only age and sex: this model "
                "draws AF, stroke and the other conditions itself. Set their shares instead."
            )
        if self.start_age is None and self.population and min(self.population.ages) < YOUNGEST:
            raise InputError(
                f"The population '{self.population.name}' has people under {YOUNGEST}, for whom "
                "the model has no figures. Leave them out, or set a start_age."
            )
