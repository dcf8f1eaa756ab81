import math
import pickle

import pytest

from microsim import InputError, LifeTable, Sex


def test_a_probability_holds_from_birthday_to_birthday_and_the_last_continues():
    table = LifeTable(female=[0.1, 0.2, 0.3], male=[0.4, 0.5], first_age=60)
    ages = [60, 60.99, 61, 62, 140]
    assert [table.probability(age, Sex.FEMALE) for age in ages] == [0.1, 0.1, 0.2, 0.3, 0.3]
    assert table.probability(62, Sex.MALE) == 0.5


def test_steps_that_sum_to_a_hair_under_a_year_reach_the_birthday():
    age = sum([0.1] * 10)
    assert LifeTable(both=[0.1, 0.2]).probability(math.nextafter(age, 0), Sex.MALE) == 0.2


def test_an_age_before_the_first_or_a_missing_sex_is_refused():
    table = LifeTable(female=[0.1], first_age=50)
    with pytest.raises(InputError, match=r"starts at age 50.*needs age 49\.5"):
        table.probability(49.5, Sex.FEMALE)
    with pytest.raises(InputError, match="female only"):
        table.probability(50, Sex.MALE)


@pytest.mark.parametrize("bad", [-0.1, 1.1, math.nan])
def test_an_impossible_probability_is_refused_with_its_age(bad):
    with pytest.raises(InputError, match=r"age 41 \(male\)"):
        LifeTable(male=[0.1, bad], first_age=40)


def test_life_expectancy_matches_closed_forms():
    table = LifeTable(female=[0.1], male=[0, 0, 1])
    assert table.life_expectancy(Sex.FEMALE) == pytest.approx(9.5)
    assert table.life_expectancy(Sex.MALE) == 2.5
    assert table.life_expectancy(Sex.MALE, age=1) == 1.5
    assert table.life_expectancy() == pytest.approx(6)
    assert LifeTable(both=[0]).life_expectancy() == math.inf


def test_a_rate_is_a_constant_hazard_through_its_year():
    assert LifeTable.from_rates(both=[math.log(2)]).both == pytest.approx((0.5,))


def test_a_band_without_interpolation_is_a_step():
    table = LifeTable.from_bands(both={50: 0.01, 52: 0.02}, end=55)
    assert table.first_age == 50
    assert table.both == pytest.approx((0.01, 0.01, 0.02, 0.02, 0.02))


def test_interpolation_recovers_a_gompertz_curve_from_its_bands():
    hazards = {age: 1e-4 * math.exp(0.09 * age) for age in range(40, 90)}
    bands = {low: sum(hazards[low + i] for i in range(5)) / 5 for low in range(40, 90, 5)}
    table = LifeTable.from_bands(both=bands, rates=True, interpolate=True, end=90)
    found = [-math.log1p(-risk) for risk in table.both]
    assert sum(found[:5]) == pytest.approx(5 * bands[40], rel=1e-12)
    assert found[10:] == pytest.approx(list(hazards.values())[10:], rel=0.005)


def test_an_open_band_keeps_its_life_expectancy_while_mortality_rises():
    table = LifeTable.from_bands(both={75: 0.03, 80: 0.06, 85: 0.16}, rates=True, interpolate=True)
    assert table.life_expectancy(age=85) == pytest.approx(1 / 0.16, abs=0.03)
    assert list(table.both) == sorted(table.both)


def test_a_table_survives_pickling_with_its_hash():
    table = LifeTable(both=[0.1, 0.2], source="made up")
    assert pickle.loads(pickle.dumps(table)) in {table}
