import math
import tracemalloc

import numpy as np
import pytest
from attrs import frozen
from screening_models import Exponential, Rounds
from support import on_both_simulations

import microsim
from microsim import Attendance, Event, InputError, Programme, death, trace, twins
from microsim.analysis.twins.histogram import Histogram

REACHED = 0.2 + 0.5 * (1 - 0.4**4)


def assert_near(row, column, truth):
    assert row[column] == pytest.approx(truth, abs=4 * row[f"{column}_se"])


@frozen
class Saved(Exponential):
    """The reference dies within days, and the strategy lives on until the disease surfaces."""

    def events(self, person):
        if person.sex is microsim.Sex.FEMALE:
            yield death(rate=1_000 if person.time == 0 else 1)
        elif person.hidden:
            yield Event("surfaces", rate=0.1, then=self.diagnose)

    def programmes(self):
        yield Programme("screen", microsim.becomes(sex=microsim.Sex.MALE))


@on_both_simulations
def test_overdiagnosis_and_lead_time_match_the_exponential_closed_form(engine):
    people = {"compiled": 40_000, "agents": 800}[engine]
    row = twins(Exponential(), engine=engine, people=people).summary().loc["screen"]
    assert_near(row, "overdiagnosis", 0.1 / (0.3 + 0.1))
    assert_near(row, "lead_time", 1 / (0.3 + 0.1))
    assert_near(row, "harmed", 0.5)
    assert row["helped"] == row["prevented"] == row["live_longer"] == 0


def test_lead_times_and_losses_are_spread_exponentially():
    spread = twins(Exponential(), people=40_000).spread([0.5, 0.9]).loc["screen"]
    years = -np.log([0.5, 0.1]) / 0.4
    # The median of n exponential times has a relative standard error of 1 / (log 2 √n).
    tolerance = 4 / (math.log(2) * math.sqrt(15_000)) + 0.005
    assert spread.loc["lead time"].tolist() == pytest.approx(years, rel=tolerance)
    assert spread.loc["loss if harmed"].tolist() == pytest.approx(0.2 * years, rel=tolerance)


def test_a_diagnosis_after_the_twin_has_died_is_not_overdiagnosis():
    model = Saved(female_share=1, horizon=10, surfacing=0)
    row = twins(model, people=5_000).summary().loc["screen"]
    assert_near(row, "in_added_years", 1 - math.exp(-1))
    assert row["overdiagnosed"] < 1e-3


def test_the_helped_are_those_whom_the_programme_reaches():
    row = twins(Rounds(), ["none", "test"], people=100_000).summary().loc["test"]
    assert_near(row, "helped", REACHED)
    assert row["number_needed_to_invite"] == pytest.approx(1 / row["helped"])
    assert row["number_needed_to_screen"] == 1
    assert row["helped"] + row["untouched"] == pytest.approx(1)


def test_a_programme_that_changes_nothing_touches_nobody():
    row = twins(Exponential(label=0), people=5_000).summary().loc["screen"]
    assert row["untouched"] == 1
    assert math.isnan(row["number_needed_to_invite"])


def test_twin_statistics_do_not_depend_on_threads_or_on_the_engine():
    one, three = (
        twins(Rounds(), ["none", "test"], people=50_000, threads=n).to_json() for n in (1, 3)
    )
    assert one == three
    compiled, agents = (
        twins(Exponential(), engine=e, people=300).summary() for e in ("compiled", "agents")
    )
    np.testing.assert_allclose(compiled, agents[compiled.columns], rtol=1e-7)


def test_memory_does_not_grow_with_the_number_of_people():
    def peak(people):
        tracemalloc.start()
        twins(Rounds(), ["none", "test"], people=people, threads=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(100)  # the kernel is loaded once
    assert peak(1_000_000) < 1.5 * peak(200_000)


def test_a_mean_that_hangs_on_rare_events_says_so():
    found = twins(Rounds(follow_up=2e-4), ["none", "test"], people=5_000)
    assert "needs about" in found.notes[0]
    assert found.summary()["delta_qalys_se"].isna().all()


def test_an_unknown_diagnosis_lists_the_counts():
    with pytest.raises(InputError, match="Did you mean 'diagnoses'"):
        twins(Exponential(), diagnosis="diagnosis")


def test_a_tally_agrees_with_the_values_themselves():
    values = np.random.default_rng(1).normal(1, 2, 10_000) * (np.arange(10_000) % 3 > 0)
    histogram = Histogram.of(values[:100]) + Histogram.of(values[100:]) + Histogram.of(values[:0])
    assert (histogram.mean, histogram.sd) == pytest.approx((values.mean(), values.std(ddof=1)))
    assert histogram.mean_of(-1) == pytest.approx(values[values < 0].mean())
    for share in (0.05, 0.4, 0.9):
        truth = np.quantile(values, share, method="inverted_cdf")
        assert histogram.quantile(share) == pytest.approx(truth, rel=0.005)
    held = np.cumsum(np.sort(values[values > 0])[::-1])
    assert histogram.holding(0.5) == pytest.approx(np.sum(held < held[-1] / 2) / 10_000, abs=2e-4)


def test_trace_finds_the_first_person_who_is_overdiagnosed():
    found = trace(Exponential(), find="overdiagnosed", people=200)
    counts = microsim.run(Exponential(), people=found.person + 1).individuals()["count: diagnoses"]
    assert (counts["screen"] > counts["none"]).tolist() == [False] * found.person + [True]
    assert found.person == twins(Exponential(), people=200).examples()["screen"]["overdiagnosed"]
    assert (
        trace(Exponential(), find="overdiagnosed", people=200, person=found.person + 1).person
        > found.person
    )


def test_lives_side_by_side_share_a_row_only_for_what_both_meet():
    lives = trace(Exponential(), find="overdiagnosed", people=200).side_by_side()
    events = lives.map(lambda words: words.split(" ")[0]).to_numpy().tolist()
    assert events == [["enters", "enters"], ["", "screen"], ["death", "death"]]


def test_a_search_that_finds_nobody_says_so():
    with pytest.raises(InputError, match="Of 500 people, none is helped"):
        trace(Rounds(attendance=Attendance(0)), ["none", "test"], find="helped", people=500)
