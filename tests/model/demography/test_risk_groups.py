import math

import numpy as np
import pytest

import microsim
from microsim.model.demography.life_table import LifeTable
from microsim.model.demography.risk_groups import RiskGroups
from microsim.model.demography.sex import Sex
from microsim.model.errors import ModelError

RISKS = [0.0] + [min(1, 5e-5 * math.exp(0.09 * age)) for age in range(1, 115)]
TABLE = LifeTable(male=RISKS, female=[risk / 2 for risk in RISKS])
SHARES = {"high": 0.2, "middle": 0.3, "low": 0.5}


def groups(high, **options):
    return RiskGroups(mortality=TABLE, shares=SHARES, ratios={"high": high, "middle": 2}, **options)


def ratio(split, group, age, sex=Sex.MALE, entry_age=50):
    return split.hazard_ratio(group, age=age, sex=sex, entry_age=entry_age)


@pytest.mark.parametrize("high", [0.1, 6, 500, lambda years: 1 + 5 * 0.96**years])
@pytest.mark.parametrize("sex", Sex)
@pytest.mark.parametrize("entry_age", [0, 50.5])
def test_the_groups_together_survive_as_the_life_table_says(high, sex, entry_age):
    split, alive, everyone = groups(high), dict(SHARES), 1.0
    for birthday in range(int(entry_age), 115):
        age = max(birthday, entry_age)
        survive = (1 - TABLE.probability(age, sex)) ** (birthday + 1 - age)
        alive = {g: n * survive ** ratio(split, g, age, sex, entry_age) for g, n in alive.items()}
        everyone *= survive
        assert sum(alive.values()) == pytest.approx(everyone, rel=1e-9, abs=0)


def test_the_groups_keep_their_ratios_to_each_other():
    split = groups(lambda years: 1 + years)
    assert ratio(split, "high", 57.9) / ratio(split, "low", 57.9) == pytest.approx(8)


def test_deaths_from_the_target_disease_deplete_a_group_too():
    split = groups(6, other_losses={"high": lambda age, sex: 0.05})
    alive = dict(SHARES)
    for age in range(50, 100):
        after = {g: n * (1 - RISKS[age]) ** ratio(split, g, age) for g, n in alive.items()}
        assert sum(after.values()) / sum(alive.values()) == pytest.approx(1 - RISKS[age], rel=1e-9)
        alive = after | {"high": after["high"] * math.exp(-0.05)}


def test_equal_ratios_change_nothing():
    split = RiskGroups(mortality=TABLE, shares={1: 0.31, 2: 0.29, 3: 0.4}, ratios={1: 1.0})
    assert {ratio(split, 1, age) for age in range(50, 120)} == {1.0}


def test_an_array_of_draws_gives_what_each_draw_gives_alone():
    def split(x):
        return RiskGroups(
            mortality=lambda age, sex: x * RISKS[int(age)],
            shares={True: x / 10, False: 1 - x / 10},
            ratios={True: x},
        )

    alone = [ratio(split(x), True, 90) for x in (0.5, 1, 3)]
    assert ratio(split(np.array([0.5, 1, 3])), True, 90) == pytest.approx(alone)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RiskGroups(mortality=TABLE, shares={"a": 0.9}, ratios={}), "sum to 1"),
        (lambda: RiskGroups(mortality=TABLE, shares={"a": 1}, ratios={"b": 2}), "no risk group"),
        (lambda: ratio(groups(-1), "low", 60), "above 0"),
        (lambda: ratio(groups(2), "low", 40), "formed at age 50"),
    ],
)
def test_impossible_groups_are_refused(call, message):
    with pytest.raises(ModelError, match=message):
        call()


def test_one_periods_split_keeps_the_ratio_and_spares_as_many():
    ratios = microsim.split_hazard(0.8, shares={"a": 30, "b": 10}, ratios={"b": 4})
    assert ratios["b"] / ratios["a"] == pytest.approx(4)
    spared = 30 * np.exp(-0.8 * ratios["a"]) + 10 * np.exp(-0.8 * ratios["b"])
    assert spared == pytest.approx(40 * np.exp(-0.8))


def test_one_periods_split_needs_somebody():
    with pytest.raises(microsim.ModelError, match="not all 0"):
        microsim.split_hazard(0.8, shares={"a": 0, "b": 0}, ratios={})
