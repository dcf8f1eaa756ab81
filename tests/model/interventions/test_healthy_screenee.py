import math

import numpy as np
import pytest
from attrs import define, frozen

import microsim
from microsim import Attendance, InputError, LifeTable, Model, Person, Screening, Sex, death

TABLE = LifeTable(
    female=[0.001 * 1.06**age for age in range(100)],
    male=[0.002 * 1.06**age for age in range(100)],
)
NEVER = Attendance(0.7, never=0.3, always=0.7)


@define
class Invitee(Person):
    screened: bool = False


@frozen
class Useless(Model[Invitee]):
    cycle = 1
    start_age = 60
    horizon = 30
    life_table = TABLE
    attendance: Attendance = NEVER
    offered: tuple = ("screen",)

    def events(self, person):
        yield death(self.life_table)

    def programmes(self):
        for name in self.offered:
            yield Screening(name, self.attendance, microsim.becomes(screened=True))


def shares(model):
    return microsim.run(model, ["screen"], engine="cohort").occupancy().loc["screen"]


@pytest.mark.parametrize("cycle", [1, 0.25, None])
@pytest.mark.parametrize(
    "attendance",
    [
        NEVER,
        Attendance.by("sex", {Sex.MALE: Attendance(0.4, never=0.6), Sex.FEMALE: NEVER}),
        Attendance.shared({"screen": NEVER}),
    ],
)
def test_everyone_together_still_dies_as_the_life_table_says(cycle, attendance):
    model = Useless(cycle=cycle, attendance=attendance)
    plain, split = shares(model), shares(model.with_values(never_attender_mortality=3))
    birthdays = list(range(60, 91))
    assert list(split["dead"][birthdays]) == pytest.approx(list(plain["dead"][birthdays]), abs=1e-9)
    assert split["screened"][80] > 1.1 * plain["screened"][80]


def test_never_attenders_have_the_hazard_ratio_asked_for_at_every_age():
    table = shares(Useless(never_attender_mortality=2.5, female_share=0))
    hazards = -np.log(table[["not screened", "screened"]]).diff().dropna()
    assert list(hazards["not screened"] / hazards["screened"]) == pytest.approx([2.5] * 30)


def test_a_useless_screen_gains_nothing_although_its_attenders_live_longer():
    result = microsim.run(Useless(never_attender_mortality=2), engine="cohort")
    assert result.summary()["delta_qalys"].iloc[1] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("cycle", [1, None])
def test_the_engines_agree(cycle):
    model = Useless(cycle=cycle, never_attender_mortality=2)
    assert microsim.check(model, people=20_000, sample=40).agree


@frozen
class Flat(Useless):
    def events(self, person):
        yield death(name="drowning", probability=0.1)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Useless(offered=()), "the model has none"),
        (Useless(offered=("a", "b")), "never_attenders_of to one of: a, b"),
        (Useless(never_attenders_of="scren"), "Did you mean 'screen'"),
        (Useless(attendance=Attendance(0.5)), "no never-attenders"),
        (Flat(), "no background mortality"),
    ],
)
def test_a_setting_that_could_not_work_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        microsim.run(model.with_values(never_attender_mortality=2), engine="cohort")


@pytest.mark.parametrize("ratio", [0, -1, math.inf, math.nan, None, "2"])
def test_the_ratio_must_be_a_positive_number(ratio):
    with pytest.raises(InputError, match="hazard ratio above 0"):
        microsim.run(Useless(never_attender_mortality=ratio), engine="cohort")


@frozen
class Uncertain(Useless):
    never_attender_mortality: float = microsim.parameter(2.0, microsim.LogNormal.around(se=0.4))

    def utility(self, person):
        return 1.0 if person.screened else 0.5


def test_the_ratio_may_be_an_uncertain_parameter():
    found = microsim.psa(Uncertain(), draws=4, wtp=1)
    ratios = found.parameter_draws()["never_attender_mortality"]
    one_by_one = [
        microsim.run(Uncertain(never_attender_mortality=ratio), engine="cohort").summary()
        for ratio in ratios
    ]
    expected = [table.loc["screen", "qalys"] for table in one_by_one]
    assert list(found.outcomes()["qalys"]["screen"]) == pytest.approx(expected)
    assert np.ptp(expected) > 0.001
