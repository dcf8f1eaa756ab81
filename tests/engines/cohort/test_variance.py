import math

import numpy as np
import pytest

from diseases import SickSicker
from microsim import Markov
from microsim.engines.blueprint import Blueprint
from microsim.engines.cohort import variance as noise
from microsim.engines.cohort.chain import Chain
from microsim.engines.tables.derive import derive


def noise_in(model, column):
    blueprint = Blueprint(model)
    chains = [Chain(tables) for tables in derive(blueprint, blueprint.strategies(None)).values()]
    return noise.noise_of(chains, [column])


def test_the_variance_of_a_geometric_lifetime_is_its_closed_form():
    model = Markov(
        states=["alive", "dead"],
        matrix=[[0.8, 0.2], [0, 1]],
        dead="dead",
        horizon=math.inf,
        correction="start",
        discount=0,
    )
    assert noise_in(model, "life_years").totals.variances.sum() == pytest.approx(0.8 / 0.2**2)


def test_finding_values_again_to_save_memory_changes_nothing(monkeypatch):
    whole = noise_in(SickSicker(), "qalys")
    monkeypatch.setattr(noise, "MOST_VALUES", 1)
    in_spans = noise_in(SickSicker(), "qalys")
    np.testing.assert_array_equal(in_spans.totals.variances, whole.totals.variances)
    np.testing.assert_array_equal(in_spans.increments.variances, whole.increments.variances)
