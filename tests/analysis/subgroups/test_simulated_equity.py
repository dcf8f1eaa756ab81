import json

import numpy as np
import pytest
from attrs import define, evolve, frozen
from drawn import axes_of, error_bars, labelled
from screening_models import Rounds
from shown import assert_row, printed

import microsim as ms
from microsim.model.errors import TooLargeError

BOTH = ["none", "test"]
FIGURES = ["net_health_benefit", "gap", "delta_gap", "delta_atkinson", "delta_ede", "equity_impact"]
UNEVEN = {"by": "risk", "opportunity_cost": {"low": 0.4, "high": 0.6}}


@define
class Patient(ms.Person):
    poor: bool = False
    frailty: float = 0.0
    treated: bool = False


@frozen
class Frail(ms.Model[Patient]):
    """The hazard of death is uniform on 0.1 to 0.3, doubled by poverty and halved by treatment."""

    start_age, horizon, age_step, discount, wtp = 60, 10, 10, 0, 1_000
    usual_strategies = ("none", "treat")

    price: float = ms.parameter(300.0, None, "of treatment")

    def enter(self, person):
        person.poor = person.chance("poor", 0.3)
        person.frailty = person.draw("frailty", ms.Uniform(low=0.1, high=0.3))

    def events(self, person):
        yield ms.death(rate=person.frailty * (1 + person.poor) / (1 + person.treated))

    def treat(self, person):
        person.pay(self.price)
        person.treated = True

    def programmes(self):
        yield ms.Programme("treat", self.treat)


def years(ratio):
    points, weights = np.polynomial.legendre.leggauss(20)
    rates = ratio * (0.2 + 0.1 * points)
    return weights @ (-np.expm1(-10 * rates) / rates) / 2


@pytest.fixture(scope="module")
def frail():
    return ms.equity(Frail(), by="poor", people=3_000, aversion=2)


def assert_near(table, truth, columns):
    for column in columns:
        errors = table[f"{column}_se"]
        assert (abs(table[column] - truth[column]) <= 4 * errors + 1e-9).all(), column


@pytest.mark.parametrize(("engine", "people"), [("compiled", 50_000), ("agents", 1_500)])
def test_a_simulation_matches_the_cohort(engine, people):
    exact = ms.equity(Rounds(), BOTH, **UNEVEN)
    found = ms.equity(Rounds(), BOTH, engine=engine, people=people, **UNEVEN)
    columns = ["gain", "opportunity_cost", "net_health_benefit", "health"]
    assert_near(found.groups.dropna(subset="health"), exact.groups.dropna(), columns)
    assert_near(found.summary(), exact.summary(), FIGURES)
    assert (found.engine, found.people, found.seed) == (engine, people, 1)
    assert not {"people", "seed"} & set(exact.to_json())
    assert not [column for column in exact.summary() if column.endswith("_se")]


def test_a_drawn_trait_matches_quadrature(frail):
    shares = np.array([0.7, 0.3])
    before, after = np.array([years(1), years(2)]), np.array([years(0.5), years(1)]) - 0.3
    truth = {
        "net_health_benefit": shares @ (after - before),
        "delta_gap": np.ptp(after) - np.ptp(before),
        "delta_ede": 1 / (shares @ (1 / after)) - 1 / (shares @ (1 / before)),
    }
    assert_near(frail.summary().iloc[1:], truth, truth)
    assert "The cohort engine cannot run this model, so agents did." in frail.notes
    assert frail.findings[0] == "treat raises total health, and narrows inequality."
    json.dumps(frail.to_json(), allow_nan=False)


@frozen
class Mortal(Rounds):
    """Baselines are noisy too, and move with the costs and the gains."""

    def events(self, person):
        yield ms.death(rate=0.35 if person.risk == "high" and not person.found else 0.05)


def test_the_intervals_cover_the_truth():
    truth = ms.equity(Mortal(), BOTH, **UNEVEN).summary().loc["test", FIGURES].to_numpy()
    runs = (
        ms.equity(Mortal(), BOTH, engine="compiled", people=8_000, seed=seed, threads=1, **UNEVEN)
        for seed in range(40)
    )
    rows = [run.summary().loc["test"] for run in runs]
    z = np.array([(x[FIGURES] - truth) / x[[f"{c}_se" for c in FIGURES]].to_numpy() for x in rows])
    assert ((abs(z) < 1.96).mean(axis=0) > 0.95 - 3 * (0.95 * 0.05 / 40) ** 0.5).all()
    assert (abs(z.std(axis=0) - 1) < 3 / 80**0.5).all()


def test_a_named_engine_that_cannot_run_it_is_refused():
    with pytest.raises(TooLargeError):
        ms.equity(Frail(), by="poor", engine="cohort")


def test_groups_that_are_alike_are_not_called_unequal():
    found = ms.equity(Frail(), by="sex", people=800)
    assert np.isnan(found.summary().loc["treat", "delta_gap_se"])
    assert "noise" in found.findings[0]
    assert any("too close to tell apart" in note for note in found.notes)


def test_a_close_decision_says_so():
    gain = 0.7 * (years(0.5) - years(1)) + 0.3 * (years(1) - years(2))
    found = ms.equity(evolve(Frail(), price=1_000 * gain), by="poor", people=800)
    assert "has an effect on total health that is within the noise" in found.findings[0]
    assert found.findings[1].endswith("but within the noise.")


@pytest.mark.parametrize("people", [1, 12])
def test_too_few_events_leave_no_standard_error(people):
    found = ms.equity(Frail(), by="poor", people=people, wtp=1e6)
    assert found.summary().loc["treat"].filter(like="_se").isna().all()
    assert any("too few events" in note for note in found.notes)
    assert "The best strategy" not in found.decision()


def test_no_figure_depends_on_threads():
    one, two = (
        ms.equity(Mortal(), BOTH, engine="compiled", people=50_000, threads=n, **UNEVEN).to_json()
        for n in (1, 2)
    )
    assert one == two


def test_the_command_prints_each_error():
    options = {"by": "poor", "people": 600, "seed": 3}
    shown = printed("equity", f"{__file__}:Frail", *(f"--{k}={x}" for k, x in options.items()))
    row = ms.equity(Frail(), **options).summary().loc["treat"]
    columns = {"net health benefit": "net_health_benefit", "Δ equivalent": "delta_ede"}
    assert_row(shown.table("Δ equivalent").row("treat"), row, columns, errors=True)
    shown.says("600 people on agents, seed 3")


def test_the_plots_have_intervals(frail):
    (axes,) = axes_of(frail)
    ((low, high),) = error_bars(labelled(axes, "treat").errorbar)
    errors = frail.groups["net_health_benefit_se"].xs("treat", level=1)
    np.testing.assert_allclose(high - low, 2 * 1.96 * 1000 * errors)
    for kind in ("plane", "aversion"):
        assert "95% intervals" in axes_of(frail, kind)[0].get_ylabel()


@frozen
class Carriers(ms.Model[Patient]):
    """A share carry some frailty, and half of everyone gain 0.2 QALYs."""

    start_age, horizon, discount, wtp = 60, 1, 0, 1_000
    usual_strategies = ("none", "test")
    share: float = 1.0

    def enter(self, patient):
        if patient.chance("carrier", self.share):
            patient.frailty = patient.draw("frailty", ms.Uniform(low=1, high=2))

    def utility(self, patient):
        return 0.5

    def programmes(self):
        yield ms.Screening("test", ms.Attendance(0.5), lambda patient: patient.gain(0.2))


def test_a_group_of_one_leaves_the_error_of_total_health():
    found = ms.equity(Carriers(), by="frailty", quantiles=100, people=100)
    error = found.summary().loc["test", "net_health_benefit_se"]
    assert error == pytest.approx(0.1 / 100**0.5, rel=0.05)


def test_a_rare_trait_is_cut_from_everyone_simulated():
    found = ms.heterogeneity(Carriers(share=0.002), by="frailty", people=6_000)
    labels = set(found.summary().index.get_level_values(0))
    assert all(label.startswith("Q") for label in labels)
    assert any("first 6,000 people" in note for note in found.notes)


def test_a_quantile_is_named_without_its_range():
    options = {"by": "frailty", "quantiles": 2, "people": 40}
    groups = ms.equity(Carriers(), baseline={"Q1": 70, "Q2": 60}, **options).groups
    assert groups["health"].xs("none", level="strategy").tolist() == [70, 60]
    with pytest.raises(ms.InputError, match="named twice"):
        ms.equity(Carriers(), baseline={"Q1": 70, groups.index[0][0]: 60}, **options)
