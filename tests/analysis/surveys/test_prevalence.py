import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from microsim.analysis.surveys.prevalence import prevalence
from microsim.analysis.surveys.standardisation import quota_sample, quotas
from microsim.analysis.surveys.survey import Survey
from microsim.model.demography.population import Population
from microsim.model.errors import InputError

# Mariné and others (2010), Aliment Pharmacol Ther 33(4):477.
CATALONIA = Survey.from_counts(
    ages=[(1, 4), *((age, age + 4) for age in range(5, 85, 5)), (85, None)],
    n=[221, 280, 279, 204, 289, 364, 347, 332, 301, 269, 252, 237, 172, 195, 180, 144, 129, 35],
    cases=[6, 3, 2, 1, 4, 1, 0, 2, 1, 0, 0, 0, 0, 0, 0, 0, 1, 0],
)
CHILDREN = Survey.from_counts(
    ages=range(1, 15),
    n=[157, 152, 155, 147, 142, 139, 136, 140, 137, 144, 140, 142, 135, 144],
    cases=[8, 4, 1, 2, 1, 1, 2, 2, 0, 2, 0, 1, 2, 0],
)
TOWN = Population.from_pyramid("Town", female={0: 100, 10: 400}, male={0: 200, 10: 300}, end=20)


def of(cases, n=50):
    return Survey.from_counts(ages=range(0, 10 * len(cases), 10), n=[n] * len(cases), cases=cases)


def by_sex(n, cases):
    ages, sexes = [(0, 9), (0, 9), (10, 19), (10, 19)], ["female", "male"] * 2
    return Survey.from_counts(ages=ages, n=n, cases=cases, sexes=sexes)


def test_the_catalan_survey_gives_the_recalculated_figures():
    result = prevalence(CATALONIA)
    assert result.overall == pytest.approx((0.00497, 0.00308, 0.00758), abs=6e-6)
    assert result.yearly_change == pytest.approx((-0.0505, -0.0758, -0.0244), abs=5e-5)
    assert result.trend_p == pytest.approx(5.05e-5, abs=5e-8)
    assert list(result.summary()["age"]) == list(range(2, 88, 5))


def test_the_catalan_children_give_the_recalculated_figures():
    result = prevalence(CHILDREN)
    assert result.yearly_change == pytest.approx((-0.1555, -0.2422, -0.0588), abs=5e-5)
    assert result.trend_p == pytest.approx(0.001465, abs=5e-7)


def test_each_groups_interval_is_scipys_exact_one():
    for row in prevalence(of([0, 7, 50]), level=0.9).summary().itertuples():
        assert (row.low, row.high) == pytest.approx(
            tuple(stats.binomtest(row.cases, row.n).proportion_ci(0.9))
        )


@pytest.mark.parametrize("cases", [[10, 20], [0, 5, 0], [1, 2, 10, 49], [2, 30, 45, 48]])
def test_the_yearly_change_maximises_the_likelihood(cases):
    ages = np.arange(len(cases)) / (len(cases) - 1)

    def misfit(ends):
        return -stats.binom.logpmf(cases, 50, np.exp(ends[0] + (ends[1] - ends[0]) * ages)).sum()

    best = optimize.minimize(misfit, [-1, -1], bounds=[(-20, -1e-9)] * 2, tol=1e-13).x
    truth = math.expm1((best[1] - best[0]) / (10 * (len(cases) - 1)))
    assert prevalence(of(cases)).yearly_change.estimate == pytest.approx(truth, abs=1e-6)


@pytest.mark.parametrize(
    ("cases", "reason", "has_trend"),
    [
        ([0, 0, 0], "no cases", False),
        ([50, 50], "everyone", False),
        ([4], "only one age group", False),
        ([9, 0, 0], "youngest", True),
        ([0, 0, 9], "oldest", True),
        ([5, 40, 50], "did not converge", True),
    ],
)
def test_a_degenerate_survey_gets_what_exists_and_a_note(cases, reason, has_trend):
    result = prevalence(of(cases))
    plain = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert plain["overall"]["prevalence"] == sum(cases) / (50 * len(cases))
    assert plain["yearly_change"] == {"estimate": None, "low": None, "high": None}
    assert (plain["trend_p"] is not None) == has_trend
    assert any("no yearly change" in note and reason in note for note in result.notes)


def test_a_group_with_nobody_in_it_has_no_prevalence_and_no_say_in_the_trend():
    result = prevalence(Survey.from_counts(ages=[0, 10, 20], n=[50, 50, 0], cases=[10, 20, 0]))
    assert result.to_json()["groups"][2]["prevalence"] is None
    assert result.yearly_change == pytest.approx(prevalence(of([10, 20])).yearly_change)


def test_bands_pool_the_table_and_leave_the_trend_alone():
    result = prevalence(CHILDREN, band=5)
    assert result.summary()["cases"].to_dict() == {"0-4": 15, "5-9": 6, "10-14": 5}
    assert result.trend_p == prevalence(CHILDREN).trend_p


def test_standardising_weights_each_cell_by_the_population():
    result = prevalence(by_sex([10] * 4, [1, 2, 3, 4]), standard=TOWN)
    assert result.standardised.estimate == pytest.approx(0.01 + 0.04 + 0.12 + 0.12)


def test_a_survey_that_mirrors_the_standard_gets_the_exact_poisson_interval():
    result = prevalence(by_sex([100, 200, 400, 300], [1, 0, 3, 2]), standard=TOWN)
    truth = (6 / 1000, stats.chi2.ppf(0.025, 12) / 2000, stats.chi2.ppf(0.975, 14) / 2000)
    assert result.standardised == pytest.approx(truth)


def test_an_untested_cell_leaves_no_standardised_figure():
    result = prevalence(by_sex([10, 0, 10, 10], [1, 0, 3, 4]), standard=TOWN)
    assert result.standardised is None
    assert any("no male aged 0-9" in note for note in result.notes)


def test_standardising_says_how_much_of_the_population_is_covered():
    result = prevalence(Survey.from_counts(ages=[(10, 19)], n=[9], cases=[1]), standard=TOWN)
    assert "age alone" in result.notes[-1]
    assert "70.0%" in result.notes[-1]


def test_quotas_sum_to_the_size_and_round_the_largest_remainders_up():
    assert list(quotas(TOWN, 7, band=10)["n"]) == [1, 1, 3, 2]


def test_a_quota_sample_fills_each_quota_with_different_people():
    people = pd.DataFrame({"age": np.arange(400) / 10, "sex": ["female", "male"] * 200})
    sample = quota_sample(people, TOWN, 100, band=10)
    assert sample.index.is_unique
    assert list(sample.groupby([sample["age"] // 10, "sex"]).size()) == [10, 20, 40, 30]
    with pytest.raises(InputError, match="females aged 10-19 is 80, but there are 50"):
        quota_sample(people, TOWN, 200, band=10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: of([3, 51]), r"Row 2 .* more cases \(51\) than people \(50\)"),
        (lambda: of([0.5]), "whole numbers"),
        (lambda: of([0], n=0), "nobody"),
        (lambda: Survey.from_people(ages=[3, math.nan], cases=[0, 1]), "Row 2"),
        (lambda: Survey.from_counts(ages=[(0, 5), 3], n=[1, 1], cases=[0, 0]), "overlap"),
        (lambda: CATALONIA.in_bands(3), "does not fit"),
    ],
)
def test_impossible_surveys_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
