import numpy as np

from microsim.engines.cohort.vectorised.lumping import Entries, lumped


def size_after(moves, gains, size):
    """`moves` are (from, to, weight), and `gains` (state, column, weight)."""
    of, to, weights = np.array(moves + gains).T
    is_move = np.arange(of.size) < len(moves)
    return lumped(Entries(1 - is_move.astype(int), of, to, weights, is_move), size)[1]


TWO_PATHS = [(0, 1, 0), (0, 2, 1), (1, 3, 2), (2, 4, 2), (3, 0, 3), (4, 0, 3)]


def test_states_with_the_same_future_merge_and_unreached_ones_go():
    assert size_after([*TWO_PATHS, (5, 1, 7)], [(3, 0, 5), (4, 0, 5)], 6) == 3


def test_a_later_difference_in_amount_or_column_keeps_earlier_states_apart():
    assert size_after(TWO_PATHS, [(3, 0, 5), (4, 0, 6)], 5) == 5
    assert size_after(TWO_PATHS, [(3, 0, 5), (4, 1, 5)], 5) == 5
