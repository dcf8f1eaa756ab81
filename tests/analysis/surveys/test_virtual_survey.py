import json

import numpy as np
import pytest
from attrs import define, frozen

import microsim
from microsim import Event, InputError, Model, Person, Population, Sex, Test, becomes, death

TOWN = Population.from_pyramid("Town", female={0: 300, 10: 100}, male={0: 400, 10: 200}, end=20)
ONSET = {Sex.FEMALE: 0.04, Sex.MALE: 0.01}


@define
class Resident(Person):
    ill: bool = False
    since: float | None = microsim.clock(up_to=1)


@frozen
class Lifelong(Model[Resident]):
    cycle = 1
    horizon = 20
    population = TOWN

    def events(self, person):
        yield death(probability=0.05, per=1)
        if not person.ill:
            yield Event("onset", probability=ONSET[person.sex], per=1, then=becomes(ill=True))

    def programmes(self):
        yield microsim.Programme("cure", becomes(ill=False), ages="0-19")


def survey(model=None, strategy="none", **options):
    options = {"ill": lambda person: person.ill, "size": 1_000, "band": 10} | options
    return microsim.virtual_survey(model or Lifelong(), strategy, **options)


def truth(table):
    return np.array(
        [np.mean([1 - (1 - ONSET[s]) ** a for a in range(i, j + 1)]) for i, j, s in table.index]
    )


@pytest.mark.parametrize("cycle", [1, None])
def test_the_sample_fills_the_quotas_from_the_living(cycle):
    table = survey(Lifelong(cycle=cycle)).summary()
    assert table["n"].tolist() == [300, 400, 100, 200]
    assert list(table["true_prevalence"]) == pytest.approx(truth(table))
    assert table["cases"].equals(table["true_positives"])


def test_an_imperfect_test_finds_its_share_of_the_ill_and_of_the_well():
    table = survey(test=Test("t", sensitivity=0.8, specificity=0.9), size=400_000).summary()
    apparent = 0.8 * truth(table) + 0.1 * (1 - truth(table))
    assert list(table["apparent_prevalence"]) == pytest.approx(apparent)
    for column, share in (("cases", apparent), ("false_negatives", 0.2 * truth(table))):
        errors = np.sqrt(table["n"] * share * (1 - share))
        assert (abs(table[column] - table["n"] * share) < 4 * errors).all()


def test_sensitivity_may_vary_by_state():
    test = Test("t", sensitivity={"young": 0.5, "old": 1.0})

    def state(person):
        return ("young" if person.age < 10 else "old") if person.ill else "well"

    table = survey(test=test, ill=state).summary()
    assert list(table["apparent_prevalence"]) == pytest.approx(truth(table) * [0.5, 0.5, 1, 1])


def test_repeated_surveys_vary_as_binomial_samples_do():
    first = survey()
    cases = [first.redrawn(seed).summary()["cases"].sum() for seed in range(200)]
    table = first.summary()
    variance = (table["n"] * truth(table) * (1 - truth(table))).sum()
    assert np.var(cases, ddof=1) == pytest.approx(variance, rel=4 * np.sqrt(2 / 199))
    assert first.redrawn(7).summary().equals(survey(seed=7).summary())


def test_a_strategy_changes_what_the_survey_finds():
    assert microsim.prevalence(survey(strategy="cure").survey).cases == 0
    assert microsim.prevalence(survey().survey).yearly_change.low > 0


def test_simulated_lives_give_the_same_prevalence_within_their_noise():
    found = survey(engine="compiled", people=40_000)
    table = found.summary()
    error = np.sqrt(0.25 / (20_000 * 0.95**20))  # at most, among the last survivors of one sex
    assert list(table["true_prevalence"]) == pytest.approx(truth(table), abs=4 * error)
    assert "40,000 simulated lives" in json.dumps(found.to_json())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": Lifelong(start_age=5)}, "females aged 0, but the model has none alive"),
        ({"model": Lifelong(female_share=1)}, "has males aged 0"),
        ({"model": Lifelong(start_age=None)}, "Set a start_age"),
        ({"model": Lifelong(population=None)}, "needs a population"),
        ({"ill": lambda person: person.since == 0}, "not clocks"),
        ({"ill": lambda person: "ill"}, "True or False"),
        ({"ill": "ill"}, "function of the person"),
        ({"size": 0}, "whole number from 1"),
    ],
)
def test_a_survey_that_cannot_be_drawn_says_why(options, message):
    with pytest.raises(InputError, match=message):
        survey(**options)
