import numpy as np
import pytest
from engines.random_models import random_case

from microsim.engines.blueprint import Blueprint
from microsim.engines.compiled import engine


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_no_life_depends_on_how_many_are_in_the_making_at_once(seed, monkeypatch):
    model, strategies = random_case(seed)
    blueprint = Blueprint(model)
    assert model.cycle is not None
    compiled = engine.Compiled(blueprint, blueprint.strategies(strategies[2:3]), 1)
    crowded = compiled.simulate(0, np.arange(2500), logs=True, witnesses=True)
    monkeypatch.setattr(engine, "MOST_LANES", 1)
    alone = compiled.simulate(0, np.arange(2500), logs=True, witnesses=True)
    np.testing.assert_array_equal(crowded.values, alone.values)
    np.testing.assert_array_equal(crowded.occupancy.counts, alone.occupancy.counts)
    assert crowded.logs == alone.logs
    assert crowded.witnesses == alone.witnesses
