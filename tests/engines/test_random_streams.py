import numpy as np
import pytest
from scipy import stats

from microsim.engines import random_streams as streams

N = 200_000


def draws(seed=1, name="death", first=0):
    return streams.uniforms(seed, np.arange(first, first + N), streams.name_key("event", name))


def test_the_generator_is_splitmix64():
    # The reference implementation's first outputs from the state 1234567.
    outputs = [streams.mix(1234567 + k * streams.GAMMA) for k in (1, 2, 3)]
    assert outputs == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_one_draw_is_the_same_alone_or_in_an_array():
    key = streams.person_key(1, 17) + streams.name_key("event", "death")
    assert streams.uniform(key, 0) == draws()[17]


def test_draws_are_uniform():
    assert stats.kstest(draws(), "uniform").pvalue > 1e-3


def second_occurrences():
    name = streams.name_key("event", "death")
    return np.array([streams.uniform(streams.person_key(1, p) + name, 1) for p in range(N)])


@pytest.mark.parametrize(
    "other",
    [
        lambda: draws(seed=2),
        lambda: draws(name="deatg"),
        lambda: draws(first=1),
        second_occurrences,
    ],
)
def test_neighbouring_seeds_names_people_and_occurrences_are_independent(other):
    ours, theirs = draws(), other()
    cells, _, _ = np.histogram2d(ours, theirs, bins=30, range=[[0, 1], [0, 1]])
    assert stats.chisquare(cells.ravel()).pvalue > 1e-3
    assert abs(np.corrcoef(ours, theirs)[0, 1]) < 4 / np.sqrt(N)
