"""The audit on a simulation, against exact audits and closed forms."""

import json
import math

import numpy as np
import pytest
from attrs import define, frozen
from scipy.integrate import quad
from toy import Toy

import microsim as ms
from diseases.aneurysm import Aneurysm
from microsim.report import analyses, sections

BANDS = "continuous traits in bands"
RATE = 0.1
TABLE = ms.LifeTable.from_rates(both=[RATE])
EXPONENTIAL = ms.Gamma(shape=1, scale=1)
UNIFORM = ms.Uniform(low=0, high=1)
BIASES = (
    "bias_cost",
    "bias_qalys",
    "bias_delta_cost",
    "bias_delta_qalys",
    "bias_delta_net_benefit",
)


def finite():
    def enter(person):
        person.flag = person.chance("frail", 0.4)

    def risks(person):
        yield ms.death(TABLE, hazard_ratio=3 if person.flag else 0.5)
        if person.state == "well":
            yield ms.Event("ill", rate=0.5 if person.flag else 0.1, then=ms.becomes(state="ill"))

    attendance = ms.Attendance(0.5, never=0.4, always=0.3)
    return Toy(
        cycle=0.5,
        horizon=5,
        wtp=100,
        on_entry=enter,
        risks=risks,
        quality=lambda person: 0.3 if person.state == "ill" else 1.0,
        spending=lambda person: 20.0 * (person.state == "ill"),
        offers=(
            ms.Screening(
                "s", attendance, ms.becomes(state="well"), ages="1-4/1", invitation_cost=3
            ),
        ),
    )


@pytest.mark.parametrize(("engine", "people"), [("compiled", 25_000), ("agents", 250)])
def test_a_finite_model_agrees_with_its_exact_audit(engine, people):
    options = {"horizon": 3, "traits": "flag"}
    exact = ms.audit(finite(), **options)
    found = ms.audit(finite(), **options, engine=engine, people=people)
    assert set(exact.simplified) - set(found.simplified) == {"average patient", "no memory"}
    assert "Use the cohort engine" in found.not_applicable["average patient"]
    assert BANDS not in json.dumps([found.to_json(), exact.to_json()])
    table = found.summary().xs("s", level="strategy")
    truth = exact.summary().xs("s", level="strategy").loc[table.index]
    z = np.array([(table[c] - truth[c]) / table[f"{c}_se"] for c in BIASES])
    assert np.isfinite(z).sum() >= 27
    assert np.nanmax(abs(z)) < 4


def test_the_errors_are_those_of_each_persons_difference():
    same = {"engine": "compiled", "people": 30_000, "seed": 5}
    row = ms.audit(finite(), horizon=3, threads=2, **same).summary().loc["shorter horizon", "s"]
    gains = []
    for model in (finite().with_values(horizon=3), finite()):
        lives = ms.run(model, **same).individuals().reset_index()
        worth = lives.assign(worth=100 * lives["qalys"] - lives["cost"]).groupby("strategy")[
            "worth"
        ]
        gains.append(worth.get_group("s").to_numpy() - worth.get_group("none").to_numpy())
    gaps = gains[0] - gains[1]
    assert row["bias_delta_net_benefit"] == pytest.approx(gaps.mean())
    assert row["bias_delta_net_benefit_se"] == pytest.approx(gaps.std(ddof=1) / 30_000**0.5)


def test_a_cohort_audit_says_nothing_of_simulations():
    found = ms.audit(finite())
    assert not {"people", "seed"} & set(found.to_json())
    assert not [c for c in found.summary() if c.endswith(("_se", "noise"))]
    assert len(found.definitions) == 8


@define
class Spot(ms.Lesion):
    speed: float = 0.0


@define
class Patient(ms.Person):
    frailty: float = 1.0
    treated: bool = False
    spots: ms.Lesions[Spot] = ms.lesions(Spot)


def frail(person):
    person.frailty = person.draw("frailty", EXPONENTIAL)


@frozen(kw_only=True)
class Drawn(ms.Model[Patient]):
    horizon, discount, wtp = 4, 0.0, 1.0

    on_entry: object = frail
    risks: object = lambda person: ()
    quality: object = lambda person: 1.0
    dose: object = ms.becomes(treated=True)

    def enter(self, person):
        self.on_entry(person)

    def events(self, person):
        return self.risks(person)

    def utility(self, person):
        return self.quality(person)

    def programmes(self):
        yield ms.Programme("drug", self.dose)


def assert_near(row, column, truth):
    assert abs(row[column] - truth) < 4 * row[f"{column}_se"] < abs(truth)


def test_a_frailty_in_bands_against_the_closed_form():
    model = Drawn(
        cycle=1,
        correction="start",
        risks=lambda p: [ms.death(rate=RATE * p.frailty)],
        quality=lambda p: (p.frailty > 1.25) * (1 + p.treated) / 2,
    )
    found = ms.audit(model, people=500)
    top = math.log(10)  # the 90th centile, and the only band's middle above 1.25
    full = sum(math.exp(-1.25 * (1 + RATE * t)) / (1 + RATE * t) for t in range(4))
    banded = sum(0.2 * math.exp(-RATE * top * t) for t in range(4))
    row = found.summary().loc[BANDS, "drug"]
    assert_near(row, "bias_delta_qalys", (banded - full) / 2)
    assert_near(row, "bias_qalys", banded - full)
    assert found.to_json()["engine"] == "agents"


@pytest.mark.parametrize("cycle", [None, 1])
def test_equal_mortality_of_a_drawn_frailty_against_the_closed_form(cycle):
    model = Drawn(
        cycle=cycle,
        correction="start",
        risks=lambda p: [ms.death(TABLE, hazard_ratio=4 * p.frailty)],
        quality=lambda p: 0.5 + 0.5 * (p.treated and p.frailty > 1),
    )

    def gap(t):  # the frail come to survive as everyone does
        speed = 1 + 4 * RATE * t
        return 0.5 * (math.exp(-1) - math.exp(-speed)) / speed

    table = ms.audit(model, people=250).summary().loc["equal mortality"]
    truth = sum(map(gap, range(4))) if cycle else quad(gap, 0, 4)[0]
    assert_near(table.loc["drug"], "bias_delta_qalys", truth)
    assert abs(table["bias_qalys"]["none"]) < 4 * table["bias_qalys_se"]["none"]


def test_only_traits_are_banded():
    def enter(person):
        person.spots.add()
        for spot in person.spots:
            spot.speed = spot.draw("speed", UNIFORM)
        person.frailty = person.draw("wait", ms.waits.Exponential(rate=1))
        person.treated = person.draw("threshold", UNIFORM) > 0.95
        person.schedule("dies", after=4 * person.draw("day", UNIFORM), then=ms.Person.die)

    model = Drawn(
        on_entry=enter,
        quality=lambda p: p.frailty / 100 + 0.1 * p.treated,
        dose=lambda p: p.pay(p.draw("error", UNIFORM)),
    )
    found = ms.audit(model, people=100)
    assert not found.summary().loc[BANDS, list(BIASES)].to_numpy().any()
    left = "'day', 'error', 'threshold', 'wait'"
    assert f"Put in bands at entry: 'speed'. Left as drawn: {left}." in found.notes


def drawn_delay(person):
    person.schedule("dies", after=person.draw("day", UNIFORM), then=ms.Person.die)


def drifting(person):
    return [ms.each_cycle(frail)]


@pytest.mark.parametrize(
    ("options", "name", "reason"),
    [
        ({"on_entry": drawn_delay}, "yearly cycles", "delays that depend on a draw"),
        ({"on_entry": drawn_delay}, "equal mortality", "Deaths that are scheduled"),
        ({"on_entry": drawn_delay}, BANDS, "Nothing drawn in enter()"),
        ({"risks": drifting, "cycle": 0.5}, "yearly cycles", "'frail' is written to run every 0.5"),
        ({"risks": lambda p: [ms.death(TABLE)]}, "equal mortality", "No death from a life table"),
    ],
)
def test_what_cannot_be_done_says_why(options, name, reason):
    assert reason in ms.audit(Drawn(**options), people=20).not_applicable[name]


def test_yearly_cycles_keep_a_yearly_routine_and_lesions_that_draw_nothing_have_no_bands():
    def risks(person):
        yield ms.each_cycle(lambda person: person.pay(1))
        yield ms.Event("spot", rate=1, then=lambda person: person.spots.add())
        for spot in person.spots:
            yield spot.event("grows", wait=ms.waits.Weibull(shape=2, scale=3))

    found = ms.audit(Drawn(on_entry=lambda person: None, risks=risks), people=20)
    assert found.simplified["yearly cycles"].summary()["cost"]["none"] == pytest.approx(4)
    assert BANDS not in json.dumps(found.to_json())


def test_a_simplified_model_that_proves_invalid_is_left_out():
    def risks(person):
        in_band = abs(person.frailty - math.log(2)) < 1e-9
        return [ms.Event("odd", probability=2.0 * in_band)]

    found = ms.audit(Drawn(cycle=1, risks=risks), people=30)
    assert found.not_applicable[BANDS].startswith("The simplified model is not valid.")


@pytest.mark.parametrize(("price", "is_close"), [(0.003, True), (0.03, False)])
def test_a_changed_decision_says_whether_it_is_within_the_noise(price, is_close):
    def dose(person):  # 8% gain, and in bands nobody does
        person.pay(price)
        person.gain((person.frailty > 2.5) + person.draw("luck", ms.Normal(mean=0, sd=0.05)))

    found = ms.audit(Drawn(cycle=1, horizon=0, dose=dose), people=400)
    row = found.summary().loc[BANDS, "drug"]
    assert row["changes_decision"]
    assert row["decision_within_noise"] == is_close
    assert (f"'{BANDS}' (within the noise)" in found.decision()) == is_close
    assert ("CHANGES to none (within the noise)" in repr(found)) == is_close


def test_the_aneurysm_model_with_too_few_men():
    found = ms.audit(Aneurysm(), people=40)
    assert set(found.simplified) == {"full attendance", "shorter horizon", BANDS}
    assert np.isnan(found.summary()["bias_delta_qalys_se"]["full attendance", "ultrasound"])
    notes = " ".join(found.notes)
    assert "too few events" in notes
    assert "Put in bands at entry: 'first reading', 'growth'" in notes
    json.dumps(found.to_json(), allow_nan=False)
    with pytest.raises(ms.ModelError, match="Use the agents engine"):
        ms.audit(Aneurysm(), engine="cohort")


@pytest.mark.parametrize(("draws", "words"), [(None, "Run microsim audit"), (2, "the same people")])
def test_the_report_simulates_the_audit_only_when_asked(draws, words):
    found = analyses.analyses(
        Drawn(cycle=1, horizon=1), None, wtp=None, people=20, draws=draws, by=[], seed=1, threads=1
    )
    blocks = [sections._about_audit(found.audit), found.audit]
    assert words in repr(blocks)
    assert "Both sides are cohorts" not in repr(blocks)


def _in_the_tail(person):
    person.state = max(0.0, person.draw("x", UNIFORM) - 0.98)
    person.pay(1e4 * person.state)


def _drawn_again_until_large(person):
    person.state = 0.0
    while person.state < 0.05:
        person.state = person.draw("x", UNIFORM)
    person.pay(person.state)


@pytest.mark.parametrize(("enter", "banded"), [(_in_the_tail, 0), (_drawn_again_until_large, 0.5)])
def test_a_trait_in_a_tail_or_drawn_again_is_banded(enter, banded):
    row = ms.audit(Toy(horizon=1, on_entry=enter), people=1_000).simplified[BANDS].summary().iloc[0]
    assert row["cost"] == pytest.approx(banded, abs=4 * (0.08 / 1_000) ** 0.5 * bool(banded))


def test_a_treatment_effect_that_equal_mortality_levels_is_noted():
    @define
    class Patient(ms.Person):
        frail: bool = False
        treated: bool = False

    @frozen
    class Treated(ms.Model[Patient]):
        start_age, horizon = 60, 10

        def enter(self, patient):
            patient.frail = patient.chance("frail", 0.5)

        def events(self, patient):
            yield ms.death(TABLE, hazard_ratio=(1 + patient.frail) / (1 + patient.treated))

        def programmes(self):
            yield ms.Programme("drug", ms.becomes(treated=True))

    notes = ms.audit(Treated(), ["none", "drug"]).notes
    assert any("takes away most of the gain of drug" in note for note in notes)
