"""Programmes that a strategy does not name, but leads to by `person.invite`."""

import pytest
from toy import Toy

import microsim as ms
from microsim.analysis.adherence.analysis import ALWAYS_INVITES, READS_TYPE

OUTREACH = "never-attenders always come"
TEST = ms.Screening("test", ms.Attendance(0.5, never=0.2), lambda p: p.invite("scope", after=1))
SCOPE = ms.Screening("scope", ms.Attendance(0.6, never=0.4), lambda p: p.gain(1))
TRIAGE = ms.Programme("triage", lambda p: p.invite("scope", after=1))


@pytest.mark.parametrize("others", [[], ["scope"]])
def test_a_comparator_does_not_change_what_outreach_is_worth(others):
    found = ms.adherence(Toy(offers=(TEST, SCOPE)), ["none", "test", *others], wtp=1_000)
    row = found.outreach().loc[OUTREACH, "test"]
    assert row["never_attend"] == pytest.approx(1 - 0.8 * 0.6)
    assert row["added_qalys"] == pytest.approx(0.7 * 1.0 - 0.5 * 0.6)


def test_the_programme_that_is_led_to_can_be_swept_alone():
    found = ms.adherence(Toy(offers=(TEST, SCOPE)), ["none", "test"], programme="scope")
    assert found.summary().loc["everyone attends", "test"]["delta_qalys"] == pytest.approx(0.5)


def test_they_are_found_without_a_cohort():
    def enter(person):
        person.draw("x", ms.Uniform(low=0, high=1))

    model = Toy(on_entry=enter, offers=(TRIAGE, SCOPE))
    found = ms.adherence(model, ["none", "triage"], people=50)
    assert found.programmes == ("scope",)
    assert found.summary().loc["everyone attends", "triage"]["delta_qalys"] == pytest.approx(1)


def test_the_audit_finds_them():
    found = ms.audit(Toy(offers=(TRIAGE, SCOPE)), ["none", "triage"]).summary()
    assert found.loc["full attendance", "triage"]["bias_delta_qalys"] == pytest.approx(0.4)


def test_inviting_under_every_strategy_is_not_taken_for_reading_the_type():
    model = Toy(on_entry=lambda person: person.invite("scope", after=1), offers=(SCOPE,))
    notes = ms.adherence(model, ["none", "scope@3"]).notes
    assert ALWAYS_INVITES in notes
    assert READS_TYPE not in notes
