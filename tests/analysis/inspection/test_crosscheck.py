import math

import numpy as np
import pytest
from scipy import stats
from toy import Toy

import microsim
from diseases import SickSicker
from microsim import Event, Programme, becomes, death
from microsim.engines.agents.life import Life
from microsim.engines.cohort.stages import Accrual, Transition
from microsim.engines.compiled.packing import Packer
from microsim.engines.tables.tracer import Tracer


def check(model=None, **options):
    return microsim.check(model or SickSicker(), **{"people": 100_000, "sample": 100} | options)


def test_a_pass_says_what_it_could_have_missed():
    found = check()
    assert found.agree
    assert "if 1 person in 33 takes it" in found.verdict()
    assert "a bias in any increment of $" in found.verdict()


def test_it_passes_on_a_continuous_model_with_a_closed_form():
    def risks(person):
        yield death(rate=0.3 if person.flag else 0.05)
        if not person.flag:
            yield Event("falls ill", rate=0.1, then=becomes(flag=True))

    model = Toy(risks=risks, cycle=None, horizon=math.inf).with_values(discount=0.03)
    found, force = check(model), math.log(1.03)
    years = (1 + 0.1 / (0.3 + force)) / (0.15 + force)
    assert found.agree
    assert found.summary().loc[("none", "life_years"), "cohort"] == pytest.approx(years, rel=1e-11)


def test_a_fault_in_agents_is_found_and_placed(monkeypatch):
    happen = Life.happen

    def skip_recovery_at_30(life, event):
        if event.name == "recovers" and life.age == 30:
            event.then = None
        happen(life, event)

    monkeypatch.setattr(Life, "happen", skip_recovery_at_30)
    found = check()
    assert not found.agree
    assert found.agreement.agree
    assert "parts at age 30 in state (sick" in found.first_difference
    assert "'recovers'" in found.first_difference


def test_a_fault_in_compiled_is_found_by_both_links(monkeypatch):
    build = Packer.__init__

    def overstate_worsening(packer, *arguments):
        build(packer, *arguments)
        events = packer.packed.events
        events["rate"][events["name"] == packer.names["event", "worsens"]] *= 1.1

    monkeypatch.setattr(Packer, "__init__", overstate_worsening)
    found = check()
    assert "'worsens'" in found.first_difference
    assert "the state (sicker" in found.agreement.partings()[0]
    assert "'count: worsens'" in " ".join(found.agreement.partings())


def test_a_fault_in_the_cohort_is_found_and_placed(monkeypatch):
    forward = Transition.forward

    def skip_a_cycle(leap, pool, cohort):
        after, booked = forward(leap, pool, cohort)
        return (cohort, 0 * booked) if leap.step == 5 else (after, booked)

    monkeypatch.setattr(Transition, "forward", skip_a_cycle)
    found = check()
    assert not found.agree
    assert found.different == 0
    assert "at age 31, the state (" in found.verdict()


def test_a_bias_of_the_size_that_a_pass_states_is_found(monkeypatch):
    row = check().summary().loc[("treatment", "delta_qalys")]
    forward = Accrual.forward

    def inflate(accrual, pool, cohort):
        after, booked = forward(accrual, pool, cohort)
        return after, booked * (1 + 1.3 * row["detectable_bias"] / row["cohort"])

    monkeypatch.setattr(Accrual, "forward", inflate)
    assert not check().summary().loc[("treatment", "delta_qalys"), "agrees"]


def test_a_fault_in_a_rare_branch_of_the_tables_is_found_through_its_witness(monkeypatch):
    def operate(person):
        if person.chance("complication", 1e-4):
            person.pay(7.0)

    book = Tracer.book
    monkeypatch.setattr(Tracer, "book", lambda s, column, amount: book(s, column, 2 * amount))
    found = check(Toy(offers=(Programme("operate", operate),)), sample=5)
    assert found.agreement.agree  # both of its engines read the same wrong tables
    assert "'cost: care': 7 on agents and 14 on compiled" in found.first_difference


def test_z_scores_are_standard_normal_over_many_seeds():
    results = [microsim.run(SickSicker(horizon=10), people=2_000, seed=seed) for seed in range(150)]
    assert all(result.agreement.agree for result in results)
    for outcome in ("cost", "qalys", "delta_cost", "delta_qalys"):
        z = np.array(
            [
                c.z
                for result in results
                for c in result.agreement.comparisons
                if (c.strategy, c.outcome) == ("treatment", outcome)
            ]
        )
        assert abs(z.mean()) < 4 / math.sqrt(150)
        assert abs(z.std() - 1) < 4 / math.sqrt(300)
        assert stats.kstest(z, "norm").pvalue > 1e-3


def test_rare_counts_are_judged_by_exact_tails(monkeypatch):
    model = Toy(risks=lambda person: [Event("rare", probability=2e-6)])
    row = check(model).summary().loc[("none", "count: rare")]
    assert row["agrees"]
    assert math.isnan(row["z"])
    build = Packer.__init__

    def twenty_times(packer, *arguments):
        build(packer, *arguments)
        packer.packed.events["rate"] *= 20

    monkeypatch.setattr(Packer, "__init__", twenty_times)
    assert not check(model).summary().loc[("none", "count: rare"), "agrees"]
