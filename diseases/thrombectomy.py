"""Thrombectomy for acute ischaemic stroke, after chapter 3.3 of a Swedish thesis of 2017.

Pulling the clot out leaves more patients independent at 90 days, on the modified Rankin scale (mRS:
0 is no symptoms, 5 severe disability, 6 dead). Disability sets their costs and quality of life for
good. A further stroke can worsen it but never improve it, and mortality is doubled.
"""

from collections.abc import Iterator, Mapping

from attrs import define, frozen

from microsim import (
    ByAge,
    Dirichlet,
    Event,
    Gamma,
    InputError,
    LogNormal,
    Model,
    Person,
    Programme,
    Scenario,
    clock,
    death,
    load_population,
    parameter,
    waits,
    year,
)

TABLE_8 = "Swedish thesis on the economics of screening, 2017, Table 8"
HERMES = "Goyal et al., Lancet 2016 (the five trials, pooled), Figure 1"
PENNLERT = "Pennlert et al., Stroke 2014;45:1839: 6%, 16% and 25% by 1, 5 and 10 years"
# The thesis gives no uncertainty. Every spread but the trials' is assumed.
RATE = PRICE = Gamma.around(relative_se=0.1)
RATIO = LogNormal.around(relative_se=0.1)

DEPENDENT, DEAD = 4, 6  # on the mRS
NINETY_DAYS = year / 4
YOUNGEST = 18

# Table 8, by mRS, in US dollars of 2015.
UTILITY_LOST = (0.02, 0.24, 0.25, 0.48, 0.59, 0.84)
FIRST_YEAR_COST = (7_821, 10_267, 16_064, 19_512, 25_538, 31_083)
# The general population. Under 60 is from the thesis's Table 6, where that band starts at 50.
UTILITY = ByAge({YOUNGEST: 0.839, 60: 0.81, 70: 0.79, 80: 0.73})


@define
class Patient(Person):
    """Someone who has just had a stroke from a blocked large artery."""

    thrombectomy: bool = False
    mrs: int = 0
    since_stroke: float = clock(up_to=1 * year)


@frozen
class Thrombectomy(Model[Patient]):
    """Thrombectomy added to standard care for acute ischaemic stroke, in Sweden."""

    cycle = NINETY_DAYS
    population = load_population("sweden")
    start_age: float | None = 67.2
    female_share = 0.468
    currency = "$"
    wtp = 50_000

    outcome_standard: Mapping[int, float] = parameter(
        {0: 0.050, 1: 0.079, 2: 0.136, 3: 0.164, 4: 0.247, 5: 0.135, 6: 0.189},
        Dirichlet.around(size=645),
        "mRS at 90 days with standard care",
        source=HERMES,
    )
    outcome_thrombectomy: Mapping[int, float] = parameter(
        {0: 0.100, 1: 0.169, 2: 0.191, 3: 0.169, 4: 0.156, 5: 0.062, 6: 0.153},
        Dirichlet.around(size=633),
        "mRS at 90 days with thrombectomy",
        source=HERMES,
    )
    recurrence_early: float = parameter(0.062, RATE, "strokes a year, year 1", source=PENNLERT)
    recurrence_middle: float = parameter(0.028, RATE, "years 2 to 5", source=PENNLERT)
    recurrence_late: float = parameter(0.023, RATE, "from year 6", source=PENNLERT)
    hr_death: float = parameter(2.0, RATIO, "death against the population", source=TABLE_8)
    cost_thrombectomy: float = parameter(7_908.0, PRICE, "the procedure", source=TABLE_8)
    cost_fatal_stroke: float = parameter(
        12_444.0, PRICE, "death by 90 days: the admission alone", source=TABLE_8, basis="assumed"
    )
    cost_independent: float = parameter(3_169.0, PRICE, "a later year, mRS 0-3", source=TABLE_8)
    cost_dependent: float = parameter(8_118.0, PRICE, "a later year, mRS 4-5", source=TABLE_8)
    first_year_factor: float = parameter(1.0, RATIO, "multiplies survivors' first-year costs")
    utility_loss_factor: float = parameter(1.0, RATIO, "multiplies the utility lost at each mRS")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.start_age is not None and self.start_age < YOUNGEST:
            raise InputError(
                f"start_age must be {YOUNGEST} or more, not {self.start_age:g}: the trials were "
                "in adults."
            )

    def enter(self, person: Patient) -> None:
        person.since_stroke = 0

    def programmes(self) -> Iterator[Programme]:
        yield Programme("thrombectomy", self.operate, description="remove the clot, at entry")

    def operate(self, person: Patient) -> None:
        """Remove the clot of the stroke that the person enters with."""
        if person.time > 0:
            raise InputError("Thrombectomy treats the stroke at entry, so it takes no ages.")
        person.pay(self.cost_thrombectomy, "thrombectomy")
        person.thrombectomy = True

    def decision_tree(self, person: Patient) -> None:
        outcomes = self.outcome_thrombectomy if person.thrombectomy else self.outcome_standard
        person.thrombectomy = False  # it acts through this outcome alone
        self.suffer_stroke(person, outcomes)

    def suffer_stroke(self, person: Patient, outcomes: Mapping[int, float]) -> None:
        """Draw the outcome at 90 days, which is never better than before, and pay for the year."""
        person.mrs = max(person.mrs, person.choose("mRS at 90 days", outcomes))
        person.since_stroke = 0
        if person.mrs == DEAD:
            person.pay(self.cost_fatal_stroke, "first year")
            person.count("stroke deaths")
            person.die()
        else:
            person.pay(FIRST_YEAR_COST[person.mrs] * self.first_year_factor, "first year")

    def events(self, person: Patient) -> Iterator[Event]:
        if person.since_stroke < NINETY_DAYS:
            return  # the trials' outcomes cover these days
        yield death(self.life_table, hazard_ratio=self.hr_death)
        rates = (self.recurrence_early, self.recurrence_middle, self.recurrence_late)
        wait = waits.Piecewise(starts=(0, 1, 5), rates=rates)
        yield Event("recurrent stroke", wait=wait, clock="time", then=self.recur)

    def recur(self, person: Patient) -> None:
        """A further stroke has standard care in every strategy."""
        self.suffer_stroke(person, self.outcome_standard)

    def utility(self, person: Patient) -> float:
        # At mRS 5 this is below zero: worse than death.
        return UTILITY(person.age) - UTILITY_LOST[person.mrs] * self.utility_loss_factor

    def costs(self, person: Patient) -> dict[str, float]:
        if person.since_stroke < 1 * year:
            return {}  # paid at the stroke
        is_dependent = person.mrs >= DEPENDENT
        return {"later years": self.cost_dependent if is_dependent else self.cost_independent}

    def scenarios(self) -> Iterator[Scenario]:
        yield Scenario(
            "published",
            "Table 8 as printed, with no cost for a fatal stroke",
            cost_fatal_stroke=0.0,
        )
