import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from microsim.model.demography.other_cause import OtherCauseCurve
from microsim.model.errors import ModelError

PUBLISHED = OtherCauseCurve.from_logs(-0.38, 1.28, 1.04)
curves = st.builds(
    OtherCauseCurve, bound=st.floats(1.05, 20), power=st.floats(0.1, 4), shift=st.floats(0, 10)
)
ratios = st.floats(0.05, 20)
quickly = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def test_the_published_curve_gives_the_recalculated_ratios():
    expected = [1.15128, 1.29375, 1.52757, 1.67950, 1.68369]
    assert [PUBLISHED(x) for x in (1.5, 2, 3, 6, 12)] == pytest.approx(expected, abs=5e-6)


@quickly
@given(curves, st.floats(0.001, 0.999))
def test_the_curve_inverts_equation_two(curve, part):
    other = 1 + part * (curve.bound - 1)
    first = ((curve.bound - 1) / (curve.bound - other)) ** (1 / curve.power)
    assert curve(first + (other - 1) * (1 + curve.shift)) == pytest.approx(other, rel=1e-10)


@quickly
@given(curves)
def test_a_test_that_tells_nothing_of_the_target_tells_nothing_of_other_causes(curve):
    assert curve(1) == 1


@quickly
@given(curves, ratios)
def test_the_curve_rises_strictly(curve, ratio):
    assert curve(ratio * 1.01) > curve(ratio)


@quickly
@given(curves, ratios)
def test_swapping_the_groups_inverts_the_ratio(curve, ratio):
    assert curve(1 / ratio) == pytest.approx(1 / curve(ratio))


@quickly
@given(curves, st.floats(1, 1e200))
def test_the_curve_is_bounded(curve, ratio):
    assert curve(ratio) <= curve.bound


@quickly
@given(curves, st.floats(1.001, 1e6))
def test_the_other_cause_ratio_is_below_the_target_ratio(curve, ratio):
    assert curve(ratio) < ratio


@quickly
@given(curves, st.just(1.0) | ratios)
def test_the_slope_is_the_same_from_both_sides(curve, ratio):
    left, middle, right = curve(ratio * np.array([1 - 1e-6, 1, 1 + 1e-6]))
    assert right - middle == pytest.approx(middle - left, rel=1e-2, abs=1e-13)


def test_an_array_of_draws_gives_what_each_draw_gives_alone():
    logs = np.random.default_rng(1).uniform(-12, 12, size=(200, 3))
    alone = [OtherCauseCurve.from_logs(*row)(6) for row in logs]
    assert OtherCauseCurve.from_logs(*logs.T)(6) == pytest.approx(alone)


def test_impossible_values_are_refused():
    with pytest.raises(ModelError, match="from_logs"):
        OtherCauseCurve(bound=-0.38, power=1.28, shift=1.04)
    with pytest.raises(ModelError, match="above 0"):
        PUBLISHED(0)
