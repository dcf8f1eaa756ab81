import json

import numpy as np
import pytest
from attrs import define, frozen
from screening_models import Exponential, Rounds
from support import on_both_simulations

import microsim
from microsim import InputError, Model, Person, Population, Programme, heterogeneity
from microsim.analysis.core.model_variants import variant

BOTH = ["none", "test"]
REACHED = 0.2 + 0.5 * (1 - 0.4**4)  # always-attenders, and the rest at 0.6 a round
COST = 4 * 5 + 4 * 0.5 * 100


@define
class Frail(Person):
    frailty: float = 0.0


@frozen
class Frailty(Model[Frail]):
    """Twenty equally common values, of which each gains as many QALYs."""

    cycle = 1
    horizon = 1

    def enter(self, person):
        person.frailty = person.choose("frailty", {(k + 1) / 10: 0.05 for k in range(20)})

    def programmes(self):
        yield Programme("care", lambda person: person.gain(person.frailty))


@frozen
class DiesAtEntry(Rounds):
    def enter(self, person):
        if person.chance("dies", 0.1):
            person.pay(7)
            person.die()


def test_each_group_has_its_own_gain_and_its_own_payments_at_entry():
    table = heterogeneity(Rounds(), BOTH, by="risk").summary()
    assert table.loc[("high", "test"), "delta_qalys"] == pytest.approx(REACHED)
    assert table.loc[("low", "test"), "delta_qalys"] == pytest.approx(0.1 * REACHED)
    assert table["cost"].xs("none", level=1)[["low", "high"]].tolist() == pytest.approx([0, 40])


@pytest.mark.parametrize("by", ["hla", ["sex", "hla"]])
def test_groups_add_up_to_the_whole(by):
    model, strategies = microsim.load_model("coeliac"), ["none", "antibody@7"]
    table = heterogeneity(model, strategies, by=by).summary()
    columns = ["cost", "qalys", "life_years"]
    sums = table[columns].mul(table["share"], axis=0).groupby("strategy", sort=False).sum()
    whole = microsim.run(model, strategies, engine="cohort").summary()[columns]
    np.testing.assert_allclose(sums, whole, rtol=1e-12)


@pytest.mark.parametrize("engine", ["cohort", "compiled", "agents"])
def test_never_attenders_gain_nothing_and_cost_their_invitations(engine):
    found = heterogeneity(Rounds(), BOTH, by="attendance", engine=engine, people=300)
    never = found.summary().loc["never", "test"]
    assert never["delta_qalys"] == 0
    assert never["delta_cost"] == pytest.approx(4 * 5, rel=1e-12)


@on_both_simulations
def test_simulated_groups_have_the_means_and_errors_of_their_individuals(engine):
    options = {"engine": engine, "people": 25_000 if engine == "compiled" else 700}
    high = heterogeneity(Rounds(), BOTH, by="risk", **options).summary().loc["high", "test"]
    people = microsim.run(Rounds(), BOTH, **options).individuals()
    costs = people.loc[people["risk"] == "high", "cost"]
    extra = costs["test"] - costs["none"]
    assert high["share"] == len(extra) / options["people"]
    assert high["delta_cost"] == pytest.approx(extra.mean())
    assert high["delta_cost_se"] == pytest.approx(extra.sem())


def test_a_group_with_too_few_events_has_no_standard_error():
    found = heterogeneity(Rounds(follow_up=2e-4), BOTH, by="risk", engine="compiled", people=5_000)
    high = found.summary().loc["high", "test"]
    assert np.isnan(high["delta_qalys_se"])
    assert "too few events" in high["precision"]


def test_choosing_by_group_is_worth_the_losses_that_it_avoids():
    found = heterogeneity(Rounds(), BOTH, by="risk")
    assert found.best_for_all == "test"
    assert found.choices()["best"].dropna().to_dict() == {"low": "none", "high": "test"}
    assert found.value_of_choosing == pytest.approx(0.75 * (COST - 100 * REACHED))


def test_choosing_by_what_makes_no_difference_is_worth_nothing():
    assert heterogeneity(Rounds(), BOTH, by="sex").value_of_choosing == 0


def test_an_empty_group_is_shown_as_empty():
    found = json.loads(
        json.dumps(heterogeneity(Rounds(), BOTH, by="risk").to_json(), allow_nan=False)
    )
    assert found["by"] == "risk"
    assert [(g["value"], g["share"], len(g["strategies"])) for g in found["groups"]] == [
        ("low", pytest.approx(0.75), 2),
        ("high", pytest.approx(0.25), 2),
        ("extreme", 0, 0),
    ]


def test_a_property_is_read_at_the_age_of_entry():
    for age, points in ((60, ["0", "1"]), (64, ["0", "1"]), (65, ["1", "2"])):
        found = heterogeneity(Rounds(start_age=age), ["none"], by="points")
        assert found.choices().index.tolist() == points


def test_people_who_enter_at_different_ages_can_be_grouped_by_age(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("age,sex,risk\n60,female,low\n62,male,low\n62,female,low\n62,male,low\n")
    population: Population = microsim.read_population(path)
    table = heterogeneity(Rounds(start_age=None, population=population), BOTH, by="age").summary()
    tested = table.xs("test", level=1)
    assert tested["share"].to_dict() == pytest.approx({"60": 0.25, "62": 0.75})
    assert tested["delta_cost"].tolist() == pytest.approx([COST, COST / 2])


def test_a_continuous_trait_is_grouped_by_quantile():
    cared = heterogeneity(Frailty(), by="frailty").summary().xs("care", level=1)
    assert cared.index[0] == "Q1: 0.1 to 0.4"
    assert cared["share"].tolist() == pytest.approx([0.2] * 5)
    assert cared["delta_qalys"].tolist() == pytest.approx([0.25, 0.65, 1.05, 1.45, 1.85])


def test_equal_values_stay_in_one_quantile():
    shares = heterogeneity(Rounds(), BOTH, by="points", quantiles=4).choices()["share"]
    assert shares.to_dict() == pytest.approx({"Q1": 0, "Q2: 0": 0.75, "Q3": 0, "Q4: 1": 0.25})


def test_values_that_would_print_alike_stay_apart():
    close = variant(
        Frailty(),
        enter=lambda self, person: setattr(
            person, "frailty", person.choose("which", {1.00001: 0.4, 1.00002: 0.6})
        ),
    )
    shares = heterogeneity(close, by="frailty").choices()["share"]
    assert shares.to_dict() == pytest.approx({"1.00001": 0.4, "1.00002": 0.6})


def test_a_model_too_large_for_tables_is_grouped_on_agents(monkeypatch):
    monkeypatch.setattr("microsim.engines.tables.state_space.MOST_STATES", 5)
    found = heterogeneity(Frailty(), by="frailty", quantiles=2, engine="agents", people=400)
    assert found.exact is None
    assert found.choices()["share"].tolist() == pytest.approx([0.5, 0.5], abs=0.05)


def test_those_who_die_at_entry_are_a_group_of_their_own():
    dead = heterogeneity(DiesAtEntry(), BOTH, by="sex").summary().loc["died at entry", "none"]
    assert (dead["share"], dead["cost"], dead["qalys"]) == pytest.approx((0.1, 7, 0))


def test_groups_are_exact_in_continuous_time():
    table = heterogeneity(Exponential(horizon=10), by="sex").summary()
    lost = 0.2 * 0.5 * (1 - np.exp(-0.4 * 10)) / 0.4
    assert table["delta_qalys"].xs("screen", level=1).tolist() == pytest.approx([-lost] * 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "rsk"}, "Did you mean 'risk'.*age, sex, risk, found, points, attendance"),
        ({"by": "sex", "quantiles": 3}, "Only a number"),
        ({"by": ["sex", "sex"]}, "twice"),
        ({"by": "attendance", "programme": "scan"}, "Choose from: test"),
        ({"by": "attendance", "strategies": ["none"]}, "invites anyone"),
    ],
)
def test_a_grouping_that_cannot_be_made_says_why(options, message):
    with pytest.raises(InputError, match=message):
        heterogeneity(Rounds(), **{"strategies": BOTH, **options})
