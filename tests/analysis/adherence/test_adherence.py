import json

import numpy as np
import pytest
from attrs import frozen
from screening_models import Risk, Rounds

import microsim
from microsim import Attendance, InputError, Screening, adherence
from microsim.analysis.core.model_variants import with_attendance

GAIN = 0.75 * 0.1 + 0.25  # of the first attendance


@pytest.fixture(scope="module")
def swept():
    return adherence(Rounds(), ["none", "test"], by="risk", odds_ratio=4, vary={"follow_up": [0.5]})


@frozen
class RiskyAbsentees(Rounds):
    def enter(self, person):
        if person.attendance("test") == "never":
            person.risk = Risk.HIGH
            person.pay(40)


@frozen
class OlderAndAtRisk(Rounds):
    def programmes(self):
        def is_eligible(person):
            return person.risk is Risk.HIGH and person.age >= 62

        yield Screening("test", self.attendance, self.screen, ages="60-63", eligible=is_eligible)


@pytest.mark.parametrize(
    ("pattern", "reached"),
    [
        ("as modelled", 0.2 + 0.5 * (1 - 0.4**4)),
        ("independent invitations", 1 - 0.5**4),
        ("50% never or always", 0.25 + 0.5 * (1 - 0.5**4)),
        ("all never or always", 0.5),
        ("50% repeat the last round", 1 - 0.5 * 0.75**3),
    ],
)
def test_the_same_attendance_reaches_fewer_as_it_grows_more_fixed(swept, pattern, reached):
    row = swept.summary().loc[pattern, "test"]
    assert row["attendance"] == pytest.approx(0.5)
    assert row["screened"] == pytest.approx(reached)
    assert row["delta_qalys_per_invited"] == pytest.approx(GAIN * reached)
    assert row["delta_qalys_per_screened"] == pytest.approx(GAIN)


def test_tying_attendance_to_risk_keeps_the_overall_rate_and_the_odds_ratio(swept):
    row = swept.summary().loc["least attend at risk = high", "test"]
    # low/(1 - low) = 4 high/(1 - high) and 3 low + high = 2 make a quadratic.
    high = (-7 + np.sqrt(49 + 24)) / 6
    rates = np.array([(2 - high) / 3, high])
    never, always = 0.6 * (1 - rates), 0.4 * rates
    rest = 1 - never - always
    reached = always + rest * (1 - (1 - (rates - always) / rest) ** 4)
    assert row["attendance"] == pytest.approx(0.5)
    assert row["delta_qalys"] == pytest.approx(reached @ [0.075, 0.25])


def test_outreach_is_worth_what_never_attenders_would_gain_less_what_they_would_cost(swept):
    worth = swept.outreach()["worth_per_never_attender"].xs("test", level=1)
    assert worth.tolist() == pytest.approx([1000 * GAIN - 100, 1000 * GAIN - 400])
    assert "at most 225.00 for each" in swept.decision()


def test_outreach_is_worth_the_same_whatever_the_reference(swept):
    other = adherence(Rounds(), ["test@60", "test"]).outreach()
    np.testing.assert_allclose(other, swept.outreach())


def test_a_parameter_of_adherence_can_be_varied(swept):
    row = swept.summary().loc["follow_up = 0.5", "test"]
    assert row["delta_qalys"] == pytest.approx(GAIN * (0.2 * (1 - 0.5**4) + 0.5 * (1 - 0.7**4)))


def test_the_invited_are_those_who_are_ever_eligible():
    row = (
        adherence(OlderAndAtRisk(), ["none", "test"])
        .summary()
        .loc["independent invitations", "test"]
    )
    assert (row["invited"], row["screened"]) == pytest.approx((0.25, 0.25 * 0.75))
    assert row["delta_qalys_per_invited"] == pytest.approx(0.75)


def test_a_shared_type_reaches_fewer_than_separate_ones():
    screened = adherence(Rounds(), ["none", "test@60+scan"]).summary()["screened"].droplevel(1)
    assert screened["as modelled"] == pytest.approx(0.75)
    assert screened["one type for all programmes"] == pytest.approx(0.2 + 0.5 * (1 - 0.4**2))


def test_a_model_that_reads_the_attendance_type_is_flagged_and_keeps_it_for_outreach(swept):
    found = adherence(RiskyAbsentees(), ["none", "test"])
    assert any("reads the attendance type" in note for note in found.notes)
    assert found.outreach()["added_qalys"].tolist() == pytest.approx([0.3, 0.3])
    assert not any("reads the attendance type" in note for note in swept.notes)


def test_the_result_is_valid_json(swept):
    patterns = json.loads(json.dumps(swept.to_json(), allow_nan=False))["patterns"]
    assert [p["name"] for p in patterns] == swept.summary().index.unique("pattern").tolist()


def test_a_model_without_invitations_needs_a_parameter_to_vary():
    model = microsim.load_model("sick-sicker")
    with pytest.raises(InputError, match="name a parameter"):
        adherence(model)
    table = adherence(model, vary={"utility_treated": [0.75]}).summary()
    assert table["delta_qalys"].iloc[-1] == 0


def test_a_variant_changes_each_group_and_survives_new_values():
    by_risk = Attendance.by("risk", {Risk.LOW: Attendance(0.6), Risk.HIGH: Attendance(0.2)})
    halved = with_attendance(Rounds(), lambda old: Attendance(old.rate / 2), ["test"])
    result = microsim.run(halved.with_values(attendance=by_risk), ["test+scan"], engine="cohort")
    counts = result.counts()["test+scan"]
    assert (counts["test attendances"], counts["scan attendances"]) == pytest.approx((1.0, 0.5))
    assert result.setup.model == "rounds"
