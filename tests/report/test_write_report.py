import html
import json
import re
import subprocess
import sys

import attrs
import pytest
from attrs import define, frozen
from toy import Toy

import microsim
from microsim import InputError, Model, Person, Programme, Strategy
from microsim.report import analyses
from microsim.report.answer import answer_of
from microsim.report.sections import DISAGREE


@frozen
class Shop(Model):
    """Each programme buys some QALYs at a price, and nothing is uncertain."""

    cycle = 1
    horizon = 1
    currency = "£"

    def programmes(self):
        for name, cost, qalys in (("a", 20, 1), ("b", 50, 2), ("c", 30, 0.5), ("d", -5, -1)):
            yield Programme(name, Purchase(cost, qalys).make)


@frozen
class Purchase:
    cost: float
    qalys: float

    def make(self, person):
        person.pay(self.cost)
        person.gain(self.qalys)


def words_in(path):
    page = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", "", page)).split())


def test_the_answer_changes_at_each_icer_on_the_frontier():
    strategies = ["none", "a", "b", "c", "d", Strategy("a", name="twin")]
    stretches = answer_of(microsim.run(Shop(), strategies, engine="cohort")).stretches
    assert [s.best for s in stretches] == [["d"], ["none"], ["a", "twin"], ["b"]]
    assert [s.start for s in stretches] == pytest.approx([0, 5, 20, 30])
    assert stretches[0].words.endswith("1.00 fewer QALYs a person for £5.00 less.")
    assert stretches[2].words.startswith("“a” and “twin” are equally good")
    assert stretches[2].limits == "That holds from £20.00 up to £30.00 a QALY."


def test_the_command_writes_every_section_in_order(tmp_path):
    options = "--people 2000 --draws 50 --set onset=0.2 --wtp 150000 --json --out r.html"
    command = [sys.executable, "-m", "microsim", "report", "sick-sicker", *options.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["parameters"]["onset"] == 0.2
    titles = re.findall("<h2>(.*)</h2>", (tmp_path / "r.html").read_text("utf-8"))
    assert titles == ["Strategies", "Cross-check", "Uncertainty", "Who gains", "Audit", "Inputs"]
    words = words_in(tmp_path / "r.html")
    assert words.index("At $150,000 a QALY, the best strategy is “treatment”") < 100
    assert "Key: treatment: " in words
    assert "was 0.15 (Krijkamp" in words
    assert not re.search("was not done|There is no \\w+ plot", words)


def test_a_section_that_does_not_apply_says_why(tmp_path):
    result = microsim.write_report(Shop(), ["none", "a"], path=tmp_path / "r.html", people=100)
    for text in (words_in(tmp_path / "r.html"), " ".join(result.notes)):
        assert "needs a willingness to pay" in text
    assert "names no willingness to pay" in words_in(tmp_path / "r.html")


def test_a_disagreement_is_told_beside_the_answer(tmp_path, monkeypatch):
    def failing(*given, **options):
        found = microsim.check(*given, **options)
        return attrs.evolve(found, different=1, first_difference="Person 3 parts.")

    monkeypatch.setattr(analyses, "check", failing)
    result = microsim.write_report(Shop(), ["none"], path=tmp_path / "r.html", people=100, wtp=9)
    words = words_in(tmp_path / "r.html")
    assert words.index(DISAGREE) < words.index("Strategies")
    assert "Person 3 parts." in words
    assert DISAGREE in result.notes


@define
class Counting(Person):
    count_of: int = 0


@frozen
class Untabled(Model[Counting]):
    cycle = 1
    horizon = 8
    wtp = 1

    def events(self, person):
        for digit in (1, 2, 3):
            yield microsim.Event(f"adds {digit}", probability=0.2, then=Adding(digit).add)

    def programmes(self):
        yield Programme("a", Purchase(20, 1).make)


@frozen
class Adding:
    digit: int

    def add(self, person):
        person.count_of = 4 * person.count_of + self.digit


def test_a_model_without_tables_is_reported_from_agents_with_a_warning(tmp_path):
    result = microsim.write_report(Untabled(), path=tmp_path / "r.html", people=20)
    assert result.engine == "agents"
    words = words_in(tmp_path / "r.html")
    assert words.index("rests on 20 simulated people") < words.index("Strategies")
    assert "too many states" in words


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"path": "r.pdf"}, "must end in .html"),
        ({"by": "sx"}, "Did you mean 'sex'"),
        ({"draws": 0}, "draws"),
    ],
)
def test_a_wrong_option_is_an_error_and_writes_nothing(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        microsim.write_report(Shop(), **{"path": "r.html", "people": 10} | options)
    assert not list(tmp_path.iterdir())


def test_traits_that_are_named_together_are_crossed():
    def dose(person):
        person.pay(10)
        person.gain(1 if person.sex == "female" and person.flag else -2)

    model = Toy(
        on_entry=lambda person: setattr(person, "flag", person.chance("marker", 0.5)),
        offers=(Programme("drug", dose),),
    )
    found = analyses.analyses(
        model, None, wtp=100, people=200, draws=2, by=["sex", "flag"], seed=1, threads=1
    )
    assert [len(each.summary()) for each in found.groups] == [4, 4, 8]  # two strategies
