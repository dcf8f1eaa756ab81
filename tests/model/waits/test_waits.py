import math

import numpy as np
import pytest
from scipy import integrate, stats

from microsim.model import waits
from microsim.model.errors import ModelError

AGAINST_SCIPY = [
    (waits.Exponential(rate=0.3), stats.expon(scale=1 / 0.3)),
    (waits.Weibull(shape=1.7, scale=6), stats.weibull_min(1.7, scale=6)),
    (waits.WeibullPH(shape=0.6, scale=0.2), stats.weibull_min(0.6, scale=0.2 ** (-1 / 0.6))),
    (waits.Gompertz(shape=0.09, rate=0.01), stats.gompertz(0.01 / 0.09, scale=1 / 0.09)),
    (waits.Gompertz(shape=0, rate=0.3), stats.expon(scale=1 / 0.3)),
    (waits.LogNormal(meanlog=1.2, sdlog=0.7), stats.lognorm(0.7, scale=math.exp(1.2))),
    (waits.LogLogistic(shape=2.5, scale=4), stats.fisk(2.5, scale=4)),
]
STEPS = waits.Piecewise(starts=[0, 1, 3, 5], rates=[0.5, 0, 0.2, 0.1])
EVERY = [wait for wait, _ in AGAINST_SCIPY] + [STEPS, waits.LogNormal(meanlog=0, sdlog=0.1)]
TIMES = np.array([0, 0.01, 0.5, 2, 4, 30])


@pytest.mark.parametrize(("wait", "truth"), AGAINST_SCIPY)
def test_survival_and_its_inverse_equal_scipys(wait, truth):
    assert wait.survival(TIMES) == pytest.approx(truth.sf(TIMES), rel=1e-10)
    assert [wait.survival(float(t)) for t in TIMES] == pytest.approx(truth.sf(TIMES), rel=1e-10)
    for hazard in (1e-3, 0.7, 5):
        assert wait.time_at(hazard) == pytest.approx(truth.isf(math.exp(-hazard)), rel=1e-9)


@pytest.mark.parametrize(("wait", "truth"), AGAINST_SCIPY)
def test_a_cycles_risk_is_conditional_and_the_same_alone_or_in_a_range(wait, truth):
    starts = np.arange(8.0)
    risks = wait.risk(starts, starts + 1)
    assert risks == pytest.approx(1 - truth.sf(starts + 1) / truth.sf(starts))
    assert wait.risk(5, 6) == pytest.approx(risks[5], rel=1e-12)


@pytest.mark.parametrize("wait", EVERY)
@pytest.mark.parametrize("hazard", [1e-14, 0.3, 40, 900])
def test_the_inverse_holds_in_both_far_tails(wait, hazard):
    assert wait.cumulative_hazard(wait.time_at(hazard)) == pytest.approx(hazard, rel=1e-9, abs=0)


def test_piecewise_is_the_integral_of_its_rates():
    def rate(t):
        return 0.5 if t < 1 else 0 if t < 3 else 0.2 if t < 5 else 0.1

    truth = [integrate.quad(rate, 0, t, points=[1, 3, 5])[0] for t in TIMES[1:]]
    assert STEPS.cumulative_hazard(TIMES[1:]) == pytest.approx(truth)
    assert STEPS.time_at(0.5) == 1


def test_a_falling_gompertz_leaves_some_who_never_have_the_event():
    wait = waits.Gompertz(shape=-0.5, rate=0.2)
    truth = integrate.quad(lambda t: 0.2 * math.exp(-0.5 * t), 0, 3)[0]
    assert wait.cumulative_hazard(3) == pytest.approx(truth)
    assert wait.time_at(truth) == pytest.approx(3)
    assert wait.survival(math.inf) == pytest.approx(math.exp(-0.4))
    assert wait.time_at(0.41) == math.inf


@pytest.mark.parametrize(
    "wait",
    [
        waits.Exponential(rate=0),
        waits.Gompertz(shape=9, rate=0),
        waits.WeibullPH(shape=2, scale=0),
        waits.Piecewise(starts=[0], rates=[0]),
    ],
)
def test_a_rate_of_zero_never_fires(wait):
    assert (wait.survival(1e3), wait.survival(math.inf), wait.time_at(1e-9)) == (1, 1, math.inf)


def test_a_hazard_too_large_for_a_float_is_certainty():
    assert waits.Gompertz(shape=9, rate=1).risk(100, 101) == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda x: waits.Exponential(rate=x),
        lambda x: waits.Weibull(shape=x, scale=2),
        lambda x: waits.WeibullPH(shape=2, scale=x),
        lambda x: waits.Gompertz(shape=x - 1, rate=0.1),
        lambda x: waits.LogNormal(meanlog=x, sdlog=x),
        lambda x: waits.LogLogistic(shape=x, scale=3),
        lambda x: waits.Piecewise(starts=[0, 1], rates=[0.2, x]),
    ],
)
def test_an_array_of_draws_gives_what_each_draw_gives_alone(make):
    draws = np.array([0.5, 1, 1.5])
    alone = np.array([[make(float(x)).cumulative_hazard(float(t)) for x in draws] for t in TIMES])
    assert make(draws).cumulative_hazard(TIMES[:, None]) == pytest.approx(alone)
    assert make(draws).cumulative_hazard(0.0).shape == (3,)


def test_the_hazard_is_constant_from_the_stated_time():
    assert waits.Exponential(rate=1).constant_from == 0
    assert waits.Weibull(shape=1, scale=2).constant_from == 0
    assert waits.Weibull(shape=np.array([1, 2]), scale=2).constant_from == math.inf
    assert STEPS.constant_from == 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: waits.Exponential(rate=-1), "rate must be .* not -1"),
        (lambda: waits.Exponential(rate="1"), "not '1'"),
        (lambda: waits.Weibull(shape=math.nan, scale=1), "shape"),
        (lambda: waits.LogNormal(meanlog=0, sdlog=np.array([1, -2.0])), "not -2"),
        (lambda: waits.Piecewise(starts=[1, 2], rates=[1, 1]), "rise from 0"),
        (lambda: waits.Piecewise(starts=[0, 2], rates=[1]), "one rate for each"),
        (lambda: STEPS.risk(2, 1), "later end"),
        (lambda: waits.waning(0.5, since=1, start=5, end=2), "no earlier"),
    ],
)
def test_impossible_values_are_refused_by_name(make, message):
    with pytest.raises(ModelError, match=message):
        make()


def test_an_effect_wanes_linearly_on_the_log_scale():
    since = [0, 2, 4, 6, 9]
    expected = [0.25, 0.25, 0.5, 1, 1]
    assert [waits.waning(0.25, since=t, start=2, end=6) for t in since] == pytest.approx(expected)
    assert waits.waning(0.25, since=np.array(since), start=2, end=6) == pytest.approx(expected)
    assert waits.waning(np.array([0.25, 4]), since=4, start=2, end=6) == pytest.approx([0.5, 2])
    assert waits.waning(0.25, since=2, start=2, end=2) == 1
