"""A changed model is the model that was asked for, whichever way it was changed."""

import copy
import json

import pytest
from attrs import Factory, frozen
from support import exact, warning_of
from toy import Toy
from typer.testing import CliRunner

import microsim as ms
from microsim.cli.app import build_app

SWEDEN = ms.load_population("sweden")


@frozen
class Priced(ms.Model):
    horizon, discount, wtp = 2, 0, 1000
    price: float = ms.parameter(10.0, ms.Gamma.around(se=0.1))
    yearly: float = Factory(lambda self: 12 * self.price, takes_self=True)

    def costs(self, person):
        return self.yearly

    def scenarios(self):
        yield ms.Scenario("dear", {"price": 20})


@frozen
class Dear(Priced):
    price = 20


class DearMixin:
    price = 20


@frozen
class Mixed(DearMixin, Priced):
    pass


@pytest.mark.parametrize(
    "change",
    [
        lambda: Priced(price=20),
        lambda: Priced().with_values(price=20),
        lambda: Priced().with_values(price=5).with_values(horizon=2).with_values(price=20),
        lambda: Priced().with_scenario("dear"),
        lambda: copy.deepcopy(Priced()).with_values(price=20),
        Dear,
        Mixed,
    ],
)
def test_every_way_to_change_a_price_derives_the_same(change):
    assert exact(change(), "cost") == pytest.approx(480)


def test_a_derived_field_that_was_given_stays():
    assert exact(Priced(yearly=7).with_values(price=20), "cost") == pytest.approx(14)


def test_a_default_can_be_derived_from_the_populations_life_table():
    @frozen
    class Derived(ms.Model):
        population = SWEDEN
        risk: float = Factory(lambda self: self.life_table.probability(80, "male"), takes_self=True)

    assert Derived().risk == SWEDEN.life_table.probability(80, "male")


def test_a_price_that_the_model_adjusts_is_adjusted_once():
    @frozen
    class Taxed(ms.Model):
        horizon, wtp = 1, 1000
        price: float = ms.parameter(100.0, ms.Gamma.around(se=0.01))

        def __attrs_post_init__(self):
            object.__setattr__(self, "price", 1.25 * self.price)

        def programmes(self):
            yield ms.Programme("drug", lambda person: person.pay(self.price))

    assert exact(Taxed().with_values(horizon=2), "cost", "drug") == 125
    drawn = ms.psa(Taxed(), draws=20, threads=1).summary()
    assert drawn["cost"]["drug"] == pytest.approx(125, abs=0.1)
    ends = ms.sensitivity(Taxed()).summary().loc["price"]
    assert ends["low"] < ends["value"] == 100 < ends["high"]


def cost_of_men(**settings):
    return Toy(horizon=1, spending=lambda p: 100 * (p.sex is ms.Sex.MALE), **settings)


@pytest.mark.parametrize("start_age", [60, None])
@pytest.mark.parametrize("share", [1, 0.25])
def test_a_models_sexes_are_kept_in_another_population(start_age, share):
    model = cost_of_men(female_share=share)
    moved = model.with_values(population=SWEDEN.between(60, 62), start_age=start_age)
    assert exact(moved, "cost") == pytest.approx(100 * (1 - share))


def test_a_womens_model_among_men_is_refused():
    men = ms.Population(name="men", ages=[60], sexes=["male"])
    with pytest.raises(ms.InputError, match="nobody in the population 'men' is female"):
        ms.run(cost_of_men(female_share=1).with_values(population=men, start_age=None))


def test_ages_that_a_start_age_sets_aside_are_warned_of():
    people = ms.Population(name="trial", ages=[60, 70], sexes=["male", "female"])
    assert "set start_age to None" in warning_of(Toy().with_values(population=people))


def test_an_end_age_that_a_horizon_would_set_aside_is_refused():
    with pytest.raises(ms.InputError, match="horizon"):
        Toy().with_values(end_age=5)


def test_strategies_in_a_dict_are_named_by_its_keys():
    offers = (ms.Programme("a", lambda p: p.pay(1)), ms.Programme("b", lambda p: p.pay(2)))
    named = {"usual": "none", "a": "a+b"}
    for result in (
        ms.run(Toy(offers=offers), named, engine="cohort"),
        ms.run(Toy(offers=offers, usual_strategies=named), engine="cohort"),
    ):
        assert result.summary()["cost"].to_dict() == {"usual": 0, "a": 3}


WOMEN = """
from attrs import frozen
import microsim as ms

@frozen
class Women(ms.Model):
    start_age, horizon, discount, female_share = 60, 1, 0, {share}

    def costs(self, person):
        return 100 * (person.sex is ms.Sex.MALE)
"""


@pytest.mark.parametrize(
    ("share", "options", "cost"),
    [
        (1, "--population sweden", 0),
        (1, "--population people.csv", 0),
        (None, "--population people.csv", 75),
        (None, "--population people.csv --set female_share=1", 0),
        (1, "--population people.csv --set female_share=0.5", 50),
    ],
)
def test_the_command_line_keeps_or_changes_sexes_as_asked(
    share, options, cost, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "women.py").write_text(WOMEN.format(share=share))
    (tmp_path / "people.csv").write_text("age,sex\n60,male\n61,male\n62,male\n63,female\n")
    ran = CliRunner().invoke(build_app(), f"run women.py --engine cohort --json {options}".split())
    assert json.loads(ran.stdout)["strategies"][0]["cost"] == pytest.approx(cost)
