import math

import numpy as np
import pandas as pd
import pytest
from attrs import frozen
from scipy import stats
from uncertain_models import Illness, Linear, Untabled

import microsim
from microsim import Gamma, InputError, Programme, Study, parameter

DRAWS = 40_000
NAMES = ["gain", "price", "avoided"]
SDS = np.array([0.08, 600, 0.2])
CORRELATION = pd.DataFrame([[1, -0.2, 0.5], [-0.2, 1, 0], [0.5, 0, 1]], NAMES, NAMES)


def normal_loss(sd, mean=700):
    """The value of learning something that moves the mean net benefit with this sd."""
    return pytest.approx(
        sd * stats.norm.pdf(mean / sd) - mean * stats.norm.cdf(-mean / sd),
        abs=4 * 1_900 / math.sqrt(DRAWS) * stats.norm.cdf(-mean / sd)
        + 4 * sd / math.sqrt(DRAWS) / 2,
    )


@pytest.fixture(scope="module")
def linear():
    return microsim.psa(Linear(), draws=DRAWS, people_a_year=100, years=2)


def test_the_value_of_information_matches_the_closed_forms(linear):
    assert linear.evpi() == normal_loss(math.hypot(1_600, 600, 800))
    assert linear.evppi("gain") == normal_loss(1_600)
    assert linear.evppi(["price", "avoided"]) == normal_loss(1_000)
    assert linear.evppi("shared") == 0
    halving = Study("gain", data="normal", size=25, sd=0.4)
    assert linear.evsi(halving) == normal_loss(1_600 / math.sqrt(2))


def test_a_slight_effect_is_valued_although_another_parameter_drowns_it():
    @frozen
    class Slight(Linear):
        price: float = parameter(2_200.0, microsim.Normal.around(se=30))

    found = microsim.psa(Slight(), draws=1_000)
    price = found.parameter_draws()["price"]
    given_price = found.summary()["delta_net_benefit"]["new"] - (price - price.mean())
    truth = given_price.clip(lower=0).mean() - max(given_price.mean(), 0)
    assert truth > 0.1
    assert found.evppi("price") == pytest.approx(truth)


def test_a_parameter_in_ones_own_table_is_worth_what_it_reveals_of_the_others():
    gain = np.random.default_rng(1).normal(0.1, 0.08, 1_000)
    table = pd.DataFrame({"gain": gain, "shared": 1e4 * gain})
    found = microsim.psa(Linear(), draws=table)
    assert found.evppi("shared") == pytest.approx(found.evppi("gain"))
    assert found.evppi("shared") > 100


def test_a_larger_group_is_worth_no_less(linear):
    values = [linear.evppi(["gain", "shared", "price", "avoided"][:n]) for n in (1, 2, 3, 4)]
    assert (np.diff(values) > -1).all()
    assert values[-1] == pytest.approx(linear.evpi())


def test_the_population_value_is_discounted(linear):
    found = linear.to_json()
    assert found["population_values"]["evpi"] == pytest.approx(found["evpi"] * (100 + 100 / 1.03))


def test_acceptability_is_the_normal_curve_and_the_frontier_follows_the_mean(linear):
    table = linear.acceptability([0, 12_000, 14_000, 50_000]).xs("new", level="strategy")
    wtp = table.index.to_numpy()
    truth = stats.norm.cdf((0.1 * wtp - 1_300) / np.hypot(0.08 * wtp, 1_000))
    assert table["probability_best"].to_numpy() == pytest.approx(truth, abs=2 / math.sqrt(DRAWS))
    assert table["frontier"].tolist() == [False, False, True, True]


def test_the_icer_is_the_ratio_of_the_means():
    draws = pd.DataFrame({"gain": [0.01, 0.19], "price": 1_000, "avoided": 0, "shared": 0})
    assert microsim.psa(Linear(), draws=draws).summary()["icer"]["new"] == pytest.approx(10_000)


def test_identical_strategies_see_the_same_draws_and_are_each_best_in_half():
    @frozen
    class Twice(Linear):
        def programmes(self):
            yield from (Programme(name, self.treat) for name in ("a", "b"))

    found = microsim.psa(Twice(), ["a", "b"], draws=50)
    assert found.outcomes()["cost"]["a"].tolist() == found.outcomes()["cost"]["b"].tolist()
    assert found.summary()["probability_best"].tolist() == [0.5, 0.5]
    assert (found.summary()["status"] == "frontier").all()
    assert found.evpi() == 0


def test_a_new_parameter_or_more_draws_change_no_other_draw():
    @frozen
    class Longer(Linear):
        extra: float = parameter(1.0, Gamma.around(se=1))
        gain = 0.1  # declared again, which moves it to the end

    few, more = (
        microsim.psa(m, draws=n).parameter_draws() for m, n in ((Linear(), 9), (Longer(), 20))
    )
    assert more[few.columns].head(9).equals(few)
    assert not microsim.psa(Linear(), draws=9, seed=2).parameter_draws().equals(few)


@pytest.mark.parametrize(
    "matrix", [{"correlation": CORRELATION}, {"covariance": CORRELATION * np.outer(SDS, SDS)}]
)
def test_correlated_parameters_have_the_closed_form_values(matrix):
    found = microsim.psa(Linear(), draws=DRAWS, **matrix)
    weights = np.array([1_600, -600, 800])
    moved = CORRELATION.to_numpy() @ weights
    assert found.evpi() == normal_loss(math.sqrt(weights @ moved))
    assert found.evppi("avoided") == normal_loss(moved[2])


def test_a_correlation_keeps_each_distribution_in_any_order():
    matrix = pd.DataFrame([[1, 0.8], [0.8, 1]], columns=["onset", "fatal"])
    draws = microsim.psa(Illness(), draws=2_000, correlation=matrix).parameter_draws()
    assert stats.kstest(draws["fatal"], stats.beta(22.4, 201.6).cdf).pvalue > 1e-3
    assert draws["onset"].corr(draws["fatal"]) == pytest.approx(0.8, abs=4 * 0.36 / 2_000**0.5)
    swapped = matrix.set_axis(["fatal", "onset"], axis=1)
    again = microsim.psa(Illness(), draws=2_000, correlation=swapped).parameter_draws()
    assert again.to_numpy() == pytest.approx(draws.to_numpy())


def test_shares_sum_to_one_and_are_valued_as_one_parameter():
    found = microsim.psa(Illness(), draws=200)
    assert found.parameter_draws().filter(like="mix").sum(axis=1).to_numpy() == pytest.approx(1)
    assert set(found.to_json()["evppi"]) == {"onset", "fatal", "mix"}


def test_a_results_own_draws_give_it_again():
    found = microsim.psa(Illness(), draws=20)
    again = microsim.psa(Illness(), draws=found.parameter_draws(), seed=9)
    assert again.outcomes().equals(found.outcomes())
    assert set(again.to_json()["evppi"].values()) == {None}  # too few draws


def test_a_changed_value_is_not_undone_by_a_distribution_that_does_not_follow_it():
    @frozen
    class Listed(Linear):
        price: float = parameter(1_500.0, Gamma.from_mean(1_500, se=100))

    assert "price" in microsim.psa(Listed(), draws=5).parameter_draws()
    found = microsim.psa(Listed(price=10.0), draws=5)
    assert "price" not in found.parameter_draws()
    assert "held at the new value" in found.notes[0]


def test_impossible_draws_stop_the_analysis_or_are_counted():
    model = Illness(onset=0.85)
    with pytest.raises(InputError, match=r"Draw \d+ is impossible.*--reject"):
        microsim.psa(model, draws=150)
    found = microsim.psa(model, draws=150, reject=True)
    assert 0 < found.rejected == 150 - found.draws
    assert found.parameter_draws().eval("onset + fatal").max() <= 1
    assert f"{found.rejected} of 150 draws were rejected" in found.notes[0]


def test_probabilistic_microsimulation_agrees_with_the_cohort_draw_by_draw():
    exact = microsim.psa(Illness(), draws=6)
    found = microsim.psa(Illness(), draws=6, engine="compiled", people=20_000)
    noise = found.summary()["delta_net_benefit_noise"]["treat"]
    gains = [
        (1_000 * (o := r.outcomes())["qalys"] - o["cost"]).diff(axis=1) for r in (exact, found)
    ]
    assert 0 < abs(gains[0] - gains[1])["treat"].max() < 4 * noise < 20


def test_a_model_without_tables_says_that_it_was_simulated():
    found = microsim.psa(Untabled(), draws=3, people=30).to_json()
    assert (found["engine"], found["people"]) == ("agents", 30)
    assert found["strategies"][1]["delta_net_benefit_noise"] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 1}, "draws must be a whole number"),
        ({"draws": pd.DataFrame({"gain": [0.1, None]})}, "In draw 2 of the table, gain"),
        ({"draws": pd.DataFrame({"gian": [0.1, 0.2]})}, "Did you mean 'gain'"),
        ({"covariance": pd.DataFrame([[1, 2], [2, 1]], columns=NAMES[:2])}, "semi-definite"),
        ({"covariance": pd.DataFrame([[1, 0.2], [0, 1]], columns=NAMES[:2])}, "not symmetric"),
        ({"covariance": CORRELATION.head(2)}, "one row for each"),
        ({"correlation": 2 * CORRELATION}, "1 all along its diagonal"),
        ({"correlation": CORRELATION, "covariance": CORRELATION}, "another way"),
        ({"groups": {"x": ["discount_costs"]}}, "no drawn parameter"),
        ({"years": 3}, "needs both"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        microsim.psa(Linear(), **options)
