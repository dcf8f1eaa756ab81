"""Each simplification against the same small model, simplified by hand."""

import math

import numpy as np
import pytest
from attrs import define, frozen
from toy import Anyone, Toy

import microsim
from diseases import Coronary
from microsim import (
    Attendance,
    Event,
    LifeTable,
    Model,
    Programme,
    Screening,
    Sex,
    becomes,
    death,
    month,
    waits,
)

TABLE = LifeTable(both=[0.05])
CURE = (Programme("cure", becomes(state="cured")),)


def assert_simplifies(
    model, name, by_hand, strategies=None, hand_strategies=None, *, rel=1e-10, **options
):
    found = microsim.audit(model, strategies, **options)
    expected = microsim.run(by_hand, hand_strategies or strategies, engine="cohort").summary()
    columns = ["cost", "qalys", "life_years"]
    simplified = found.simplified[name].summary()[columns].to_numpy()
    assert simplified == pytest.approx(expected[columns].to_numpy(), rel=rel)
    biases = found.summary().loc[name, "bias_qalys"].to_numpy()
    assert biases == pytest.approx(
        expected["qalys"].to_numpy() - found.full.summary()["qalys"].to_numpy(), abs=10 * rel
    )
    assert abs(biases).max() > 1e-3


def screened(attendance):
    return Toy(
        offers=(Screening("s", attendance, becomes(flag=True), ages="0-8/2", invitation_cost=3),),
        quality=lambda person: 0.5 + 0.5 * person.flag,
    )


@pytest.mark.parametrize(
    ("name", "rate"), [("independent attendance", 0.5), ("full attendance", 1)]
)
def test_attendance(name, rate):
    assert_simplifies(
        screened(Attendance(0.5, never=0.3, always=0.2)), name, screened(Attendance(rate))
    )


def frail(low, high, form, **settings):
    def risks(person):
        risk = (high if person.flag else low) * (0.5 if person.state == "cured" else 1)
        return [death(**{form: risk})]

    def enter(person):
        person.flag = person.chance("frail", 0.25)

    return Toy(on_entry=enter, risks=risks, offers=CURE, risk_traits=("flag",), **settings)


@pytest.mark.parametrize(("cycle", "form"), [(1.0, "probability"), (None, "rate")])
def test_the_average_patient_has_the_mean_risk_for_ever(cycle, form):
    model = frail(0.02, 0.34, form, cycle=cycle)
    assert_simplifies(model, "average patient", frail(0.1, 0.1, form, cycle=cycle))


@pytest.mark.parametrize("cycle", [1.0, None])
def test_a_state_that_only_the_frail_reach_still_has_the_whole_mix(cycle):
    form = "probability" if cycle else "rate"

    def model(low, high, is_treated):
        def risks(person):
            ratio = 0.5 if person.state == "cured" else 1
            return [death(**{form: (high if person.flag else low) * ratio})]

        def screen(person):
            if is_treated(person):
                person.pay(100)
                person.state = "cured"

        offers = (Screening("s", Attendance(0.6, never=0.2), screen, ages=[2, 5]),)
        return frail(0, 0, form, cycle=cycle).with_values(risks=risks, offers=offers)

    by_hand = model(0.1, 0.1, lambda person: person.chance("is positive", 0.25))
    assert_simplifies(model(0.02, 0.34, lambda person: person.flag), "average patient", by_hand)


def test_an_illness_that_only_carriers_get_has_the_whole_mix_and_keeps_its_clock():
    def model(onset, ratio):
        def risks(person):
            if person.state == "well":
                yield Event("onset", rate=onset(person), then=becomes(state="ill", timer=0))
            else:
                yield death(rate=ratio(person) * (0.3 if person.timer else 0.1))

        return frail(0, 0, "rate", cycle=None, horizon=4).with_values(risks=risks)

    full = model(lambda person: 0.8 * person.flag, lambda person: 5 if person.flag else 1)
    assert_simplifies(full, "average patient", model(lambda _: 0.2, lambda _: 2), ["none"])


def test_the_average_patient_has_the_mix_of_their_own_sex():
    def model(risk):
        def enter(person):
            person.flag = person.chance("frail", 0.5 if person.sex is Sex.MALE else 0.1)

        return Toy(
            on_entry=enter, risks=lambda p: [death(probability=risk(p))], risk_traits=("flag",)
        )

    by_hand = model(lambda person: 0.2 if person.sex is Sex.MALE else 0.04)
    assert_simplifies(model(lambda person: 0.4 * person.flag), "average patient", by_hand)


def test_a_trait_that_changes_after_entry_is_not_averaged():
    found = microsim.audit(frail(0.02, 0.34, "rate"), traits="state")
    assert "'state' is changed by 'cure'" in found.not_applicable["average patient"]


def test_an_average_that_needs_an_impossible_state_is_left_out():
    def treat(person):
        if person.flag:
            person.state = "cured"

    def risks(person):
        return [death(probability=0.3 * person.flag - 0.1 * (person.state == "cured"))]

    model = frail(0, 0, "rate").with_values(risks=risks, offers=(Programme("p", treat),))
    assert "not valid" in microsim.audit(model).not_applicable["average patient"]


def timed(risks, **settings):
    return Toy(on_entry=becomes(timer=0), risks=risks, **settings)


def test_no_memory_takes_the_reference_strategys_average_over_person_time():
    def model(first, later):
        def risks(p):
            return [
                death(
                    probability=(later if p.timer else first) * (0.5 if p.state == "cured" else 1)
                )
            ]

        return timed(
            risks, horizon=3, offers=CURE, spending=lambda p: 100 * (later if p.timer else first)
        )

    # Untreated people spend 1, 0.5 and 0.45 years in the three cycles.
    mean = (0.5 + 0.95 * 0.1) / 1.95
    assert_simplifies(model(0.5, 0.1), "no memory", model(mean, mean))


def test_a_clock_that_only_a_programme_starts_is_averaged_over_that_strategy():
    def model(first, later):
        def risks(p):
            return [] if p.timer is None else [death(probability=later if p.timer else first)]

        return Toy(risks=risks, horizon=3, offers=(Programme("operate", becomes(timer=0)),))

    mean = (0.5 + 0.95 * 0.1) / 1.95
    assert_simplifies(model(0.5, 0.1), "no memory", model(mean, mean))


def test_no_memory_turns_a_weibull_into_the_exponential_with_its_mean():
    weibull = timed(
        lambda p: [death(wait=waits.Weibull(shape=2, scale=3), clock="timer")],
        cycle=None,
        horizon=12,
    )
    rate = 1 / (3 * math.gamma(1.5))
    by_hand = timed(lambda person: [death(rate=rate)], cycle=None, horizon=12)
    assert_simplifies(weibull, "no memory", by_hand, rel=1e-3)


@pytest.mark.parametrize("cycle", [month, None])
def test_yearly_cycles_move_actions_and_allow_one_event(cycle):
    def model(cycle, delay, onset):
        def risks(person):
            yield death(TABLE)
            if person.state == "well":
                yield Event("onset", **onset, then=becomes(state="ill"))
            elif person.state == "ill":
                yield death(name="disease", rate=0.8)

        def treat(person):
            person.schedule("works", after=delay, then=becomes(state="cured"))

        return Toy(risks=risks, offers=(Programme("treat", treat),), cycle=cycle)

    fine = model(cycle, 0.25, {"probability": 0.02, "per": month})
    by_hand = model(1.0, 1, {"probability": 1 - 0.98**12})
    assert_simplifies(fine, "yearly cycles", by_hand, ["none", "treat@2.75"], ["none", "treat@3"])


def test_another_correction_and_a_shorter_horizon():
    model = frail(0.02, 0.3, "rate", horizon=30)
    assert_simplifies(model, "other correction", model.with_values(correction="start"))
    assert_simplifies(
        model, "other correction", model.with_values(correction="end"), correction="end"
    )
    assert_simplifies(model, "shorter horizon", model.with_values(horizon=10))


@pytest.mark.parametrize("cycle", [1.0, None])
def test_equal_mortality_gives_everyone_the_mean_risk_of_those_alive(cycle):
    def model(other_causes):
        def risks(person):
            yield other_causes(person)
            if person.flag and person.state != "cured":
                yield death(name="disease", rate=0.2)

        return frail(0, 0, "rate", cycle=cycle).with_values(risks=risks)

    def mean_risk(person):
        alive = [0.75 * 0.95**person.age, 0.25 * (0.95**3 * math.exp(-0.2)) ** person.age]
        if cycle is None:
            return death(rate=np.average([1, 3], weights=alive) * -math.log(0.95))
        return death(probability=np.average([0.05, 1 - 0.95**3], weights=alive))

    unequal = model(lambda person: death(TABLE, hazard_ratio=3 if person.flag else 1))
    assert_simplifies(unequal, "equal mortality", model(mean_risk))


def test_a_model_without_the_features_has_no_bias():
    def enter(person):
        person.flag, person.timer = person.chance("idle trait", 0.3), 0

    offers = (Screening("s", Attendance(0.5, never=0.3), becomes(state="cured"), ages=[2]),)
    model = Toy(
        on_entry=enter,
        offers=offers,
        spending=lambda p: 5.0 * (p.state == "cured"),
        cycle=month,
        wtp=1e4,
    )
    found = microsim.audit(model, traits="flag")
    assert set(found.not_applicable) == {"shorter horizon", "equal mortality"}
    biases = found.summary().filter(like="bias").drop(index="full attendance", level=0)
    assert biases.shape == (10, 5)
    assert (biases == 0).all(axis=None)


@pytest.mark.parametrize("cycle", [1.0, 0.5, None])
def test_a_programme_with_no_effect_gains_nothing_under_any_simplification(cycle):
    @define
    class Marked(Anyone):
        on_placebo: bool = False

    @frozen(kw_only=True)
    class Placebo(Toy, Model[Marked]):
        """A toy whose people can carry a mark that does nothing."""

    def risks(person):
        yield death(TABLE, hazard_ratio=3 if person.flag else 1)
        if person.state == "well":
            onset = 0.3 if person.flag else 0.05
            yield Event("onset", rate=onset, then=becomes(state="ill", timer=0))
        else:
            yield death(name="disease", rate=0.4 / (1 + person.timer))

    screening = Screening(
        "s",
        Attendance(0.5, never=0.3),
        lambda person: setattr(person, "on_placebo", person.flag),
        eligible=lambda person: person.state == "well",
        ages=[2, 4],
    )
    model = Placebo(
        on_entry=frail(0, 0, "rate").on_entry,
        risks=risks,
        spending=lambda person: 100.0 * (person.state == "ill"),
        offers=(screening,),
        cycle=cycle,
        horizon=6,
        wtp=1e4,
    )
    found = microsim.audit(model, traits="flag", horizon=5)
    assert len(found.simplified) == 7 + (cycle == 0.5)
    table = found.summary()
    assert (table[["delta_cost", "delta_qalys"]] == 0).all(axis=None)
    assert not table["changes_decision"].any()
    assert abs(table.loc[["average patient", "no memory"], "bias_qalys"]).min() > 1e-3


def test_statins_with_no_effect_gain_nothing_under_any_simplification():
    found = microsim.audit(Coronary(statin_effect=0, statin_other_effect=0))
    assert "average patient" in found.simplified
    assert (found.summary()["delta_qalys"] == 0).all()
    assert not found.summary()["changes_decision"].any()


def test_a_changed_decision_is_reported():
    def invest(person):
        person.pay(15)
        person.flag = True

    model = Toy(
        offers=(Programme("p", invest),), quality=lambda p: 0.9 + 0.1 * p.flag, horizon=30, wtp=10
    )
    found = {row["name"]: row for row in microsim.audit(model).to_json()["simplifications"]}
    assert (found["shorter horizon"]["best"], found["shorter horizon"]["changes_decision"]) == (
        "none",
        True,
    )
    assert found["other correction"]["changes_decision"] is False
    assert microsim.audit(model).decision() == (
        "The full model chooses p. Simplified, it chooses none with 'shorter horizon'."
    )


def test_an_unknown_trait_lists_the_known_ones():
    with pytest.raises(microsim.InputError, match="Choose from: state, flag"):
        microsim.audit(Toy(), traits="frailty")
