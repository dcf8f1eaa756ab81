"""Bands, birthdays and ages at entry, against closed forms."""

import math

import numpy as np
import pytest
from attrs import define, frozen
from support import assert_close, exact, on_every_engine, run_on, stated_right, warning_of
from toy import Toy

import microsim as ms

BANDS = ms.ByAge({0: 0.05, 40.3: 0.4, 41.1: 0.1})


def men_aged(ages):
    return ms.Population(name="men", ages=ages, sexes=["male"] * len(ages))


@on_every_engine
@pytest.mark.parametrize("cycle", [None, 0.5, 2])
def test_a_band_that_begins_inside_a_step_is_followed(engine, cycle):
    model = Toy(cycle=cycle, start_age=39.9, horizon=2, risks=lambda p: [ms.death(rate=BANDS)])
    hazard = 0.4 * 0.05 + 0.8 * 0.4 + 0.8 * 0.1
    assert_close(run_on(engine, model), "count: death", 1 - math.exp(-hazard))


@on_every_engine
def test_a_life_table_turns_on_birthdays(engine):
    table = ms.LifeTable(both=[0.1, 0.5, 0.2], first_age=70)
    model = Toy(cycle=None, start_age=70.9, horizon=2, risks=lambda p: [ms.death(table)])
    assert_close(run_on(engine, model), "count: death", 1 - 0.9**0.1 * 0.5 * 0.8**0.9)


@on_every_engine
def test_age_turns_on_birthdays_and_time_on_anniversaries(engine):
    def spending(person):
        return 1000 * (person.age >= 61) + 10 * (person.time >= 1)

    result = run_on(engine, Toy(cycle=None, start_age=60.75, horizon=2, spending=spending))
    assert_close(result, "cost", 1750 + 10)
    assert not result.warnings


@pytest.mark.parametrize("read", [lambda p: p.entry_age, lambda p: p.age - p.time])
def test_the_age_at_entry_stays_what_it_was(read):
    model = Toy(cycle=None, start_age=60.75, horizon=4, spending=read)
    assert exact(model, "cost") == pytest.approx(4 * 60.75)


@on_every_engine
def test_a_programme_sees_the_age_that_it_is_for(engine):
    visit = ms.Programme("visit", lambda p: p.pay(p.age + 1000 * p.time), ages="62.25")
    model = Toy(cycle=None, start_age=60.5, offers=(visit,))
    assert_close(run_on(engine, model), "cost", 62.25 + 1750, strategy="visit")


def test_those_past_a_programmes_age_catch_up_only_if_told():
    def cost(**options):
        visit = ms.Programme("visit", lambda p: p.pay(100), ages="65", **options)
        model = Toy(start_age=None, population=men_aged([60, 70]), offers=(visit,))
        return exact(model, "cost", "visit")

    assert (cost(), cost(catch_up=True)) == (50, 100)


@on_every_engine
@pytest.mark.parametrize("month", [lambda p: int(p.time * 12), lambda p: p.cycle])
def test_each_month_is_counted_once(engine, month):
    model = Toy(cycle=ms.month, correction="start", spending=lambda p: 12 * month(p))
    assert_close(run_on(engine, model, people=None if engine == "cohort" else 2), "cost", 7140)


def test_a_persons_own_attribute_called_cycle_keeps_its_meaning():
    @define
    class Treated(ms.Person):
        cycle: int = 3

    @frozen
    class Chemotherapy(ms.Model[Treated]):
        horizon, discount = 2, 0

        def costs(self, person):
            return person.cycle

    assert exact(Chemotherapy(), "cost") == pytest.approx(6)


MANY_AGES = men_aged(60.005 + np.arange(1000) / 100)


def test_many_ages_are_pooled_with_a_note_of_the_error():
    rates = ms.ByAge({0: 0.02, 65: 0.2})
    model = Toy(
        cycle=None, start_age=None, population=MANY_AGES, risks=lambda p: [ms.death(rate=rates)]
    )
    young = np.clip(65 - np.array(MANY_AGES.ages), 0, 10)
    truth = 1 - np.exp(-0.02 * young - 0.2 * (10 - young)).mean()
    assert exact(model, "death") == pytest.approx(truth, rel=1e-3)
    assert any("Pooling 1,000 ages" in note for note in ms.run(model, engine="cohort").notes)


def test_pools_that_hide_who_reaches_a_programme_are_warned_of():
    visit = ms.Programme("visit", lambda p: p.pay(100), ages="65")
    model = Toy(cycle=None, start_age=None, population=MANY_AGES, horizon=1.1, offers=(visit,))
    assert stated_right(warning_of(model)) == pytest.approx(11)


@pytest.mark.parametrize(
    ("ages", "cycle", "years"), [([60.5], 1, 4.5), ([60.9, 62, 63.9], 2, 8.2 / 3)]
)
def test_an_end_age_inside_a_cycle_is_warned_of(ages, cycle, years):
    model = Toy(
        start_age=None, population=men_aged(ages), cycle=cycle, horizon=None, end_age=65,
        spending=lambda p: 1000,
    )  # fmt: skip
    assert stated_right(warning_of(model)) == pytest.approx(1000 * years, abs=1)
