"""A time of known length counts for that length, however it starts."""

import math

import pytest
from attrs import define, frozen
from scipy.integrate import quad
from support import assert_close, exact, on_every_engine, run_on, stated_right, warning_of
from toy import Toy

import microsim as ms


def by_clock(person):
    person.state, person.timer = "ill", 0


def by_schedule(person):
    person.state, person.flag = "ill", True
    person.schedule("stop", after=2, then=ms.becomes(flag=False))


def two_years_of_care(start, started_by, **settings):
    def risks(person):
        if started_by == "event" and person.state == "well" and person.time < 3:
            yield ms.Event("onset", probability=1.0, then=start)

    return Toy(
        on_entry=start if started_by == "entry" else lambda person: None,
        risks=risks,
        spending=lambda p: 500 * (p.flag or (p.timer is not None and p.timer < 2)),
        offers=(ms.Programme("care", start if started_by == "action" else ms.becomes(), ages="3"),),
        **settings,
    )


@on_every_engine
@pytest.mark.parametrize("start", [by_clock, by_schedule])
@pytest.mark.parametrize("started_by", ["entry", "action", "event"])
@pytest.mark.parametrize("correction", ["start", "end", "trapezoid"])
def test_a_window_in_cycles_counts_for_its_length(engine, start, started_by, correction):
    model = two_years_of_care(start, started_by, correction=correction)
    result = run_on(engine, model, people=None if engine == "cohort" else 2)
    assert_close(result, "cost", 1000, strategy="care")
    assert not result.warnings


def test_simpsons_rule_says_what_it_does_to_a_window():
    model = two_years_of_care(by_clock, "event", correction="simpson").with_values(
        spending=lambda p: 1000 * (p.timer == 0)
    )
    assert stated_right(warning_of(model)) == 1000


def test_a_window_that_is_no_whole_number_of_cycles_is_warned_of():
    model = Toy(on_entry=by_clock, spending=lambda p: 1000 * (p.timer < 1.25))
    assert stated_right(warning_of(model)) == pytest.approx(1250)


def after_onset(clock, cost, wait=None, **settings):
    """Illness comes at 0.5 a year, and starts the clock."""

    @define
    class Patient(ms.Person):
        since: float | None = clock

    @frozen
    class Illness(ms.Model[Patient]):
        horizon, discount = 10, 0

        def events(self, person):
            if person.since is None:
                yield ms.Event("onset", rate=0.5, then=ms.becomes(since=0))
            elif wait:
                yield ms.death(wait=wait, clock="since")

        def costs(self, person):
            return 0 if person.since is None else cost(person.since)

    return Illness(**settings)


def years_ill(share_at):
    """The years spent ill, weighted by a function of the time since onset."""
    return quad(lambda u: share_at(u) * -math.expm1(-0.5 * (10 - u)), 0, 10, points=[0.01, 0.1, 1])[
        0
    ]


@pytest.mark.parametrize("length", [2 * ms.week, 0.1, 0.37])
def test_a_window_shorter_than_a_step_counts_for_its_length(length):
    model = after_onset(ms.clock(up_to=length), lambda since: 1000 * (since < length))
    truth = 1000 * (length - 2 * math.exp(-5) * math.expm1(0.5 * length))
    assert exact(model, "cost") == pytest.approx(truth, rel=2e-3)


def test_a_clock_that_stops_before_what_it_is_asked_is_warned_of():
    model = after_onset(ms.clock(up_to=2), lambda since: 1000 * (since < 4))
    warning = warning_of(model)
    assert "Raise its up_to" in warning
    assert stated_right(warning) == pytest.approx(1000 * years_ill(lambda u: u < 4), rel=0.01)


@pytest.mark.parametrize(("shape", "scale"), [(0.4, 0.5), (0.3, 20)])
def test_a_grid_that_converges_slowly_says_how_far_it_has_to_go(shape, scale):
    model = after_onset(ms.clock(), lambda _: 1000, ms.waits.Weibull(shape=shape, scale=scale))
    truth = 1000 * years_ill(lambda u: math.exp(-((u / scale) ** shape)))
    assert stated_right(warning_of(model)) == pytest.approx(truth, rel=3e-3)


@pytest.mark.parametrize("horizon", [2, 2.3, 2.36])
def test_delayed_actions_are_booked_up_to_the_horizon(horizon):
    def diagnose(person):
        person.flag = True
        person.schedule("review", after=1.5, then=lambda person: person.pay(1000))

    def risks(person):
        return [] if person.flag else [ms.Event("diagnosis", rate=0.1, then=diagnose)]

    model = Toy(cycle=None, horizon=horizon, risks=risks)
    truth = -1000 * math.expm1(-0.1 * (horizon - 1.5))
    assert exact(model, "cost") == pytest.approx(truth, rel=2e-3)


@pytest.mark.parametrize("age", [5, 5.3])
def test_a_screen_finds_those_within_a_fixed_sojourn(age):
    def onset(person):
        person.state, person.timer = "hidden", 0
        person.schedule("symptoms", after=2, then=ms.becomes(state="clinical", timer=None))

    model = Toy(
        cycle=None,
        risks=lambda p: [ms.Event("onset", rate=0.02, then=onset)] * (p.state == "well"),
        offers=(ms.Programme("screen", lambda p: p.pay(p.state == "hidden"), ages=[age]),),
    )
    truth = math.exp(-0.02 * (age - 2)) - math.exp(-0.02 * age)
    assert exact(model, "cost", "screen") == pytest.approx(truth, rel=1e-4)


def waning(up_to=4, **settings):
    drug = ms.Treatment("drug", attribute="on", hazard_ratio=0.25, wanes=(1.5, 4))

    @define
    class Patient(ms.Person):
        on: float | None = ms.clock(up_to=up_to)

    @frozen
    class Waning(ms.Model[Patient]):
        horizon, discount = 6, 0

        def enter(self, person):
            person.on = 0

        def events(self, person):
            yield ms.death(rate=0.02, hazard_ratio=drug.effect(person))

    return Waning(**settings)


@on_every_engine
@pytest.mark.parametrize("cycle", [None, 1])
def test_waning_spares_as_many_as_its_curve_says(engine, cycle):
    years_at_risk = 1.5 * 0.25 + 2.5 * 0.75 / math.log(4) + 2
    result = run_on(engine, waning(cycle=cycle))
    assert_close(result, "count: death", -math.expm1(-0.02 * years_at_risk))


def test_waning_that_outlasts_its_clock_is_refused():
    with pytest.raises(ms.ModelError, match="wanes until 4 years, but the clock 'on' stops at 3"):
        ms.run(waning(up_to=3), engine="cohort")


@pytest.mark.parametrize("correction", ["trapezoid", "end"])
@pytest.mark.parametrize(
    "holds", [lambda p: p.time < 1, lambda p: p.cycle == 0, lambda p: [1, *[0] * 10][int(p.time)]]
)
def test_a_window_on_the_time_since_entry_is_warned_of(holds, correction):
    model = Toy(spending=lambda p: 1000 * holds(p), correction=correction)
    assert stated_right(warning_of(model)) == pytest.approx(1000)
    assert exact(model.with_values(correction="start"), "cost") == 1000


def test_a_band_of_age_that_begins_half_a_cycle_early_is_noted():
    result = ms.run(Toy(spending=lambda p: 1000 * (p.age >= 5)), engine="cohort")
    assert result.summary()["cost"].item() == 5500
    assert any("no total by more than 10%" in note for note in result.notes)


def test_a_smooth_change_with_time_is_not():
    assert exact(Toy(spending=lambda p: 1000 * p.time), "cost") == pytest.approx(50_000)


def test_a_clock_that_stops_where_it_is_still_wanted_is_warned_of():
    model = after_onset(ms.clock(up_to=2), lambda since: 1000 * (since <= 2))
    assert stated_right(warning_of(model)) == pytest.approx(1000 * years_ill(lambda u: u < 2), 0.01)
