"""A model that breaks a rule gets one error that names the cause, on every engine."""

import math
import random
import sys

import numpy as np
import pytest
from attrs import frozen
from support import assert_close, on_every_engine, run_on
from toy import Toy

import microsim
from microsim import ByAge, Event, InputError, Programme, becomes, death, month, waits

GENERATOR = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def _without_dask(monkeypatch):
    """Python's own generator is not watched once another test has loaded Dask."""
    monkeypatch.delitem(sys.modules, "distributed", raising=False)


def retry(person):
    while person.chance("retry", 1.0):
        pass


def again_at_once(person):
    person.schedule("again", after=0, then=again_at_once)


def flip(person):
    person.flag = not person.flag


def yields(person):
    yield Event("x", rate=1)


def risks(*events):
    return {"risks": lambda person: events}


def too_likely(person):
    yield death(probability=0.455 if person.age >= 93 else 0.0)
    yield Event("evaluation", probability=0.135, unconditional=True)
    yield Event("diagnosis", probability=0.45, unconditional=True)


FAULTS = {
    r"At age 93 in state \(well, (fe)?male\) the probabilities sum to 1.04: death 0.455, "
    r"evaluation 0.135, diagnosis 0.45. Give them as rates": {"risks": too_likely, "start_age": 90},
    "probability of 'x' is 1.2, but must be from 0 to 1": risks(Event("x", probability=1.2)),
    "rate of 'x' is -0.1, but must be finite, and 0 or more": risks(Event("x", rate=-0.1)),
    "rate of 'x' is nan": risks(Event("x", rate=math.nan)),
    "At age 4 .* rate of 'x' is -1": risks(Event("x", rate=ByAge({0: 0.1, 4: -1}))),
    "hazard ratio of 'x' is -2": risks(Event("x", rate=0.1, hazard_ratio=-2)),
    "two events are called 'x'": risks(Event("x", rate=1), Event("x", rate=2)),
    "does not say what period": {**risks(Event("x", probability=0.1)), "cycle": month},
    "infinite rate": {**risks(Event("x", probability=1.0, per=1)), "cycle": None},
    "which is stopped": risks(Event("x", wait=waits.Exponential(rate=1), clock="timer")),
    "not a clock: use age, time, timer": risks(
        Event("x", wait=waits.Exponential(rate=1), clock="t")
    ),
    "At age 3 .* 'qalys' is nan": {"quality": lambda p: math.nan if p.age == 3 else 1},
    "'qalys' is None": {"quality": lambda person: None},
    "'cost: care' is inf": {"on_entry": lambda person: person.pay(math.inf)},
    "'c' sum to 0.9, not 1: a 0.5, b 0.4": {
        "on_entry": lambda p: p.choose("c", {"a": 0.5, "b": 0.4})
    },
    "probability in 'c' is nan": {"on_entry": lambda person: person.chance("c", math.nan)},
    "Python's random module.*person.chance": {"quality": lambda p: 1 + 0 * random.random()},
    "numpy.random.*person.chance": {"on_entry": lambda person: np.random.rand()},
    "different (answers|lives).*person.chance": {
        "quality": lambda p: np.random.default_rng().random()
    },
    "draws 'c' in events": {"risks": lambda p: [Event("x", rate=float(p.chance("c", 0.5)))]},
    "books 'cost: care' in events": {"quality": lambda person: person.pay(1)},
    "sets 'flag' in events": {"risks": lambda person: flip(person)},
    "endless loop .* the choice 'retry' repeats": {"on_entry": retry},
    "endless loop .* schedules itself": {"on_entry": again_at_once},
    "has yield in it": risks(Event("x", probability=1.0, then=yields)),
    "no attribute 'stage'": {"on_entry": becomes(stage=1)},
    "not a whole number of cycles": {"on_entry": lambda p: p.schedule("x", after=0.5, then=flip)},
    "clock 'timer' is set to 0.3": {"on_entry": becomes(timer=0.3)},
    "keeps a person's age": {"on_entry": becomes(age=5)},
}


@on_every_engine
@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(engine, message):
    with pytest.raises(InputError, match=message):
        run_on(engine, Toy(**FAULTS[message]), people=20)


@pytest.mark.parametrize("message", FAULTS)
def test_agents_finds_each_fault_without_the_tables(message):
    with pytest.raises(InputError, match=message):
        microsim.trace(Toy(**FAULTS[message]), person=0)


def test_a_generator_in_the_models_module_is_watched():
    class Sneaky(Toy):
        def enter(self, person):
            person.flag = GENERATOR.random() < 1e-9

    with pytest.raises(InputError, match="the generator 'GENERATOR'"):
        microsim.run(frozen(Sneaky)(), engine="cohort")


@on_every_engine
def test_events_that_follow_each_other_instantly_for_ever_are_refused(engine):
    model = Toy(**risks(Event("flips", rate=1e9, then=flip)), cycle=None)
    with pytest.raises(InputError, match=r"'flips'.*endless loop of instant events"):
        run_on(engine, model, people=1)


def test_an_impossible_figure_where_nobody_can_be_is_no_error():
    def progress(person):
        yield Event("x", probability=float(person.age == 5), then=becomes(flag=True))
        if person.flag:
            yield Event("y", probability=1 / (person.age - 5))

    counts = run_on("cohort", Toy(risks=progress, horizon=8)).counts()
    assert counts.loc["y"].item() == pytest.approx(1 + 1 / 2)


def counting():
    def count(person):
        person.state += 1

    return Toy(on_entry=becomes(state=0), **risks(Event("x", rate=0.5, then=count)), cycle=None)


@pytest.mark.parametrize("engine", ["cohort", "compiled"])
def test_too_many_states_names_the_attribute(engine):
    with pytest.raises(InputError, match=r"too many states.*state \([\d,]+ values\).*agents"):
        run_on(engine, counting())


def test_a_model_that_cannot_be_tabled_runs_on_agents_and_says_why():
    result = run_on("agents", counting(), people=300)
    assert_close(result, "count: x", 5)
    assert result.exact is None
    assert "no cohort answer" in result.notes[-1]


def test_a_counter_that_time_bounds_is_tabled():
    def count(person):
        person.state += 1

    model = Toy(
        on_entry=becomes(state=0),
        offers=(Programme("p", count),),
        quality=lambda p: p.state,
        correction="start",
    )
    assert run_on("cohort", model, "p@0-9").summary()["qalys"].item() == 55


def test_a_fault_in_the_users_python_keeps_its_type_and_gains_its_place():
    with pytest.raises(ZeroDivisionError) as caught:
        run_on("cohort", Toy(quality=lambda person: 1 / (person.age - 3)))
    assert caught.value.__notes__[0].startswith("At age 3 in state (well, ")


def test_an_unlimited_horizon_needs_everyone_to_die():
    with pytest.raises(InputError, match="alive after 1,000 years"):
        run_on("cohort", Toy(horizon=math.inf))


def test_an_age_inside_a_cycle_is_refused():
    with pytest.raises(InputError, match=r"age 2\.5, which falls inside a cycle"):
        run_on("cohort", Toy(offers=(Programme("p", flip),)), "p@2.5")
