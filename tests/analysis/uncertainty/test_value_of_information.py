import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from microsim.analysis.uncertainty.value_of_information import (
    Study,
    evpi,
    evppi,
    evsi,
    expected_loss,
    population_value,
    probability_best,
)
from microsim.model.errors import InputError

N = 20_000
NAMES = ["qaly_gain", "extra_cost", "events_avoided", "shared_cost"]
MEAN, SD = np.array([0.1, 1500, 0.05, 5000]), np.array([0.08, 600, 0.2, 1000])
WEIGHTS = np.array([20_000, -1, 4000, 0])
CORRELATED = np.array([[1, -0.2, 0.5, 0], [-0.2, 1, 0, 0], [0.5, 0, 1, 0], [0, 0, 0, 1]])
# Closed forms of the linear-normal model; the empty group stands for EVPI.
CLOSED_FORMS = {
    (): (453.939, 604.258),
    (0,): (348.440, 541.447),
    (1,): (36.028, 118.424),
    (2,): (84.093, 348.440),
    (0, 1): (388.125, 563.997),
    (1, 2): (142.879, 438.637),
}


def linear_normal(correlation):
    z = np.random.default_rng(0).standard_normal((N, 4)) @ np.linalg.cholesky(correlation).T
    x = MEAN + SD * z
    return np.column_stack([-x[:, 3], x @ WEIGHTS - x[:, 3]]), pd.DataFrame(x, columns=NAMES)


def against_zero(gain):
    return np.column_stack([np.zeros(len(gain)), gain])


def near(truth, net_benefit):
    """Within four standard errors: the estimate moves no more than the mean gain does."""
    se = np.diff(net_benefit[:, :2]).std() / math.sqrt(len(net_benefit))
    return pytest.approx(truth, abs=4 * 0.6 * se)


@pytest.mark.parametrize("group", CLOSED_FORMS)
@pytest.mark.parametrize("variant", [0, 1])
def test_evpi_and_evppi_match_the_linear_normal_closed_forms(group, variant):
    benefit, draws = linear_normal([np.eye(4), CORRELATED][variant])
    value = evppi(benefit, draws, [NAMES[i] for i in group]) if group else evpi(benefit)
    assert value == near(CLOSED_FORMS[group][variant], benefit)


def test_a_cost_that_all_strategies_share_is_worth_nothing_to_learn():
    assert evppi(*linear_normal(CORRELATED), "shared_cost") == 0


def test_noise_parameters_get_almost_no_value_even_when_the_decision_is_finely_balanced():
    generator = np.random.default_rng(2)
    gain = generator.lognormal(size=2000)
    benefit = against_zero(gain - gain.mean())
    noise = {str(i): generator.gamma(2, size=2000) for i in range(40)}
    assert np.mean([evppi(benefit, noise, name) for name in noise]) < 0.005 * evpi(benefit)
    assert evppi(benefit, noise, list(noise)[:10]) < 0.1 * evpi(benefit)


@pytest.mark.parametrize(
    "signal",
    [
        lambda a, b, c: a**2 - 1,
        lambda a, b, c: np.sin(2 * a),
        lambda a, b, c: np.exp(a) - 2,
        lambda a, b, c: a * b,
        lambda a, b, c: a * b * c,
        lambda a, b, c: np.exp((a + b + c) / 2) - 1.5,
    ],
)
def test_curves_and_interactions_are_found(signal):
    a, b, c, noise = np.random.default_rng(3).standard_normal((4, N))
    benefit = against_zero(signal(a, b, c) + noise)
    value = evppi(benefit, {"a": a, "b": b, "c": c}, ["a", "b", "c"])
    assert value == near(evpi(against_zero(signal(a, b, c))), benefit)


def test_adding_a_parameter_to_a_group_does_not_lower_its_value():
    x = np.random.default_rng(4).gamma(4, 0.25, size=(5000, 10))
    benefit = against_zero(x[:, 0] * x[:, 1] * x[:, 2] - x[:, 3] / (1 + x[:, 4]) - 0.4)
    draws = {str(i): x[:, i] for i in range(10)}
    values = [evppi(benefit, draws, list(draws)[: n + 1]) for n in range(10)]
    assert np.diff(values).min() > -benefit[:, 1].std() / math.sqrt(5000)
    assert values[-1] == near(evpi(benefit), benefit)


def test_constant_binary_and_redundant_parameters_can_be_in_a_group():
    generator = np.random.default_rng(5)
    switch, noise = generator.integers(2, size=N), generator.standard_normal(N)
    benefit = against_zero(2 * switch - 1 + noise)
    draws = {"on": switch, "off": 1 - switch, "fixed": np.full(N, 0.3)}
    assert evppi(benefit, draws, list(draws)) == near(0.5, benefit)
    assert evppi(benefit, draws, "fixed") == 0


def test_a_wild_third_strategy_does_not_hide_a_close_decision():
    a, b = np.random.default_rng(6).standard_normal((2, N))
    benefit = np.column_stack([np.zeros(N), a, 1000 * b - 500])
    assert evppi(benefit, {"a": a}, "a") == near(stats.norm.pdf(0), benefit)


def test_identical_strategies_are_each_best_in_half_of_the_draws():
    assert list(probability_best([[0.1 + 0.2, 0.3, 0], [5, 5, 1]])) == [0.5, 0.5, 0]


def test_expected_loss_is_the_mean_shortfall_from_each_draws_best():
    benefit = [[0, 4], [3, 1]]
    assert (list(expected_loss(benefit)), evpi(benefit)) == ([2, 1], 1)


@pytest.mark.parametrize("size", [10, 100, 10_000])
def test_evsi_of_a_normal_study_matches_its_closed_form(size):
    benefit, draws = linear_normal(np.eye(4))
    s = 20_000 * 0.08**2 / math.sqrt(0.08**2 + 0.4**2 / size)
    truth = s * stats.norm.pdf(700 / s) - 700 * stats.norm.cdf(-700 / s)
    study = Study("qaly_gain", data="normal", size=size, sd=0.4)
    assert evsi(benefit, draws, study) == near(truth, benefit)


@pytest.mark.parametrize("size", [1, 30])
@pytest.mark.parametrize("data", ["binomial", "poisson"])
def test_evsi_of_counts_matches_the_sum_over_conjugate_posteriors(data, size):
    k = np.arange(400)
    if data == "binomial":
        prior, chance, posterior = stats.beta(3, 7), stats.betabinom(size, 3, 7), 10 + size
    else:
        prior, posterior = stats.gamma(3, scale=0.1), 10 + size
        chance = stats.nbinom(3, 10 / (10 + size))
    truth = chance.pmf(k) @ np.maximum((3 + k) / posterior - 0.32, 0)
    x = prior.rvs(N, random_state=np.random.default_rng(7))
    benefit = against_zero(x - 0.32)
    assert evsi(benefit, {"x": x}, Study("x", data=data, size=size)) == near(truth, benefit)


def test_population_value_discounts_from_the_second_year():
    value = population_value(2, people_a_year=50, years=10, discount=0.03)
    assert value == pytest.approx(878.61, abs=0.005)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evpi([1, 2]), "a column for each strategy"),
        (lambda: evpi([[1, 2], [math.nan, 0]]), "draw 2"),
        (lambda: evppi([[1, 2]], {"price": [1]}, "prise"), "Did you mean 'price'"),
        (lambda: evppi([[1, 2]], {"a": [1, 2]}, "a"), "each of the 1 draws"),
        (lambda: evppi([[1, 2], [2, 1]], {"a": [1, 2]}, "a"), "at least 50 draws"),
        (lambda: evsi([[1, 2]], {"a": [3]}, Study("a", data="binomial", size=5)), "probability"),
        (lambda: Study("a", data="normal", size=5), "needs the sd"),
        (lambda: population_value(1, people_a_year=1, years=5, discount=3), "fraction"),
    ],
)
def test_bad_input_is_refused_with_the_reason(call, message):
    with pytest.raises(InputError, match=message):
        call()
