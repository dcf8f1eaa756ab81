import statistics

import numpy as np
import pytest

from microsim.engines import lives
from microsim.engines.compiled import moments as measuring

BOTH = pytest.mark.parametrize("measure", [lives.measure, measuring.measure])


@BOTH
def test_a_large_mean_costs_the_sum_of_squares_no_digits(measure):
    values, reference = np.random.default_rng(1).normal(1e9, 1, (2, 3, 1001))
    for against, rows in ((None, values), (reference, values - reference)):
        exact = [(statistics.mean(row), statistics.variance(row) * 1000) for row in rows.tolist()]
        np.testing.assert_allclose(measure(values, against), exact, rtol=1e-9)


@BOTH
def test_equal_lives_differ_by_exactly_zero(measure):
    values = np.random.default_rng(1).lognormal(5, 3, (3, 1001))
    assert not measure(values, values.copy()).any()
