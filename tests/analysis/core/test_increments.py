import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import microsim


def table(*points, **options):
    return microsim.icer(pd.DataFrame(points, columns=["cost", "qalys"]), **options).summary()


def test_extended_dominance_is_applied_until_nothing_changes():
    found = table((0, 0), (20, 1), (50, 2), (90, 3), (100, 10))
    assert list(found["status"]) == ["frontier", *["extendedly dominated"] * 3, "frontier"]
    assert (found["icer"].iloc[-1], found["icer_against"].iloc[-1]) == (10, "0")


def test_identical_strategies_share_their_place():
    found = table((0, 0), (10, 1), (10, 1), (0, 0))
    assert set(found["status"]) == {"frontier"}
    np.testing.assert_array_equal(found["icer"], [np.nan, 10, 10, np.nan])


def test_each_quadrant_is_named_and_no_ratio_is_negative():
    found = table((10, 5), (4, 3), (12, 4), (8, 6)).iloc[1:]
    words = ["cheaper and worse", "dearer and worse", "cheaper and better"]
    assert list(found["vs_reference"]) == words
    np.testing.assert_array_equal(found["icer_vs_reference"], [3, np.nan, np.nan])


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 6)), min_size=1, max_size=7))
def test_the_frontier_is_whatever_is_best_at_some_willingness_to_pay(points):
    costs, qalys = np.array(points).T
    # 60 is divisible by every difference in QALYs, so this meets every tie exactly.
    benefit = np.arange(1, 13 * 60)[:, None] * qalys - 60 * costs
    best = (benefit == benefit.max(axis=1, keepdims=True)).any(axis=0)
    assert list(table(*points)["status"] == "frontier") == list(best)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([(1, math.nan)], {}, "'0' needs a number"),
        ([], {}, "at least one row"),
        ([(1, 1)], {"wtp": -1}, "must be 0 or more"),
    ],
)
def test_bad_tables_are_refused(points, options, message):
    with pytest.raises(microsim.InputError, match=message):
        table(*points, **options)
