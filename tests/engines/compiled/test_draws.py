import math

import numba
import numpy as np

from microsim.engines import random_streams as streams
from microsim.engines.compiled.draws import counter, minus_log, uniform


@numba.njit
def _uniforms(key, size):
    return np.array([uniform(counter(key, occurrence)) for occurrence in range(size)])


@numba.njit
def _minus_logs(draws):
    return np.array([minus_log(draw) for draw in draws])


def test_the_kernels_draws_are_those_of_the_streams_to_the_last_bit():
    key = streams.person_key(1, 17)
    assert _uniforms(np.uint64(key), 2000).tolist() == [
        streams.uniform(key, n) for n in range(2000)
    ]


def test_the_kernels_logarithm_is_right_to_rounding_for_any_draw():
    small = np.geomspace(2.0**-53, 0.5, 20_000)
    seams = np.nextafter(np.repeat([0.5, math.sqrt(0.5)], 2), [0, 1, 0, 1])
    draws = np.concatenate([small, 1 - small, seams, np.linspace(0.01, 0.99, 20_000)])
    np.testing.assert_allclose(_minus_logs(draws), -np.log(draws), rtol=6e-16, atol=0)
