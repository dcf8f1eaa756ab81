import pickle

import pytest

from microsim import InputError, LifeTable, Population, Sex

FEMALE, MALE = (("sex", Sex.FEMALE),), (("sex", Sex.MALE),)


def people(order=(0, 1, 2, 3)):
    rows = [(60.5, "male", True), (50, "female", True), (50, "female", False), (50, "female", True)]
    ages, sexes, hla = zip(*(rows[i] for i in order), strict=True)
    return Population(name="trial", ages=ages, sexes=sexes, attributes={"hla": hla})


def test_entrants_merge_identical_rows_into_shares_of_the_whole():
    assert people().entrants() == {
        50: {(*FEMALE, ("hla", False)): 0.25, (*FEMALE, ("hla", True)): 0.5},
        60.5: {(*MALE, ("hla", True)): 0.25},
    }


def test_the_order_of_rows_does_not_change_the_order_of_entrants():
    assert repr(people().entrants()) == repr(people((2, 3, 0, 1)).entrants())


def test_between_counts_completed_years_and_keeps_attributes():
    assert people().between(51, 60).entrants() == {60.5: {(*MALE, ("hla", True)): 1}}
    with pytest.raises(InputError, match=r"aged 70 to 80.*nobody"):
        people().between(70, 80)


def test_a_pyramid_spreads_a_band_evenly():
    pyramid = Population.from_pyramid("town", female={0: 30, 2: 10}, male={0: 10, 2: 10}, end=3)
    assert pyramid.head_counts()[1, Sex.FEMALE] == 15
    assert [pyramid.female_share(age) for age in (0.5, 2, 90)] == [0.75, 0.5, 0.5]
    assert not pyramid.individuals


def test_an_open_band_thins_out_by_the_life_table():
    table = LifeTable(both=[0.5, 1], first_age=90)
    pyramid = Population.from_pyramid("old", female={90: 30}, male={}, life_table=table)
    assert pyramid.head_counts() == {(90, Sex.FEMALE): 20, (91, Sex.FEMALE): 10}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ages": [-1]}, "Every age"),
        ({"weights": [float("nan")]}, "Every weight"),
        ({"sexes": ["x"]}, "'female' or 'male'"),
        ({"attributes": {"hla": [True, False]}}, "2 values of 'hla'"),
    ],
)
def test_impossible_rows_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Population(**{"name": "p", "ages": [1], "sexes": ["male"], **change})


def test_a_population_survives_pickling_with_its_hash():
    used = people()
    used.head_counts()
    assert pickle.loads(pickle.dumps(used)) in {people()}
