import json
import math

import pytest
from attrs import define, frozen
from typer.testing import CliRunner

import microsim
from diseases import Pertussis
from microsim import Event, InputError, Model, Person, Population, Programme, Sex, death, waits
from microsim.cli.app import build_app


@frozen
class Migraine(Model):
    """Evans et al., Pharmacoeconomics 1997;12:565, as in a vignette of the R package rdecision."""

    horizon = 0
    usual_strategies = ("caffeine", "sumatriptan")
    relief: float = 0.558

    def programmes(self):
        yield Programme("caffeine", lambda person: self.treat(person, 1.32, 0.379, 0.703))
        yield Programme("sumatriptan", lambda person: self.treat(person, 16.1, self.relief, 0.594))

    def treat(self, person, dose, relief, lasts):
        person.pay(dose)
        if person.chance("relief", relief):
            lasting = person.chance("lasts", lasts)
            person.pay(0 if lasting else dose)
            utility = 1 if lasting else 0.9
        elif person.chance("emergency", 0.08):
            admitted = person.chance("admitted", 0.002)
            person.pay(63.16 + 1093 * admitted)
            utility = -0.3 if admitted else 0.1
        else:
            utility = -0.3
        person.gain(utility / 365.25)


def roots(tree):
    return tree.nodes().query("depth == 0")[["cost", "qalys"]]


def test_the_sumatriptan_tree_has_its_published_paths_and_values():
    tree = microsim.entry_tree(Migraine())
    assert roots(tree)["cost"].tolist() == pytest.approx([4.71497244, 22.05805736])
    assert list(roots(tree)["qalys"] * 365.25) == pytest.approx([0.201275956, 0.416860912])
    ends = tree.summary()
    assert ends.loc["sumatriptan", "probability"].to_dict() == pytest.approx(
        {
            "relief: yes; lasts: yes": 0.331452,
            "relief: yes; lasts: no": 0.226548,
            "relief: no; emergency: yes; admitted: yes": 7.072e-05,
            "relief: no; emergency: yes; admitted: no": 0.03528928,
            "relief: no; emergency: no": 0.40664,
        }
    )
    caffeine = ends.loc["caffeine"]
    theirs = [0.2664, 0.1126, 0.0001, 0.0496, 0.5713]
    assert caffeine["probability"].tolist() == pytest.approx(theirs, abs=5e-5)
    assert caffeine["cost"].tolist() == pytest.approx([1.32, 2.64, 1157.48, 64.48, 1.32])


@pytest.mark.parametrize(("relief", "icer"), [(0.558, 29_383), (0.647, 19_632), (0.47, 58_498)])
def test_the_sumatriptan_tree_has_its_published_icers(relief, icer):
    cost, qalys = roots(microsim.entry_tree(Migraine(relief=relief))).diff().iloc[1]
    assert cost / qalys == pytest.approx(icer, abs=0.5)


@define
class Patient(Person):
    since: float | None = microsim.clock()


@frozen
class Surgery(Model[Patient]):
    start_age = 50
    horizon = 4

    def enter(self, person):
        if person.chance("ill", 0.3):
            person.since = 0

    def programmes(self):
        yield Programme("operate", self.operate)

    def operate(self, person):
        person.pay(100)
        if person.since is not None and person.chance("dies", 0.1):
            person.die()
        elif person.sex is Sex.MALE and person.chance("bleeds", 0.2):
            person.schedule("repair", after=1, then=lambda person: person.pay(50))

    def events(self, person):
        yield death(rate=0.1)
        if person.since is not None:
            wait = waits.Weibull(shape=2, scale=2)
            yield Event("recovers", wait=wait, clock="since", then=microsim.becomes(since=None))

    def utility(self, person):
        return 1.0 if person.since is None else 0.5


TOWN = Population(name="town", ages=[49, 50, 50], sexes=["male", "male", "female"])


@pytest.mark.parametrize(
    "changes", [{}, {"cycle": 1}, {"cycle": 1, "start_age": None, "population": TOWN}]
)
def test_the_tree_rolls_back_to_the_cohorts_answer(changes):
    model, strategies = Surgery(**changes), ["none", "operate", "operate@50,52"]
    exact = microsim.run(model, strategies, engine="cohort").summary()[["cost", "qalys"]]
    tree = microsim.entry_tree(model, strategies)
    assert roots(tree).to_numpy() == pytest.approx(exact.to_numpy(), rel=1e-10)
    totals = tree.summary()["probability"].groupby("strategy").sum()
    assert totals.tolist() == pytest.approx([1, 1, 1])


def test_an_end_is_valued_with_the_life_that_follows_it():
    ends = microsim.entry_tree(Surgery().with_values(discount=0))
    ends = ends.summary().loc["operate"]
    assert ends.loc["ill: yes; dies: yes", ["cost", "qalys"]].tolist() == [100, 0]
    bleeds = ends.loc["ill: no; bleeds: yes"]
    assert bleeds["cost_at_entry"] == pytest.approx(100)
    assert bleeds["cost"] == pytest.approx(100 + 50 * math.exp(-0.1))
    assert bleeds["qalys"] == pytest.approx(10 * (1 - math.exp(-0.4)))


def test_those_who_never_meet_a_choice_are_a_branch_of_their_own():
    ends = microsim.entry_tree(Surgery(), ["operate"]).summary().loc["operate"]
    assert ends.loc["ill: no; otherwise", "probability"] == pytest.approx(0.7 * 0.5)


def test_a_depth_rolls_the_lower_levels_into_the_ends():
    whole, cut = microsim.entry_tree(Pertussis()), microsim.entry_tree(Pertussis(), depth=1)
    columns = ["probability", "cost_at_entry", "cost", "qalys"]
    top = whole.nodes().query("depth == 1")[columns]
    assert cut.summary()[columns].to_numpy() == pytest.approx(top.to_numpy())
    with pytest.raises(InputError, match="depth must be"):
        microsim.entry_tree(Pertussis(), depth=0)


def test_a_model_with_no_chance_at_entry_says_so():
    tree = microsim.entry_tree(microsim.load_model("sick-sicker"))
    assert "no branches" in tree.notes[-1]
    assert tree.summary()["probability"].tolist() == [1, 1]


def test_the_command_prints_the_tree_and_its_json():
    text = CliRunner().invoke(build_app(), ["tree", "pertussis", "--strategy", "none"]).stdout
    assert "332,684.34" in next(line for line in text.splitlines() if "· · grade: 2" in line)
    found = json.loads(CliRunner().invoke(build_app(), ["tree", "pertussis", "--json"]).stdout)
    vaccine = found["strategies"][1]
    assert vaccine["cost"] * 59_273 == pytest.approx(17_627_344, rel=1e-4)
    assert sum(p["probability"] * p["cost"] for p in vaccine["paths"]) == pytest.approx(
        vaccine["cost"]
    )
