"""Random models against a reference that shares nothing with the engines, not even a front end."""

import math
import re
from dataclasses import replace

import naive
import pytest
from attrs import define, frozen
from support import run_on

import microsim as ms

STATED = re.compile(
    r"Under (\w+), it gives (\S+) for the (increment in )?(cost|QALYs), where about (\S+) is right"
)


def model_of(disease):
    """The description, as a modeller would write it."""
    drug = ms.Treatment(
        "drug", attribute="on_drug", hazard_ratio=disease.hazard_ratio, wanes=disease.wanes
    )

    @define
    class Patient(ms.Person):
        frailty: float = 1.0
        on_course: bool = False
        ill_for: float | None = ms.clock(up_to=disease.acute_years)
        on_drug: float | None = ms.clock(up_to=disease.wanes[1]) if disease.wanes else False

    @frozen
    class Described(ms.Model[Patient]):
        start_age, horizon, discount = None, disease.horizon, disease.discount
        usual_strategies = {"none": "none", "drug": "drug+course"}  # noqa: RUF012

        def enter(self, person):
            person.frailty = person.choose("frailty", disease.frailties)

        def events(self, person):
            yield ms.death(rate=ms.ByAge(disease.death[person.sex.value]))
            if person.ill_for is None:
                yield ms.Event(
                    "onset",
                    rate=ms.ByAge(disease.onset),
                    hazard_ratio=person.frailty * drug.effect(person),
                    then=ms.becomes(ill_for=0),
                )
            elif person.ill_for < disease.acute_years:
                yield ms.death(name="acute death", rate=disease.acute_death)

        def utility(self, person):
            return 1 if person.ill_for is None else naive.UTILITY_ILL

        def costs(self, person):
            cost = disease.course_cost * person.on_course
            if disease.loading_cost and drug.is_taken_by(person):
                cost += disease.loading_cost * (person.time < disease.loading_years)
            if person.ill_for is None:
                return cost
            is_acute = person.ill_for < disease.acute_years
            return cost + (disease.acute_cost if is_acute else disease.chronic_cost)

        def start_course(self, person):
            if not disease.course_cost:
                return
            person.on_course = True
            person.schedule("stop", after=disease.course_years, then=ms.becomes(on_course=False))

        def programmes(self):
            yield ms.Programme("drug", drug.offer)
            yield ms.Programme("course", self.start_course, ages=[disease.visit_age])

    ages, sexes, weights = zip(*disease.people, strict=True)
    return Described(population=ms.Population(name="mix", ages=ages, sexes=sexes, weights=weights))


def stated_errors(result):
    """What the warnings say must be added to each total. Only the drug has what is warned of."""
    errors = {}
    for strategy, found, _, column, right in STATED.findall(" ".join(result.warnings)):
        gap = float(right.replace(",", "")) - float(found.replace(",", ""))
        errors[column.lower(), strategy] = errors.get((column.lower(), strategy), 0) + gap
    return errors


def test_the_reference_gives_a_closed_form():
    disease = replace(
        naive.random_disease(0),
        frailties={1.0: 1.0}, horizon=5, discount=0, onset={0: 0.2}, acute_death=0,
        death={"female": {0: 0.1}, "male": {0: 0.1}}, acute_years=5, acute_cost=1000,
    )  # fmt: skip
    alive, well = (1 - math.exp(-0.5)) / 0.1, (1 - math.exp(-1.5)) / 0.3
    found = naive.totals(disease, treated=False)
    assert found["life_years"] == pytest.approx(alive, rel=1e-5)
    assert found["onset"] == pytest.approx(0.2 * well, rel=1e-5)
    assert found["cost"] == pytest.approx(1000 * (alive - well), rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_model_is_right_or_says_how_wrong(seed):
    disease = naive.random_disease(seed)
    result = ms.run(model_of(disease), engine="cohort")
    summary, counts, errors = result.summary(), result.counts(), stated_errors(result)
    for strategy in ("none", "drug"):
        truth = naive.totals(disease, treated=strategy == "drug")
        for column in ("cost", "qalys", "life_years"):
            error = errors.get((column, strategy), 0)
            allowed = max(0.005 * truth[column], 0.15 * abs(error))
            assert summary[column][strategy] + error == pytest.approx(truth[column], abs=allowed)
        if not result.warnings:
            assert counts[strategy]["onset"] == pytest.approx(truth["onset"], rel=0.005)
    if not disease.loading_cost and not disease.wanes:
        assert all("grid" in warning for warning in result.warnings)


@pytest.mark.parametrize(("seed", "engine"), [(20, "compiled"), (21, "compiled"), (22, "agents")])
def test_simulations_of_a_random_model_are_right(seed, engine):
    disease = replace(naive.random_disease(seed), loading_cost=0, wanes=None)
    summary = run_on(engine, model_of(disease), threads=1).summary()
    for strategy in ("none", "drug"):
        truth = naive.totals(disease, treated=strategy == "drug")
        for column in ("cost", "qalys"):
            error = summary[f"{column}_se"][strategy]
            assert summary[column][strategy] == pytest.approx(truth[column], abs=4 * error)
