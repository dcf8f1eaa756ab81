"""The search against brute force through `run`, which shares none of its code."""

import json
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from attrs import define, frozen

import microsim
from microsim import (
    Attendance,
    Event,
    InputError,
    Model,
    Person,
    Population,
    Programme,
    Screening,
    becomes,
    clock,
    death,
    parameter,
    schedules,
    waits,
)
from microsim.analysis.schedules import branch_and_bound
from microsim.analysis.schedules import linear_maps as maps
from microsim.analysis.schedules.limits import Limits
from microsim.analysis.schedules.result import ages_text


@define
class Walker(Person):
    state: int = 0


@frozen
class Random(Model[Walker]):
    """Any state can lead to any other, and a screen shuffles them: there is no order to exploit."""

    start_age = 50
    horizon = 16
    wtp = 1_000
    key: int = 0
    fixed_cost: float = 0.0
    price: float = parameter(0.5)

    def numbers(self, purpose, person, size=None):
        return np.random.default_rng([self.key, purpose, person.state]).random(size)

    def events(self, person):
        yield death(rate=0.1 * self.numbers(0, person) * (1 + (person.age - 50) / 10))
        for state, rate in enumerate(self.numbers(1, person, 4)):
            yield Event(f"to {state}", rate=0.3 * rate**3, then=becomes(state=state))

    def utility(self, person):
        return self.numbers(2, person)

    def costs(self, person):
        return 300 * self.numbers(3, person)

    def screen(self, person):
        person.pay(100 * self.price * self.numbers(4, person), "test")
        weights = self.numbers(5, person, 4) ** 4
        person.state = person.choose("finding", dict(enumerate(weights / weights.sum())))

    def programmes(self):
        attendance = Attendance(0.6, never=0.2, always=0.3)
        yield Screening("test", attendance, self.screen, fixed_cost=self.fixed_cost, cohort_size=1)


@define
class Patient(Person):
    ill: bool = False
    since: float | None = clock()


@frozen
class Timed(Model[Patient]):
    """Its Weibull wait puts the cohort on a grid."""

    start_age = 50
    horizon = 8

    def events(self, person):
        if person.ill:
            yield death(wait=waits.Weibull(shape=2, scale=3), clock="since")
        else:
            yield Event("falls ill", rate=0.1, then=becomes(ill=True, since=0))

    def cure(self, person):
        person.pay(10)
        person.ill, person.since = False, None

    def programmes(self):
        yield Programme("test", self.cure)


@frozen
class Once(Model[Walker]):
    """Only the first offer does anything."""

    cycle = 1
    horizon = 20

    def utility(self, person):
        return 0.5 + 0.5 * person.state

    def give(self, person):
        person.pay(100 * (1 - person.state))
        person.state = 1

    def programmes(self):
        yield Programme("once", self.give)
        yield Programme("idle", lambda person: None)


def allowed(ages, max_screens=None, min_gap=0):
    return [
        taken
        for size in range((max_screens or len(ages)) + 1)
        for taken in combinations(ages, size)
        if all(b - a >= min_gap for a, b in pairwise(taken))
    ]


def brute_force(model, programme, sets):
    names = [f"{programme}@{','.join(map(str, s))}" if s else "none" for s in sets]
    return microsim.run(model, names, engine="cohort").summary().assign(ages=sets)


def assert_same_frontier(found, everything):
    truth = everything[everything["status"] == "frontier"].sort_values("delta_cost")
    assert list(found["ages"]) == list(truth["ages"])
    for column in ("delta_cost", "delta_qalys", "icer"):
        assert list(found[column]) == pytest.approx(list(truth[column]), rel=1e-7, nan_ok=True)


def assert_equals_brute_force(model, programme, ages, **limits):
    found, sets = (
        schedules(model, programme=programme, ages=ages, **limits),
        allowed(ages, **limits),
    )
    assert found.searched == len(sets)
    assert_same_frontier(found.summary(), brute_force(model, programme, sets))
    return found


@pytest.fixture(autouse=True)
def bound_even_small_blocks(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "SMALL_BLOCK", 4)


@pytest.mark.parametrize(
    ("name", "programme", "first"),
    [
        ("atrial-fibrillation", "ecg", 75),
        ("coeliac", "antibody", 3),
        ("coeliac", "hla", 3),
        ("colorectal", "fit", 60),
        ("colorectal", "colonoscopy", 60),
    ],
)
def test_a_ten_year_window_equals_brute_force(name, programme, first):
    model = microsim.load_model(name).with_values(end_age=first + 20)
    assert_equals_brute_force(model, programme, range(first, first + 10))


def test_the_coronary_frontier_equals_brute_force_until_its_gains_are_mere_rounding():
    model, ages = microsim.load_model("coronary").with_values(end_age=70), range(50, 60)
    everything = brute_force(model, "screening", allowed(ages))
    found = schedules(model, ages=ages, max_icer=1e9).summary()  # a tenth screen adds 1e-12 QALYs
    assert_same_frontier(found, everything[~(everything["icer"] > 1e9)])


@pytest.mark.parametrize("key", range(12))
def test_random_models_equal_brute_force(key):
    random = np.random.default_rng(key)
    model = Random(
        key=key,
        cycle=[1, None, 0.5][key % 3],
        correction=["trapezoid", "start", "end"][random.integers(3)],
        discount_effects=random.uniform(0, 0.05),
        fixed_cost=[0, 20, -20, 0][key % 4],
    )
    limits = [{}, {"max_screens": 3}, {"min_gap": 2}, {"max_screens": 4, "min_gap": 3}][key // 3]
    ages = sorted(random.choice(np.arange(50, 65), 9, replace=False).tolist())
    assert_equals_brute_force(model, "test", ages, **limits)


@pytest.mark.parametrize("key", range(4))
def test_bounds_lose_nothing_against_trying_every_pair(key, monkeypatch):
    model, ages = Random(key=key, cycle=1, horizon=25), range(50, 70)
    monkeypatch.setattr(branch_and_bound, "SMALL_BLOCK", 500)
    bounded = schedules(model, ages=ages)
    monkeypatch.setattr(branch_and_bound, "SMALL_BLOCK", 2**20)
    assert list(bounded.summary().index) == list(schedules(model, ages=ages).summary().index)
    assert bounded.qaly_tolerance < 1e-9


def test_several_entry_ages_equal_brute_force():
    population = Population(
        name="three", ages=[50, 53, 60], sexes=["female", "male", "male"], weights=[3, 3, 2]
    )
    model = Random(key=1, cycle=1, start_age=None, population=population, horizon=6, fixed_cost=3)
    assert len(assert_equals_brute_force(model, "test", range(50, 58)).summary()) > 2


def test_a_model_on_a_grid_equals_brute_force_and_states_its_error():
    found = assert_equals_brute_force(Timed(), "test", [51, 52, 53, 54, 55, 56]).summary()
    run = microsim.run(Timed(), list(found.index), engine="cohort").summary()
    error = "delta_qalys_grid_error"
    assert list(found[error]) == pytest.approx(list(run[error]), abs=1e-12)
    assert found[error].iloc[-1] > 0


def test_ages_between_steps_equal_brute_force():
    assert_equals_brute_force(Random(key=1), "test", [50.25, 50.5, 51, 52.1, 52.7, 60])


def test_only_schedules_with_a_screen_pay_the_fixed_cost():
    free, dear = (schedules(Random(key=1, fixed_cost=cost), ages="50-55") for cost in (0, 1e4))
    last = dear.summary().index[-1]
    assert dear.summary()["delta_cost"].iloc[0] == 0
    assert dear.summary()["delta_cost"][last] - free.summary()["delta_cost"][last] == pytest.approx(
        1e4
    )


def test_screens_that_change_nothing_are_left_out():
    assert list(schedules(Once(), programme="idle", ages="0-15").summary().index) == ["none"]
    assert schedules(Once(), programme="once", ages="0-15").summary()["screens"].max() == 1


def test_an_age_group_is_a_cohort_that_starts_at_that_age():
    @frozen
    class Memoryless(Once):
        horizon = None
        end_age = 20
        discount_effects = 0.01

        def events(self, person):
            yield death(rate=0.1)

    found = schedules(Memoryless(), programme="once", ages="0-14/2", age_groups=[9])
    truth = brute_force(Memoryless(start_age=9), "once", [(), (10,), (12,), (14,)])
    assert_same_frontier(found.summary(age_group=9), truth)


def test_an_age_group_keeps_the_disease_that_built_up_unscreened():
    model = Random(key=1, cycle=1)
    found = schedules(model, ages="50-59", age_groups="54").summary(age_group=54)
    truth = brute_force(model, "test", allowed(range(54, 60)))
    truth = truth[truth["status"] == "frontier"].sort_values("delta_cost")
    assert list(found["ages"]) == list(truth["ages"])
    assert list(found["icer"][1:]) == pytest.approx(list(truth["icer"][1:]))


@pytest.mark.parametrize("wtp", [0, 300, 1_000, 1e6])
def test_the_best_schedule_has_the_most_net_benefit_of_all(wtp):
    found = schedules(Random(key=1, cycle=1), ages="50-56")
    everything = brute_force(Random(key=1, cycle=1), "test", allowed(range(50, 57)))
    best = (wtp * everything["qalys"] - everything["cost"]).idxmax()
    assert found.summary()["ages"][found.best(wtp)] == everything["ages"][best]


def test_the_cohort_starts_at_the_first_candidate_age_and_says_so():
    found = schedules(Random(key=1, start_age=58), ages="50-55")
    assert found.setup.settings["start_age"] == 50
    assert "starts at 50" in found.notes[0]
    assert found.summary().equals(schedules(Random(key=1), ages="50-55").summary())


def test_the_chance_of_being_best_is_counted_draw_by_draw():
    model, prices = Random(key=1, cycle=1), [0.01, 0.02, 0.5, 50]
    found = schedules(model, ages="50-56", draws=pd.DataFrame({"price": prices}))
    names = ["none", *found.summary().index.drop("none", errors="ignore")]
    runs = [microsim.run(model.with_values(price=p), names, engine="cohort") for p in prices]
    best = [run.summary()["delta_net_benefit"].idxmax() for run in runs]
    assert len(set(best)) > 1
    chances = found.summary()["probability_best"]
    assert list(chances) == [best.count(name) / 4 for name in chances.index]
    assert list(found.acceptability().sum(axis=1)) == pytest.approx([1] * 61)


def test_each_limit_in_a_refusal_is_the_loosest_that_fits():
    ages = tuple(map(float, range(1, 81)))
    with pytest.raises(InputError, match=r"--max-screens 4\).*--min-gap 5\).* 36 candidate ages"):
        schedules(Once(), programme="once", ages=ages)
    assert [Limits(ages, n, 0).fits for n in (4, 5)] == [True, False]
    assert [Limits(ages, 80, gap).fits for gap in (5, 4)] == [True, False]
    assert [Limits(ages[:n], n, 0).fits for n in (36, 37)] == [True, False]


def test_too_many_states_are_refused_with_the_ages_that_fit(monkeypatch):
    monkeypatch.setattr(maps, "MOST_WORK", 1e4)
    with pytest.raises(InputError, match="too large to search over 10 ages") as refusal:
        schedules(Random(cycle=1), ages="50-59")
    last = str(refusal.value).split("from 50 to ")[1][:2]
    assert schedules(Random(cycle=1), ages=f"50-{last}").searched == 2 ** (int(last) - 49)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ages": "60-70"}, "Nobody is followed at 66-70"),
        ({"ages": []}, "from 1 to 500 candidate ages"),
        ({"ages": [50.5]}, "inside a cycle"),
        ({"ages": ["50"]}, "list of numbers"),
        ({"programme": "tset"}, "Did you mean 'test'"),
        ({"max_screens": 0}, "max_screens must be a whole number"),
        ({"min_gap": -1}, "min_gap must be"),
        ({"max_icer": 10}, "cannot tell what is best"),
        ({"age_groups": [56]}, "past the last candidate"),
        ({"age_groups": [40]}, "Nobody is followed at 40"),
        ({"age_groups": [51.5]}, "inside a step"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        schedules(Random(cycle=1), **{"ages": "50-55"} | options)


@pytest.mark.parametrize(
    "ages",
    [(1,), (1, 2, 3), (1, 2, 3, 4, *range(6, 20, 2)), (0.5, 1.5, 2.5, 3.5), (0.1, 0.2, 0.3, 0.4)],
)
def test_shortened_ages_read_back_the_same(ages):
    assert microsim.Schedule.parse(ages_text(ages)).ages == ages


def test_results_are_plotted_and_saved(tmp_path):
    found = schedules(
        Random(key=1, cycle=1), ages="50-55", age_groups=[53], draws=pd.DataFrame({"price": [1, 2]})
    )
    drawn = microsim.plot(found, max_icer=1e12).axes[0].lines[0]
    assert list(drawn.get_ydata()) == list(found.summary()["delta_cost"])
    assert microsim.plot(found, "ages").axes
    assert microsim.plot(found, "acceptability").axes
    for ending in ("csv", "xlsx", "json"):
        microsim.save(found, tmp_path / f"found.{ending}")
    assert json.loads((tmp_path / "found.json").read_text())["searched"] == 64
