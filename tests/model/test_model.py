import math

import pytest
from attrs import define, frozen
from support import assert_close, on_every_engine, run_on
from toy import Toy

from diseases import SickSicker
from microsim import (
    ByAge,
    Event,
    InputError,
    Model,
    Person,
    Programme,
    Schedule,
    Strategy,
    Test,
    Treatment,
    death,
    parameter,
    waits,
    week,
)


def test_a_plain_assignment_changes_an_inherited_default():
    @frozen
    class Dearer(SickSicker):
        cost_treatment = 20_000
        discount = 0.05

    model = Dearer()
    assert (model.cost_treatment, model.discount_costs, model.discount_effects) == (2e4, 0.05, 0.05)
    assert model.parameters()["cost_treatment"].basis == "assumed"


def test_a_parameter_without_a_type_is_still_a_parameter():
    @frozen
    class Untyped(Model):
        price = parameter(3.0)
        size: float = 2.0

    assert Untyped(size=4).with_values(price=5).price == 5


@pytest.mark.parametrize("name", ["cycles", "cycle_length", "discount_rate", "time_horizon"])
def test_a_misspelt_setting_is_not_ignored(name):
    with pytest.raises(InputError, match=f"sets '{name}', which is not a setting. Did you mean"):
        type("Flu", (Model,), {name: 1})


def test_a_missing_decorator_is_named():
    class Patient(Person):
        ill: bool = False

    class Flu(Model[Patient]):
        pass

    with pytest.raises(InputError, match=r"Put @frozen .* above class Flu"):
        Flu()
    with pytest.raises(InputError, match=r"Put @define .* above class Patient"):
        run_on("cohort", frozen(Flu)())


def test_the_persons_class_can_come_from_an_annotation():
    @define
    class Patient(Person):
        quality: float = 0.25

    @frozen
    class Flat(Model):
        horizon = 4
        discount = 0

        def utility(self, person: Patient):
            return person.quality

    assert_close(run_on("cohort", Flat()), "qalys", 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SickSicker(onset=1.5), "onset must be from 0 to 1, not 1.5"),
        (lambda: SickSicker(cost_sick="9"), "cost_sick must be a number"),
        (lambda: SickSicker().with_values(onsett=0.1), "Did you mean 'onset'"),
        (lambda: SickSicker().with_values(discount=3), "from 0 to 1, not 3"),
        (lambda: SickSicker().with_scenario("publishd"), "Did you mean 'published'"),
        (lambda: SickSicker(correction="simpsons"), "Did you mean 'simpson'"),
        (lambda: run_on("cohort", SickSicker(correction=[1, 1])), "30 cycles need 31"),
        (lambda: run_on("cohort", SickSicker(horizon=2.5)), "not a whole number of cycles"),
        (lambda: Event("x"), "exactly one of"),
        (lambda: Event("x", rate=1, probability=0.5), "exactly one of"),
        (lambda: Event("x", wait=waits.Exponential(rate=1)), "needs clock="),
        (lambda: death(0.01), "probability=... or rate="),
        (lambda: death(None), "Give the model a life_table"),
        (lambda: ByAge({50: 1})(40), "no value for age 40"),
        (lambda: Test("t", sensitivity=96), "sensitivity of 't' must be from 0 to 1"),
        (lambda: Test("t").is_positive(None, "cancer"), "True or False"),
        (lambda: Programme("p", print, fixed_cost=5), "needs a cohort_size"),
        (lambda: Strategy("fit@80-60"), "younger age first"),
        (lambda: Strategy("fit@"), "not a list of ages"),
        (lambda: Strategy("fit@4+fit@8"), "names 'fit' twice"),
        (lambda: Strategy("none+fit"), "not a strategy"),
    ],
)
def test_a_wrong_definition_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_schedule_is_a_list_a_range_or_both():
    assert Schedule.parse("55, 60-70/5,0.5-1/0.25").ages == (0.5, 0.75, 1, 55, 60, 65, 70)


@on_every_engine
def test_short_cycles_compare_times_as_written(engine):
    model = Toy(cycle=3 * week, horizon=3, correction="start", quality=lambda p: p.time < 33 * week)
    assert_close(run_on(engine, model, people=2), "qalys", 33 * week)


@on_every_engine
def test_a_treatment_has_uptake_discontinuation_and_cost(engine):
    drug = Treatment("drug", attribute="flag", uptake=0.8, discontinuation=0.1, cost=100)
    model = Toy(
        risks=drug.events, spending=drug.yearly_cost, on_entry=drug.offer, correction="start"
    )
    assert_close(run_on(engine, model), "cost", 80 * (1 - 0.9**10) / 0.1)


@on_every_engine
def test_a_treatments_effect_wanes(engine):
    drug = Treatment("drug", attribute="timer", hazard_ratio=0.25, wanes=(1, 3))
    model = Toy(
        on_entry=drug.offer,
        risks=lambda p: [death(probability=0.2, hazard_ratio=drug.effect(p))],
        horizon=4,
    )
    fading = (1 - 0.25) / (math.log(4) / 2)  # the integral of the ratio from 1 to 3 years
    assert_close(run_on(engine, model), "count: death", 1 - 0.8 ** (0.25 + fading + 1))


@on_every_engine
def test_a_test_errs_both_ways_and_a_fixed_cost_is_paid_once(engine):
    scan = Test("scan", sensitivity={"ill": 0.9}, specificity=0.8, cost=5)

    def screen(person):
        person.count(
            "positives", scan.is_positive(person, person.choose("truth", {"ill": 0.3, "well": 0.7}))
        )

    model = Toy(offers=(Programme("p", screen, fixed_cost=1000, cohort_size=50),), horizon=2)
    result = run_on(engine, model, "p@0,1")
    assert_close(result, "count: positives", 2 * (0.27 + 0.14))
    assert_close(result, "count: scan false positives", 2 * 0.14)
    assert_close(result, "cost", 20 + 10)


def test_a_model_is_built_with_the_names_that_change_it():
    built = SickSicker(discount=0.05, discount_effects=0)
    assert (built.discount_costs, built.discount_effects) == (0.05, 0)
    with pytest.raises(InputError, match="Did you mean 'onset'"):
        SickSicker(onsett=0.1)
