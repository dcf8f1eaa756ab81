"""An analysis changes only what it says, and hands on every warning."""

import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
import simpy
from attrs import frozen
from support import assert_close, on_every_engine, run_on, stated_right
from toy import Toy
from typer.testing import CliRunner

import microsim as ms
from microsim.cli.app import build_app

SOURCE = """
from attrs import define, frozen
import microsim as ms

@define
class Patient(ms.Person):
    treated: bool = False

@frozen
class Loading(ms.Model[Patient]):
    start_age, horizon, discount, wtp = 60, 2, 0, 20_000
    price: float = ms.parameter(12_000.0, ms.Gamma.around(se=100))
    gain: float = ms.parameter(0.1, ms.Beta.around(se=0.01))

    def events(self, person):
        yield ms.death(rate=1e-6)

    def costs(self, person):
        return self.price * (person.treated and person.time < ms.month)

    def utility(self, person):
        return 0.8 + self.gain * person.treated

    def programmes(self):
        attendance = ms.Attendance(0.5, never=0.2)
        yield ms.Screening("drug", attendance, ms.becomes(treated=True))

    def scenarios(self):
        yield ms.Scenario("dear", {"price": 24_000})
"""
WORDS = "sees only in whole steps"


@pytest.fixture
def loading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loading.py").write_text(SOURCE)
    return ms.load_model("loading.py")


ANALYSES = {
    "run": lambda m: ms.run(m, engine="cohort"),
    "check": lambda m: ms.check(m, people=2000, threads=1),
    "psa": lambda m: ms.psa(m, draws=10, threads=1),
    "sensitivity": ms.sensitivity,
    "threshold": lambda m: ms.threshold(m, vary="price", ends=(100, 20_000)),
    "two_way": lambda m: ms.two_way(m, vary=["price", "gain"], points=2),
    "heterogeneity": lambda m: ms.heterogeneity(m, by="sex"),
    "twins": lambda m: ms.twins(m, people=200, threads=1),
    "audit": ms.audit,
}


@pytest.mark.parametrize("name", ANALYSES)
def test_a_warning_is_on_every_result_and_in_every_file(name, loading, tmp_path):
    result = ANALYSES[name](loading)
    assert WORDS in result.warnings[0]
    assert WORDS in " ".join(repr(result).split())
    for ending in ("json", "csv", "xlsx"):
        ms.save(result, f"saved.{ending}")
    assert ms.load_result("saved.json").warnings == result.warnings
    assert WORDS in (tmp_path / "saved.csv").read_text(encoding="utf-8")
    sheets = openpyxl.load_workbook("saved.xlsx")
    assert any(WORDS in str(cell) for sheet in sheets for row in sheet.values for cell in row)


@pytest.mark.usefixtures("loading")
def test_the_terminal_and_the_report_warn_and_call_nothing_exact(tmp_path):
    shown = CliRunner().invoke(build_app(), ["run", "loading.py", "--people", "1000"]).output
    shown = " ".join(shown.split())
    assert shown.index(WORDS) < shown.index("best strategy is")
    assert "exact cohort" not in shown
    ms.save(ms.run(ms.load_model("loading.py"), engine="cohort"), "saved.html")
    assert WORDS in (tmp_path / "saved.html").read_text(encoding="utf-8")


def test_a_price_of_nothing_does_not_hide_a_warning_from_its_sensitivity(loading):
    result = ms.sensitivity(loading.with_values(price=0), vary={"price": (0, 6000)})
    assert result.warnings[0].startswith("With price at 6000")
    assert stated_right(result.warnings[0]) == pytest.approx(250)


def test_a_covariance_is_recorded(loading):
    covariance = {"price": {"price": 100.0, "gain": 0.0}, "gain": {"price": 0.0, "gain": 1e-5}}
    result = ms.psa(loading, draws=10, threads=1, covariance=pd.DataFrame(covariance))
    assert any("covariance" in note for note in result.notes)


@pytest.mark.parametrize("name", [*ms.model_names(), "new.py", "new.xlsx"])
def test_the_built_in_models_and_the_templates_need_no_warning(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name.startswith("new"):
        CliRunner().invoke(build_app(), ["new", name])
    assert ms.run(ms.load_model(name), engine="cohort").warnings == ()


def test_utilities_that_sum_to_one_are_not_shares():
    @frozen
    class Drug(ms.Model):
        horizon, wtp = 1, 1000
        u: dict = ms.parameter({"treated": 0.6, "untreated": 0.4})

        def programmes(self):
            gain = self.u["treated"] - self.u["untreated"]
            yield ms.Programme("drug", lambda p: (p.pay(300), p.gain(gain)))

    assert ms.threshold(Drug(), vary="u[treated]", ends=(0.5, 0.9)).values == pytest.approx([0.7])


def test_full_attendance_leaves_people_their_risks():
    def on_entry(person):
        person.flag = person.chance("ill", 0.5 if person.attendance("s") == "never" else 0.1)

    screening = ms.Screening("s", ms.Attendance(0.5, never=0.25), ms.becomes(flag=False))
    model = Toy(on_entry=on_entry, quality=lambda p: 1 - p.flag, offers=(screening,), wtp=1)
    gained = ms.audit(model).summary()["delta_qalys"]["full attendance", "s"]
    assert gained == pytest.approx(10 * (0.25 * 0.5 + 0.75 * 0.1))


def test_yearly_cycles_keep_every_visit():
    visits = ms.Programme("s", lambda p: p.pay(1), ages="0-9.75/0.25")
    found = ms.audit(Toy(cycle=None, offers=(visits,), wtp=1)).summary()
    assert found["delta_cost"]["yearly cycles", "s"] == pytest.approx(40)


@on_every_engine
def test_a_fixed_cost_is_paid_whoever_dies_at_entry(engine):
    offer = ms.Programme("s", lambda p: None, fixed_cost=5000, cohort_size=100)
    model = Toy(on_entry=lambda p: p.chance("dies", 0.4) and p.die(), offers=(offer,))
    assert_close(run_on(engine, model), "cost", 50, strategy="s")


def holds_a_bed(agent):
    beds = agent.shared("ward", lambda env: simpy.Resource(env, capacity=1))
    yield beds.request()
    yield agent.act("admitted", lambda person: person.gain(1))
    yield agent.env.timeout(50)


def has_a_child_hold_it(agent):
    yield agent.env.process(holds_a_bed(agent))


def returns_it_in_finally(agent):
    beds = agent.shared("ward", lambda env: simpy.Container(env, init=1))
    yield beds.get(1)
    try:
        yield agent.act("admitted", lambda person: person.gain(1))
        yield agent.env.timeout(50)
    finally:
        yield beds.put(1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stay", [holds_a_bed, has_a_child_hold_it, returns_it_in_finally])
def test_the_dead_keep_no_bed(stay):
    """Each lives for a moment, so nobody has to wait for the one bed."""
    model = Toy(cycle=None, horizon=1e-5, offers=(ms.Programme("ward", ms.Process(stay)),))
    result = ms.queue(model, ["ward"], people=5, cohorts=3, replications=2, threads=1)
    assert result.summary()["qalys_lost"]["ward"] == 0
    assert result.summary()["qalys"]["ward"] == pytest.approx(1, abs=1e-4)


def test_a_duration_of_whole_years_does_not_hide_how_its_draws_are_rounded():
    @frozen
    class Course(ms.Model):
        horizon, discount, wtp = 4, 0, 1000
        years: float = ms.parameter(2.0, ms.Uniform(low=1, high=3))

        def costs(self, person):
            return 1000 * (person.time < self.years)

        def programmes(self):
            yield ms.Programme("other", ms.becomes())

    assert not ms.run(Course(), engine="cohort").warnings
    assert WORDS in ms.psa(Course(), draws=20, threads=1).warnings[0]
    assert stated_right(ms.sensitivity(Course(), vary={"years": (1.5, 3)}).warnings[0]) == 1500


def test_the_waits_are_there_before_anything_else_is_used():
    subprocess.run([sys.executable, "-c", "from microsim import waits"], check=True)
