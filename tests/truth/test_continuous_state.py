"""Draws, exact moments and routines, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from attrs import define, frozen
from scipy import stats
from support import assert_close, on_every_engine, run_on
from toy import Toy

import microsim as ms
from microsim import waits

both_kinds_of_time = pytest.mark.parametrize("cycle", [1.0, None])


def simulated(model, strategies=None, people=2_000):
    return ms.run(model, strategies, engine="agents", people=people, threads=1)


def at_entry(action, people=2_000):
    """What a function gives for each of so many people."""
    model = Toy(horizon=1, on_entry=lambda person: setattr(person, "state", action(person)))
    return simulated(model, people=people).individuals()["state"].tolist()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (ms.Normal(mean=3, sd=2), stats.norm(3, 2)),
        (ms.LogNormal(meanlog=1, sdlog=0.5), stats.lognorm(0.5, scale=math.e)),
        (ms.Gamma(shape=2, scale=3), stats.gamma(2, scale=3)),
        (ms.Beta(alpha=2, beta=5), stats.beta(2, 5)),
        (ms.Frechet(shape=3.6, scale=6.7), stats.invweibull(3.6, scale=6.7)),
        (waits.Weibull(shape=1.4, scale=3), stats.weibull_min(1.4, scale=3)),
        (waits.Gompertz(shape=0.1, rate=0.02), stats.gompertz(0.2, scale=10)),
        (waits.Hazard(lambda t: 0.5 * t), stats.weibull_min(2, scale=2)),
    ],
)
def test_a_draw_is_the_quantile_at_the_persons_own_uniform(ours, theirs):
    uniforms = at_entry(lambda person: person.draw("x", ms.Uniform(low=0, high=1)), 50)
    drawn = at_entry(lambda person: person.draw("x", ours), 50)
    assert drawn == pytest.approx(theirs.ppf(uniforms), rel=1e-8)


def test_draws_are_uniform_and_independent_by_name_and_by_repeat():
    unit = ms.Uniform(low=0, high=1)
    drawn = np.array(at_entry(lambda person: tuple(person.draw(n, unit) for n in "aab")))
    assert stats.kstest(drawn.ravel(), "uniform").pvalue > 0.001
    assert abs(np.corrcoef(drawn.T) - np.eye(3)).max() < 4 / math.sqrt(len(drawn))


def test_frechets_moments_are_scipys():
    ours, theirs = ms.Frechet(shape=3.6, scale=6.7), stats.invweibull(3.6, scale=6.7)
    assert (ours.mean, ours.sd) == pytest.approx((theirs.mean(), theirs.std()))


def test_an_empirical_draw_has_its_weights():
    observed = ms.Empirical({0: 0, 1: 2, 5: 6, 9: 0})
    drawn = np.array(at_entry(lambda person: person.draw("x", observed)))
    assert set(drawn) == {1, 5}
    assert np.mean(drawn == 5) == pytest.approx(0.75, abs=4 * math.sqrt(0.75 * 0.25 / len(drawn)))
    assert (observed.mean, observed.sd) == pytest.approx((4, math.sqrt(3)))
    assert ms.Empirical([3, 1, 3, 3]).quantile(np.array([0.2, 0.3])).tolist() == [1, 3]


def test_a_multivariate_draw_has_its_means_and_covariance():
    pair = ms.MultivariateNormal(mean=[1, -2], covariance=[[4, -1.2], [-1.2, 1]])
    drawn = np.array(at_entry(lambda person: person.draw("x", pair)))
    error = 4 / math.sqrt(len(drawn))
    assert (drawn.mean(axis=0) - [1, -2]) / [2, 1] == pytest.approx([0, 0], abs=error)
    assert drawn.std(axis=0) == pytest.approx([2, 1], rel=error)
    assert np.corrcoef(drawn.T)[0, 1] == pytest.approx(-0.6, abs=error)


def frail(cycle):
    def enter(person):
        person.state = person.draw("frailty", ms.Gamma.from_mean(1, se=1))

    return Toy(cycle=cycle, on_entry=enter, risks=lambda p: [ms.death(rate=0.2 * p.state)])


@both_kinds_of_time
def test_an_exponential_frailty_gives_a_lomax_survival(cycle):
    assert_close(simulated(frail(cycle)), "count: death", 1 - 1 / (1 + 0.2 * 10))


def test_a_continuous_number_names_no_states_and_has_no_cohort():
    result = simulated(frail(None), people=300)
    assert list(result.occupancy()) == ["not flag", "dead"]
    assert [axes.get_title("left") for axes in ms.plot(result, "occupancy").axes][-1] == "dead"
    with pytest.raises(ms.InputError, match="'state' is a continuous number"):
        result.occupancy(by="state")
    with pytest.raises(ms.InputError, match=r"draws the number 'frailty'.*agents"):
        ms.run(frail(None), engine="cohort")


def test_the_groups_of_a_drawn_trait_are_its_quantiles():
    found = ms.heterogeneity(frail(None), by="state", quantiles=2, people=2_000, threads=1)
    low, high = (row for _, row in found.summary().iterrows())
    assert low["share"] == pytest.approx(0.5, abs=0.001)
    assert low["qalys"] - high["qalys"] > 4 * math.hypot(low["qalys_se"], high["qalys_se"])


def test_the_exact_age_of_an_event_has_its_true_mean():
    death = ms.death(rate=2.0, then=lambda person: person.gain(person.exact_age, "age"))
    result = simulated(Toy(cycle=None, start_age=60.5, horizon=20, risks=lambda person: [death]))
    assert_close(result, "outcome: age", 61.0)


@on_every_engine
@both_kinds_of_time
def test_the_exact_moment_of_a_programme_is_known_to_every_engine(engine, cycle):
    pay = ms.Programme("pay", lambda person: person.pay(100 * person.exact_age + person.exact_time))
    result = run_on(engine, Toy(cycle=cycle, start_age=50.5, offers=(pay,)), ["pay@53.5"], people=9)
    assert_close(result, "cost", 5353)


@on_every_engine
def test_the_exact_time_is_refused_where_an_answer_holds_for_a_while(engine):
    with pytest.raises(ms.ModelError, match=r"exact age or time in events.*wait="):
        run_on(engine, Toy(cycle=None, quality=lambda person: 1 / (1 + person.exact_time)))


@on_every_engine
def test_a_scheduled_action_is_passed_its_numbers_and_an_infinite_delay_is_never(engine):
    def enter(person):
        price = person.choose("price", {10: 0.5, 30: 0.5})
        person.schedule("bill", after=2, then=lambda p, x, y: p.pay(x * y), passing=(price, 3))
        person.schedule("death", after=1, then=ms.Person.die)
        person.schedule("death", after=math.inf, then=ms.Person.die)

    assert_close(run_on(engine, Toy(on_entry=enter)), "cost", 60)


@on_every_engine
@both_kinds_of_time
def test_an_invitation_at_an_interval_has_attendance_cost_and_counts(engine, cycle):
    screening = ms.Screening(
        "scan", ms.Attendance(0.5), lambda p: p.invite("scan", after=4), invitation_cost=7
    )
    result = run_on(engine, Toy(cycle=cycle, offers=(screening,)), ["scan@1"])
    assert_close(result, "count: scan invitations", 1 + 0.5 + 0.25)  # at 1, 5 and 9
    assert_close(result, "cost", 7 * 1.75)


@on_every_engine
def test_a_fixed_cost_that_an_invitation_does_not_pay_is_noted(engine):
    scan = ms.Screening("scan", ms.Attendance(1), lambda p: None, fixed_cost=900, cohort_size=100)
    model = Toy(on_entry=lambda person: person.invite("scan", after=1), offers=(scan,))
    result = run_on(engine, model, ["none", "scan@2"])
    assert result.summary()["cost"].tolist() == pytest.approx([0, 9])
    unpaid = [note for note in result.notes if "fixed cost is not paid" in note]
    assert [note.split(",")[0] for note in unpaid] == ["Under none"]


def test_a_simulation_without_a_cohort_does_not_advise_its_own_engine():
    result = simulated(Toy(on_entry=lambda p: p.pay(p.draw("x", ms.Uniform(low=0, high=1)))))
    assert result.notes[-1].endswith("so it has no tables.")


@both_kinds_of_time
def test_those_who_leave_are_neither_dead_nor_followed(cycle):
    def enter(person):
        if person.chance("leaves", 0.4):
            person.schedule("end", after=3, then=ms.Person.leave)

    result = simulated(Toy(cycle=cycle, on_entry=enter))
    assert_close(result, "life_years", 10 - 0.4 * 7)
    shares = result.occupancy().loc["none"]
    gone = (10 - result.summary()["life_years"].iloc[0]) / 7
    assert shares["no longer followed"].tolist() == pytest.approx([0] * 3 + [gone] * 8)
    assert not shares.get("dead", np.zeros(1)).any()
    assert "left follow-up" in set(result.event_log(range(20))["state"])


def test_twins_say_how_many_pairs_are_cut_short_by_leaving():
    def discharge(person):
        if person.chance("leaves", 0.4):
            person.leave()

    model = Toy(offers=(ms.Programme("visit", discharge),))
    pairs = ms.twins(model, ["none", "visit@3"], people=1_000)
    row = pairs.summary().iloc[0]
    assert row["either_leaves"] == row["die_sooner"]
    assert row["either_leaves"] == pytest.approx(0.4, abs=4 * row["either_leaves_se"])
    assert any("leave follow-up" in note for note in pairs.notes)


@pytest.mark.parametrize(("cycle", "age_step"), [(1.0, 1.0), (0.5, 1.0), (None, 1.0), (None, 0.5)])
def test_a_routine_runs_at_the_end_of_each_cycle_for_the_living(cycle, age_step):
    routine = ms.each_cycle(lambda person: person.pay(1))
    risks = [ms.death(rate=0.3), routine, ms.Event("cough", rate=2.0)]
    model = Toy(cycle=cycle, age_step=age_step, start_age=40.25, risks=lambda person: risks[:2])
    step = cycle or age_step
    ends = np.arange(step, 10 + step / 2, step)
    result = simulated(model)
    assert_close(result, "cost", np.exp(-0.3 * ends).sum())
    assert list(result.counts().index) == ["death"]
    busy = simulated(model.with_values(risks=lambda person: risks[1:]), people=20)
    assert_close(busy, "cost", len(ends))


def test_a_drifting_risk_factor_is_a_random_walk():
    def drift(person):
        person.state += person.draw("drift", ms.Normal(mean=1, sd=2))
        if person.cycle == 10:
            person.gain(person.state**2, "square")

    model = Toy(on_entry=ms.becomes(state=0.0), risks=lambda person: [ms.each_cycle(drift)])
    assert_close(simulated(model), "outcome: square", 10**2 + 10 * 2**2)


@pytest.mark.parametrize(
    ("engine", "cycle"), [("agents", None), ("agents", 1.0), ("cohort", None), ("compiled", 1.0)]
)
def test_a_hazard_of_ones_own_is_integrated_and_not_read_far_past_the_horizon(engine, cycle):
    falling = waits.Hazard(lambda t: 0.2 - 0.0125 * t)  # negative after 16 years
    model = Toy(cycle=cycle, risks=lambda person: [ms.death(wait=falling, clock="time")])
    assert_close(run_on(engine, model), "count: death", 1 - math.exp(-1.375), digits=6)


@on_every_engine
def test_a_hazard_that_reads_the_person_is_refused_and_one_that_keeps_a_value_follows_it(engine):
    def risks(person):
        risk = 0.2 * person.flag
        return [ms.death(wait=waits.Hazard(lambda t: risk), clock="time")]

    def careless(person):
        return [ms.death(wait=waits.Hazard(lambda t: 0.2 * person.flag), clock="time")]

    model = Toy(on_entry=lambda p: p.schedule("rises", after=7, then=ms.becomes(flag=True)))
    model = model.with_values(cycle=None if engine == "agents" else 1.0)
    result = run_on(engine, model.with_values(risks=risks), people=600)
    assert_close(result, "count: death", 1 - math.exp(-0.6))
    with pytest.raises(ms.ModelError, match="reads a person or a lesion"):
        run_on(engine, model.with_values(risks=careless))


def test_hazards_made_in_a_loop_keep_their_own_values():
    made = [waits.Hazard(lambda t: rate) for rate in (0.0, 2.0)]  # noqa: B023
    assert [each.cumulative_hazard(1) for each in made] == pytest.approx([0, 2])


def test_a_routine_in_continuous_time_sees_each_anniversary_up_to_the_horizon():
    routine = ms.each_cycle(lambda person: person.pay(person.time))
    result = simulated(Toy(cycle=None, horizon=3, risks=lambda person: [routine]), people=2)
    assert_close(result, "cost", 1 + 2 + 3)


def test_a_short_spell_of_hazard_is_found_at_its_breaks():
    spell = waits.Hazard(lambda t: 500.0 * (2.3 <= t < 2.301), breaks=[2.3, 2.301])
    assert spell.cumulative_hazard(5) == pytest.approx(0.5)
    assert spell.time_at(0.25) == pytest.approx(2.3005)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: at_entry(lambda person: person.draw("x", stats.norm())), "microsim's distri"),
        (lambda: at_entry(lambda person: person.invite("scan", after=1)), "no programme 'scan'"),
        (lambda: at_entry(lambda person: person.draw("x", ms.Normal)), "microsim's distri"),
        (lambda: at_entry(ms.Person.leave), "decision_tree"),
        (lambda: ms.Empirical([1, math.nan]), "finite"),
        (lambda: ms.MultivariateNormal(mean=[0, 0], covariance=[[1, 2], [2, 1]]), "definite"),
        (lambda: waits.Hazard(lambda t: 1 - t).survival(2), "0 or more"),
        (lambda: ms.lesions(ms.Person), "subclass of microsim.Lesion"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(build, cause):
    with pytest.raises(ms.InputError, match=cause):
        build()


@on_every_engine
def test_a_persons_own_attributes_may_have_the_new_names(engine):
    @define
    class Worker(ms.Person):
        leave: bool = False
        draw: int = 0
        exact_age: float = 0.0

    @frozen
    class Work(ms.Model[Worker]):
        horizon, discount = 2, 0

        def enter(self, person):
            person.leave, person.draw, person.exact_age = True, 3, 1.5

        def costs(self, person):
            return person.leave * person.draw * person.exact_age

    assert_close(run_on(engine, Work(), people=9), "cost", 9)
