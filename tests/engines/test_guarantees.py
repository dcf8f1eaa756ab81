"""The design's guarantees, held on random models."""

import numpy as np
import pandas as pd
import pytest
from engines.random_models import random_case

import microsim
from microsim.analysis.core.individuals import individuals

SEEDS = range(13)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_three_engines_agree_on_a_random_model(seed):
    model, strategies = random_case(seed)
    found = microsim.check(model, strategies[:3], people=40_000, sample=60, seed=seed)
    assert found.agree, found.verdict()
    assert found.compared >= 180
    assert found.summary()["z"].notna().sum() >= 15


@pytest.mark.parametrize("engine", ["compiled", "agents"])
@pytest.mark.parametrize("seed", SEEDS[:6])
def test_a_programme_that_changes_nothing_leaves_every_life_exactly_as_it_was(seed, engine):
    model, strategies = random_case(seed)
    lives = individuals(
        model, [microsim.Strategy(s) for s in ("none", strategies[3])], engine, seed, range(100)
    )
    pd.testing.assert_frame_equal(lives.loc["none"], lives.loc[strategies[3]], check_exact=True)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_no_figure_depends_on_threads_or_on_the_other_strategies(seed):
    model, (none, screen, both, _) = random_case(seed)
    first = microsim.run(model, [none, screen], people=50_000, threads=1)
    second = microsim.run(model, [none, both, screen], people=50_000, threads=3)
    columns = ["cost", "qalys", "life_years", "delta_cost", "delta_qalys", "delta_cost_se"]
    expected = first.summary()[columns]
    assert second.summary().loc[[none, screen], columns].equals(expected)
    exact = [result.exact.summary().loc[[none, screen], columns[:3]] for result in (first, second)]
    np.testing.assert_allclose(*exact, rtol=1e-12)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_person_lives_the_same_life_in_any_company(seed):
    model, strategies = random_case(seed)
    result = microsim.run(model, strategies[1], people=10)
    alone = result.event_log([99_999_999])
    among_others = result.event_log([5, 99_999_999, 17]).query("person == 99_999_999")
    assert alone.equals(among_others.reset_index(drop=True))
