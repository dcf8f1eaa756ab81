import pytest

import microsim
from diseases import Thrombectomy
from microsim import InputError, Sex
from populations import SWEDEN

NO_RECURRENCE = dict.fromkeys(("recurrence_early", "recurrence_middle", "recurrence_late"), 0.0)


def cohort(strategies=None, **changes):
    return microsim.run(Thrombectomy().with_values(**changes), strategies, engine="cohort")


def always(mrs):
    return {score: float(score == mrs) for score in range(7)}


def test_published_gains_health_within_10_percent_of_the_thesis():
    table = microsim.run(Thrombectomy().with_scenario("published"), engine="cohort").summary()
    assert table.delta_qalys["thrombectomy"] == pytest.approx(0.99, rel=0.1)
    assert table.life_years.diff()["thrombectomy"] == pytest.approx(0.4, rel=0.1)


def test_published_saves_a_third_more_than_the_thesis_but_within_1_percent_before_the_procedure():
    result = microsim.run(Thrombectomy().with_scenario("published"), engine="cohort")
    euros = 0.89  # to the dollar, as in the manual
    saving = -euros * result.summary().delta_cost["thrombectomy"]
    procedure = euros * result.costs().loc["thrombectomy", "thrombectomy"]
    assert saving == pytest.approx(264, abs=0.5)  # the manual's figure; the thesis has 197
    # The saving is a small difference of large sums. Those sums, the care avoided, do agree.
    assert saving + procedure == pytest.approx(197 + procedure, rel=0.01)


def test_the_outcome_at_90_days_is_the_trials():
    at_90_days = cohort().occupancy(by="mrs").groupby("strategy").nth(1).droplevel("age")
    independent = at_90_days[["mrs 0", "mrs 1", "mrs 2"]].sum(axis=1)
    assert independent.to_dict() == pytest.approx({"none": 0.265, "thrombectomy": 0.46})
    assert at_90_days["dead"].to_dict() == pytest.approx({"none": 0.189, "thrombectomy": 0.153})


def test_a_further_stroke_never_improves_disability():
    result = cohort(["thrombectomy"], outcome_thrombectomy=always(4))
    reached = result.occupancy(by="mrs").max()
    assert set(reached[reached > 0].index) == {"mrs 4", "mrs 5", "dead"}


def test_survivors_die_at_twice_the_populations_rate():
    result = cohort(["none"], start_age=70, female_share=1.0, **NO_RECURRENCE)
    alive = 1 - result.occupancy(by="mrs").loc["none", "dead"]
    usual = 1 - SWEDEN.life_table.probability(75, Sex.FEMALE)
    assert alive[76] / alive[75] == pytest.approx(usual**2)


def test_three_years_at_one_score_cost_and_yield_what_table_8_says():
    steady = {"hr_death": 0.0, "discount": 0, "horizon": 3, "start_age": 70, "correction": "start"}
    row = cohort(["none"], outcome_standard=always(4), **steady, **NO_RECURRENCE).summary().iloc[0]
    assert row.cost == pytest.approx(25_538 + 2 * 8_118)
    assert row.qalys == pytest.approx(3 * (0.79 - 0.59))


def test_a_procedure_that_changes_no_outcome_only_adds_its_price():
    table = cohort(outcome_thrombectomy=Thrombectomy().outcome_standard).summary()
    assert table.delta_cost["thrombectomy"] == pytest.approx(7_908)
    assert table.delta_qalys["thrombectomy"] == pytest.approx(0, abs=1e-12)


def test_thrombectomy_years_after_the_stroke_is_refused():
    with pytest.raises(InputError, match="stroke at entry"):
        cohort(["none", "thrombectomy@72"], start_age=70)


def test_children_are_refused():
    with pytest.raises(InputError, match="18 or more"):
        Thrombectomy(start_age=10)


def test_the_three_engines_agree():
    assert microsim.check(Thrombectomy(), people=50_000, sample=100).agree
