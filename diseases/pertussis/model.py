"""A decision tree for an infant's first year, and then a life table."""

from collections.abc import Iterator
from typing import Any

from attrs import define, frozen

from microsim import (
    Beta,
    Dirichlet,
    Event,
    Gamma,
    Model,
    Person,
    Programme,
    Scenario,
    death,
    load_population,
    parameter,
    year,
)

from .tables import THESIS, THESIS_LIFE_TABLE

RISKS, COSTS, QALYS = (f"{THESIS}, section 4.2.{part}" for part in (1, 2, 3))
BIRTHS = 59_273  # a year
CASES, DEATHS, YEARS = 1_208, 2, 18  # among Norwegian infants, 2000 to 2017
GRADES = {1: 0.5161, 2: 0.2151, 3: 0.2688}  # these are 48, 20 and 25 of 93
DRG_POINT = 44_654.0


# Ranges are those of Table E, or else of Table C; families of distributions are those of Table D.
def price(value: float, description: str, ends: tuple[float, float]) -> float:
    return parameter(value, Gamma.around(relative_se=0.2), description, source=COSTS, range=ends)


def first_year(value: float, description: str) -> float:
    return parameter(value, Beta.around(se=0.1), description, source=QALYS, range=(0.5, 1))


def risk(value: float, description: str, ends: tuple[float, float], **spread: Any) -> float:
    return parameter(value, Beta.around(**spread), description, source=RISKS, range=ends)


@define
class Infant(Person):
    mother_vaccinated: bool = False


@frozen
class Pertussis(Model[Infant]):
    """Vaccinating pregnant women to protect their infants from pertussis (Shearer 2019)."""

    cycle = 1 * year
    start_age = 1  # the tree stands for the year before
    discount = 0.04
    population = load_population("norway")
    currency = "NOK "
    wtp = 800_000

    incidence: float = risk(
        CASES / YEARS / BIRTHS, "pertussis in infancy", (0.0005, 0.01), relative_se=CASES**-0.5
    )
    grades: dict[int, float] = parameter(
        GRADES, Dirichlet.around(size=93), "shares of cases in grades 1 to 3", source=RISKS
    )
    admission: float = risk(0.3522, "hospital stay in grade 1", (0, 1), se=0.07)
    fatality: float = risk(
        DEATHS / CASES / GRADES[3], "death in grade 3", (0, 0.01), relative_se=DEATHS**-0.5
    )
    vaccine_uptake: float = risk(0.6, "mothers who are vaccinated", (0.5, 1), se=0.1)
    vaccine_effect: float = risk(0.9, "fall in incidence", (0.7, 1), interval=(0.84, 0.95))
    milder_share: float = parameter(
        0.0, None, "cases a grade milder if the mother was vaccinated", bounds=(0, 1)
    )

    vaccine_price: float = price(316.20, "a dose", (50, 400))
    outreach_cost: float = price(3_000_000.0, "the campaign, for all births", (0, 6_000_000))
    births: float = parameter(
        float(BIRTHS), None, "infants who share that cost", source=THESIS, bounds=(1, float("inf"))
    )
    visit_cost: float = price(146.0, "an urgent-care visit", (0, 1_000))
    home_care_cost: float = price(146.0, "grade 1 at home", (0, 1_200))
    grade_1_cost: float = price(0.714 * DRG_POINT, "a stay in grade 1", (0, 120_000))
    grade_2_cost: float = price(7.447 * DRG_POINT, "a stay in grade 2", (150_000, 750_000))
    grade_3_cost: float = price(2.669 * DRG_POINT, "a stay in grade 3", (70_000, 190_000))

    grade_1_qalys: float = first_year(0.96, "a first year with grade 1")
    grade_2_qalys: float = first_year(0.94, "a first year with grade 2")
    grade_3_qalys: float = first_year(0.92, "a first year with grade 3")

    def programmes(self) -> Iterator[Programme]:
        yield Programme(
            "vaccine",
            self.offer_vaccine,
            fixed_cost=self.outreach_cost,
            cohort_size=self.births,
            description="vaccinate mothers in the third trimester",
        )

    def offer_vaccine(self, person: Infant) -> None:
        if person.chance("mother is vaccinated", self.vaccine_uptake):
            person.mother_vaccinated = True
            person.count("vaccinations")
            person.pay(self.vaccine_price, "vaccine")

    def decision_tree(self, person: Infant) -> None:
        protection = self.vaccine_effect if person.mother_vaccinated else 0.0
        if person.chance("catches pertussis", self.incidence * (1 - protection)):
            self.fall_ill(person)
        person.mother_vaccinated = False  # it no longer matters

    def fall_ill(self, person: Infant) -> None:
        person.count("pertussis cases")
        person.pay(self.visit_cost)
        grade = person.choose("grade", self.grades)
        if person.mother_vaccinated and grade > 1 and person.chance("milder", self.milder_share):
            grade -= 1
        if grade > 1 or person.chance("is admitted", self.admission):
            person.count("hospital stays")
            person.pay({1: self.grade_1_cost, 2: self.grade_2_cost, 3: self.grade_3_cost}[grade])
        else:
            person.pay(self.home_care_cost)
        # The tree books what is lost from a first year in full health.
        if grade == 3 and person.chance("dies", self.fatality):
            person.count("pertussis deaths")
            person.gain(-min(person.age, 1))  # the part of it that came before entry
            person.die()
        else:
            qalys = {1: self.grade_1_qalys, 2: self.grade_2_qalys, 3: self.grade_3_qalys}[grade]
            person.gain(qalys - 1)

    def events(self, person: Infant) -> Iterator[Event]:
        yield death(self.life_table)

    def scenarios(self) -> Iterator[Scenario]:
        yield Scenario(
            "published",
            "the thesis's life table for 100 years, discounted at 3.5%",
            life_table=THESIS_LIFE_TABLE,
            horizon=100,
            discount=0.035,
        )
        yield Scenario("from-birth", "discount from birth, not the first birthday", start_age=0)
        yield Scenario("milder-illness", "a tenth of vaccinated cases are milder", milder_share=0.1)
        yield Scenario("much-milder-illness", "nine in ten of them are milder", milder_share=0.9)
        yield Scenario(
            "joint-qalys",
            "every grade costs 0.3 QALYs more",
            grade_1_qalys=0.66,
            grade_2_qalys=0.64,
            grade_3_qalys=0.62,
        )
