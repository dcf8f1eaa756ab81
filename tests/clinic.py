"""A small, quick model in which no two columns of any result are alike."""

from functools import cache

from attrs import define, frozen

import microsim
from microsim import (
    Attendance,
    Beta,
    Event,
    Gamma,
    Model,
    Person,
    Programme,
    Scenario,
    Screening,
    death,
    parameter,
)


@define
class Patient(Person):
    frail: bool = False
    health: str = "well"
    dosed: bool = False

    @property
    def late(self):
        return self.health == "late"


@frozen
class Clinic(Model[Patient]):
    """Screening finds a hidden illness early, and a drug slows its onset."""

    cycle = 1
    start_age = 60
    horizon = 6
    discount = 0.03
    currency = "£"
    wtp = 9_000
    risk_traits = ("frail",)
    usual_strategies = ("none", "test@62", "test", "drug", "cut")

    onset: float = parameter(0.08, Beta.around(se=0.02), "a year", source="A register")
    fatal: float = parameter(0.35, Beta.around(se=0.08), "a year, if late", source="A trial")
    price: float = parameter(310.0, Gamma.around(se=120), "of a test", source="A register")
    care: float = parameter(1_234.5, None, "a year, if late", range=(600, 9_000))

    def enter(self, person):
        person.frail = person.chance("frail", 0.3)
        person.health = "hidden" if person.chance("ill at entry", 0.1) else "well"
        person.pay(250 if person.frail else 100, "entry")

    def events(self, person):
        yield death(probability=self.fatal if person.late else 0.04)
        if person.health == "well":
            risk = self.onset * (3 if person.frail else 1) * (0.6 if person.dosed else 1)
            yield Event("onset", probability=risk, then=self.hide)
        if person.health == "hidden":
            yield Event("surfaces", probability=0.4, then=self.surface)

    def hide(self, person):
        person.health = "hidden"

    def surface(self, person):
        person.health = "late"
        person.count("diagnoses")

    def utility(self, person):
        return {"late": 0.5, "early": 0.85}.get(person.health, 0.9)

    def costs(self, person):
        return self.care * person.late

    def outcomes(self, person):
        return {"years late": person.late}

    def programmes(self):
        attendance = Attendance(0.6, never=0.2, always=0.3)
        yield Screening("test", attendance, self.refer, ages="60-64", invitation_cost=7)
        yield Programme("drug", self.dose)
        yield Programme("cut", self.cut)

    def refer(self, person):
        person.request("scan", then=self.screen, priority=0 if person.frail else 1)

    def screen(self, person):
        person.pay(self.price, "tests")
        if person.health == "hidden":
            person.health = "early"
            person.count("diagnoses")

    def dose(self, person):
        person.dosed = True
        person.pay(2_000, "drug")
        person.gain(0.05 if person.frail else 0.02)

    def cut(self, person):
        person.pay(-80, "entry")
        person.gain(-0.03)

    def scenarios(self):
        yield Scenario("dear", price=900.0)
        yield Scenario("rich", wtp=40_000)


CLOSE_CALL = 2_200  # a willingness to pay at which the best strategy is in doubt
TARGETS = """measure,of,age,cases,n
prevalence,late,60-61,30,900
prevalence,late,62-65,95,800
incidence,death,60-62,130,2500
incidence,death,63-65,190,2100
"""


@cache
def result_of(analysis, *strategies, **options):
    """An analysis of the clinic, done once for all the tests that read it."""
    return getattr(microsim, analysis)(Clinic(), *[list(strategies)] * bool(strategies), **options)


@cache
def queues():
    scans = [microsim.Capacity("scan", 1_200)]
    size = {"people": 60, "cohorts": 3, "replications": 2, "threads": 1}
    return microsim.queue(Clinic(), ["test@60-62", "test"], capacity=scans, **size)


def calibration(folder):
    """A fit to `TARGETS`, which are left in the folder as targets.csv."""
    (path := folder / "targets.csv").write_text(TARGETS)
    targets = microsim.read_targets(path)
    return microsim.calibrate(Clinic(), targets, fit=["onset", "fatal"], starts=1, draws=10)
