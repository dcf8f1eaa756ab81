from concurrent.futures import ThreadPoolExecutor
from math import exp, factorial

import pandas as pd
import pytest
from toy import Toy

import microsim
from microsim import Capacity, Event, InputError, Programme, becomes, death

TREATED = becomes(state="treated")


def ask(person):
    person.request("scan", then=TREATED)


def clinic(action=ask, **options):
    """Everyone asks for a scan as they enter, and has half their health until they get it."""
    options.setdefault("quality", lambda person: 1.0 if person.state == "treated" else 0.5)
    return Toy(offers=(Programme("care", action),), usual_strategies=("care",), **options)


def queue(model, slots, *, people=20, cohorts=1, replications=2, threads=1, **options):
    capacity = slots if isinstance(slots, Capacity) else Capacity("scan", slots)
    sizes = {"people": people, "cohorts": cohorts, "replications": replications}
    return microsim.queue(model, capacity=capacity, threads=threads, **sizes, **options)


def erlang_c(servers, load):
    """The chance of having to wait in an M/M/c queue."""
    busy = load**servers / factorial(servers) / (1 - load / servers)
    return busy / (sum(load**k / factorial(k) for k in range(servers)) + busy)


def poisson_requests(servers, classes):
    """Ten people each ask 30 times a year, for slots of which they use 60%."""

    def risks(_):
        for priority in range(classes):
            yield Event(f"need {priority}", rate=30 / classes, then=needs[priority])

    needs = [
        lambda person, k=k: person.request("scan", then=lambda _: None, priority=k)
        for k in range(classes)
    ]
    capacity = Capacity("scan", 50_000, duration=servers / 500, exponential=True)
    model = Toy(risks=risks, cycle=None, horizon=12, age_step=12)
    requests = queue(model, capacity, people=10, replications=5).requests()
    return requests[requests["time"].between(1.5, 11.5)]  # while all ten are there


def assert_mean(figures, runs, truth):
    """Within four standard errors, which must be small enough to mean something."""
    means = figures.groupby([runs["replication"], (runs["time"] - 1.5) // 2.5]).mean()
    assert figures.mean() == pytest.approx(truth, abs=4 * means.sem())
    assert means.sem() < 0.1 * truth


def test_waits_are_those_of_the_m_m_c_queue():
    requests = poisson_requests(servers=3, classes=1)
    assert_mean(requests["wait"] > 0, requests, erlang_c(3, 1.8))
    assert_mean(requests["wait"], requests, erlang_c(3, 1.8) / (500 - 300))


def test_waits_by_priority_are_those_of_cobhams_formula():
    requests = poisson_requests(servers=2, classes=2)
    for priority, (ahead, with_own) in enumerate([(0, 0.3), (0.3, 0.6)]):
        own = requests[requests["priority"] == priority]
        assert_mean(own["wait"], own, erlang_c(2, 1.2) / 500 / (1 - ahead) / (1 - with_own))


def test_a_quarter_served_a_year_wait_18_months_and_lose_half_of_them():
    found = queue(clinic(), 250)
    waits, row = found.waits().iloc[0], found.summary().loc["care"]
    assert waits[["mean_wait", "longest_wait", "had_to_wait"]].tolist() == [1.5, 3, 0.75]
    assert row[["qalys", "qalys_lost"]].tolist() == pytest.approx([9.25, 0.75])
    assert found.by_year()["waiting"].tolist() == [750, 500, 250, 0]


def test_in_cycles_a_later_urgent_request_goes_first():
    def ask_twice(person):
        person.request("scan", then=TREATED, priority=1)
        person.schedule("relapse", after=1, then=lambda p: p.request("scan", then=TREATED))

    waits = queue(clinic(ask_twice), 500).waits()
    assert waits["longest_wait"].tolist() == [1, 3]


def test_a_new_cohort_enters_each_year_and_joins_the_back_of_the_list():
    found = queue(clinic(), 500, cohorts=4)
    assert found.by_year()["requests"].tolist() == [1000] * 4 + [0] * 4
    assert found.by_cohort()["qalys_lost"].tolist() == pytest.approx([0.25, 0.75, 1.25, 1.75])
    assert any("still growing" in note for note in found.notes)


@pytest.mark.parametrize("cycle", [1.0, None])
def test_disease_progresses_while_people_wait(cycle):
    def risks(person):
        if person.state == "well":
            yield death(rate=0.3)

    found = queue(clinic(risks=risks, cycle=cycle, horizon=3), 1e-3, people=100, replications=6)
    requests = found.requests()
    waited = requests[requests["outcome"] != "served"]
    dead = 1 - exp(-0.9)
    error = (dead * (1 - dead) / len(waited)) ** 0.5
    assert (waited["outcome"] == "died").mean() == pytest.approx(dead, abs=4 * error)
    assert set(waited["outcome"]) == {"died", "horizon"}
    assert found.summary().loc["care", "life_years_lost"] > 0.8


def test_those_who_withdraw_take_no_slot():
    def ask_and_think_again(person):
        ask(person)
        person.cancel("scan")
        ask(person)

    waits = queue(clinic(ask_and_think_again), 250).waits().iloc[0]
    assert waits[["withdrawn", "served", "longest_wait"]].tolist() == [0.5, 0.5, 3]


@pytest.mark.parametrize("cycle", [1.0, None])
def test_with_ample_capacity_the_lives_are_those_of_the_compiled_engine(cycle):
    def treat(person):
        person.pay(100)
        person.flag = person.chance("fails", 0.3)

    def fall_ill(person):
        person.flag = True
        person.request("scan", then=treat)

    def risks(person):
        yield death(rate=0.3 if person.flag else 0.05)
        yield Event("falls ill", rate=0.3, then=fall_ill)

    model = Toy(risks=risks, cycle=cycle).with_values(discount=0.03)
    row = queue(model, 1e7, cohorts=3).summary().iloc[0]
    alone = microsim.run(model, people=120).summary().iloc[0]
    assert row[["qalys_lost", "qalys_lost_se", "extra_cost"]].tolist() == [0, 0, 0]
    assert [row.cost, row.qalys] == pytest.approx([alone.cost, alone.qalys], rel=1e-9)


def test_the_plots_show_the_list_and_the_losses():
    found = queue(clinic(), 250)
    for kind, figures in (("waiting", [0, 750, 500, 250, 0]), ("losses", [750])):
        drawn = microsim.plot(found, kind).axes[0].lines[0].get_ydata()
        assert list(drawn) == pytest.approx(figures)


def test_no_figure_depends_on_an_executor():
    model = clinic(risks=lambda _: [death(probability=0.2)])
    with ThreadPoolExecutor(2) as pool:
        away = queue(model, 300, cohorts=2, executor=pool)
    pd.testing.assert_frame_equal(away.summary(), queue(model, 300, cohorts=2).summary())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": Capacity("scna", 5)}, "scan"),
        ({"capacity": ()}, "Nothing is limited.*People request: scan"),
        ({"capacity": [Capacity("scan", 5)] * 2}, "given twice"),
        ({"capacity": {"scan": 5}}, "Write capacity="),
        ({"capacity": Capacity("scan", 5, duration=0.1)}, "in cycles"),
        ({"replications": 1}, "replications must be"),
        ({"people": 10**6}, "more replications instead"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        microsim.queue(clinic(), **{"capacity": Capacity("scan", 5), "people": 5} | options)


@pytest.mark.parametrize("slots", [0, -1, float("inf"), float("nan"), "5", None])
def test_slots_must_be_a_positive_number(slots):
    with pytest.raises(InputError, match="finite number above 0"):
        Capacity("scan", slots)
