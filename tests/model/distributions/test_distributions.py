import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from microsim.model.distributions.dirichlet import Dirichlet
from microsim.model.distributions.families import Beta, Gamma, LogNormal, Normal, Uniform
from microsim.model.errors import ModelError

FAMILIES = [Beta, Gamma, LogNormal, Normal, Uniform]
AGAINST_SCIPY = [
    (Beta.from_counts(3, of=20), stats.beta(3, 17)),
    (Beta(alpha=0.5, beta=0.5), stats.beta(0.5, 0.5)),
    (Gamma.from_counts(4, years=2), stats.gamma(4, scale=0.5)),
    (Gamma(shape=900, scale=0.001), stats.gamma(900, scale=0.001)),
    (LogNormal(meanlog=0.2, sdlog=0.1), stats.lognorm(0.1, scale=math.exp(0.2))),
    (Normal(mean=-1, sd=2), stats.norm(-1, 2)),
    (Uniform(low=1, high=4), stats.uniform(1, 3)),
]
ENDS = np.array([0.025, 0.975])


@pytest.mark.parametrize(("ours", "truth"), AGAINST_SCIPY)
def test_quantiles_and_moments_equal_scipys(ours, truth):
    u = np.array([1e-9, 0.2, 0.5, 0.999])
    assert ours.quantile(u) == pytest.approx(truth.ppf(u))
    assert (ours.mean, ours.sd) == pytest.approx((truth.mean(), truth.std()))
    assert ours.centred_on(0.123) is ours


@pytest.mark.parametrize(("ours", "truth"), AGAINST_SCIPY)
def test_quadrature_points_have_the_distributions_moments(ours, truth):
    points = ours.points(9)
    assert len(points) == 9
    for power in range(5):
        assert sum(w * x**power for x, w in points.items()) == pytest.approx(truth.moment(power))


def test_changing_the_points_does_not_change_the_cache():
    Normal(mean=0, sd=1).points(3).clear()
    assert len(Normal(mean=0, sd=1).points(3)) == 3


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("value", [0.2, 0.6])
def test_a_spread_follows_the_parameters_value(family, value):
    absolute = family.around(se=0.05).centred_on(value)
    relative = family.around(relative_se=0.2).centred_on(value)
    assert (absolute.mean, absolute.sd) == pytest.approx((value, 0.05))
    assert (relative.mean, relative.sd) == pytest.approx((value, 0.2 * value))


def test_a_spread_from_an_interval_keeps_its_width():
    ratio = LogNormal.around(interval=(0.5, 2))
    assert ratio.centred_on(1).quantile(ENDS) == pytest.approx([0.5, 2])
    assert ratio.centred_on(2).quantile(ENDS) == pytest.approx([1, 4])
    assert Normal.around(interval=(1, 3)).centred_on(5).quantile(ENDS) == pytest.approx([4, 6])
    assert Uniform.around(interval=(1, 3)).centred_on(5) == Uniform(low=4, high=6)


@pytest.mark.parametrize("family", [Beta, Gamma, LogNormal, Normal])
@pytest.mark.parametrize("ends", [(0.1, 0.3), (1e-6, 3e-6), (0.98, 0.9999), (0.01, 0.99)])
def test_a_distribution_from_an_interval_has_that_interval(family, ends):
    assert family.from_interval(*ends).quantile(ENDS) == pytest.approx(ends, rel=1e-6)


@pytest.mark.parametrize(("family", "edge"), [(Beta, 0), (Beta, 1), (Gamma, 0), (LogNormal, 0)])
def test_a_value_at_the_edge_is_not_varied(family, edge):
    assert list(family.around(se=0.1).centred_on(edge).quantile(ENDS)) == [edge, edge]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Beta.from_mean(0.1, se=0.4), r"largest possible is just under 0\.3"),
        (lambda: Beta.around(se=0.1).centred_on(1.2), "between 0 and 1"),
        (lambda: Beta.from_counts(0, of=10), "add a prior"),
        (lambda: Gamma.around(se=1).centred_on(-5), "mean must be above 0"),
        (lambda: Gamma.around(se=1, relative_se=0.1), "one of"),
        (lambda: Gamma.around(se=1).mean, "no centre"),
        (lambda: Gamma.around(se=1).centred_on({"a": 1}), "Dirichlet"),
        (lambda: Normal.from_interval(2, 1), "low first"),
        (lambda: Normal.from_interval(1, 2, level=95), "fraction"),
        (lambda: Uniform.around(interval=(0, 1)).centred_on(0.1), "below 0"),
        (lambda: Dirichlet.around(size=9).centred_on((0.5, 0.4)), "sum to 0.9"),
        (lambda: Dirichlet.from_counts({"a": 1}).centred_on({"b": 1}), "same options"),
    ],
)
def test_impossible_distributions_are_refused_with_the_reason(make, message):
    with pytest.raises(ModelError, match=message):
        make()


@pytest.mark.parametrize("size", [0.002, 20])
def test_dirichlet_draws_sum_to_one_around_the_current_shares(size):
    shares = Dirichlet.around(size=size).centred_on({"a": 0.7, "b": 0.0, "c": 0.1, "d": 0.2})
    draws = shares.quantile(np.random.default_rng(1).random((5000, 4)))
    assert draws.sum(axis=1) == pytest.approx(1)
    assert np.all(abs(draws.mean(axis=0) - [0.7, 0, 0.1, 0.2]) <= 4 * shares.sd / 5000**0.5)
    assert shares.sd[0] == pytest.approx(stats.beta(0.7 * size, 0.3 * size).std())


def test_dirichlet_counts_follow_the_order_of_the_value():
    shares = Dirichlet.from_counts({"a": 1, "b": 3}).centred_on({"b": 0.5, "a": 0.5})
    assert shares.mean == pytest.approx([0.75, 0.25])


def test_defining_distributions_does_not_load_scipy():
    code = (
        "import sys, microsim as d; waits = d.waits;"
        "d.Beta.around(se=0.1).centred_on(0.3); d.Gamma.from_mean(1, se=0.5).points();"
        "waits.LogNormal(meanlog=0, sdlog=1).survival(2); sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
