import pickle
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from attrs import frozen
from engines.random_models import RandomModel, random_case
from uncertain_models import Illness, Linear, Untabled

import microsim
from microsim import InputError, Model, Programme, death, load_model, parameter
from microsim.analysis.parameter_sets import outcomes
from microsim.analysis.parameter_sets import vectorised as batches
from microsim.analysis.parameter_sets.evaluate import evaluate
from microsim.analysis.parameter_sets.outcomes import DrawError
from microsim.engines.blueprint import Blueprint
from microsim.engines.cohort.vectorised.engine import many_draws
from microsim.engines.parallel import dispatch, pickling
from microsim.engines.registry import ENGINES, EngineSpec

PRICES = np.linspace(100, 900, 30)


def plain(model, strategies=None, **values):
    return microsim.run(model.with_values(**values), strategies, engine="cohort")._totals


@frozen(kw_only=True)
class Scaled(RandomModel):
    risk: float = parameter(1.0)
    price: float = parameter(1.0)

    def events(self, person):
        for event in super().events(person):
            yield attrs.evolve(event, hazard_ratio=event.hazard_ratio * self.risk)

    def costs(self, person):
        return {name: self.price * cost for name, cost in super().costs(person).items()}


@pytest.mark.parametrize("seed", range(7))
def test_a_batch_equals_plain_runs_on_random_models_in_every_column(seed):
    base, strategies = random_case(seed)
    model = Scaled(**attrs.asdict(base, recurse=False))
    risk, price = np.linspace(0.2, 1.1, 70), np.linspace(3, 0.5, 70)
    blueprint = Blueprint(model.with_values(risk=risk, price=price))
    means = many_draws(blueprint, blueprint.strategies(strategies), 70, details=True).means
    for draw in (20, 69):
        truth = plain(model, strategies, risk=float(risk[draw]), price=float(price[draw]))
        for column in truth.columns:
            assert means[column][draw] == pytest.approx(truth.mean(column), rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("cycle", [None, 1.0])
def test_an_unlimited_horizon_gives_the_closed_form_for_slow_and_fast_rates(cycle):
    @frozen
    class Decay(Model):
        rate: float = parameter(0.1)

        def events(self, person):
            yield death(rate=self.rate)

    rates = np.geomspace(0.1, 90, 12)
    model = Decay(cycle=cycle, horizon=np.inf, correction="start")
    found = evaluate(model, None, {"rate": rates})
    force = rates + np.log(1.03)
    assert found.qalys[:, 0] == pytest.approx(
        1 / (-np.expm1(-force) if cycle else force), rel=1e-10
    )
    with pytest.raises(DrawError, match=r"Draw 2 .* alive after"):
        evaluate(model.with_values(cycle=1.0), None, {"rate": [0.1, 1e-5, 0.2, 0.3]})


def test_settings_and_parts_of_a_mapping_can_vary():
    values = {
        "discount": [0, 0, 0, 0, 0.05],
        "horizon": [5, 5, 5, 5, 3],
        "mix[well]": [0.1, 0.2, 0.3, 0.4, 0.5],
        "mix[ill]": [0.7, 0.6, 0.5, 0.4, 0.3],
    }
    found = evaluate(Illness(), None, values)
    mix = {"well": 0.2, "ill": 0.6, "dead": 0.2}
    assert found.qalys[1] == pytest.approx(plain(Illness(), discount=0, mix=mix).mean("qalys"))
    assert found.cost[4] == pytest.approx(plain(Illness(), discount=0.05, horizon=3).mean("cost"))


def adds_in_place(price):
    price += 1
    return price


@pytest.mark.parametrize(
    "charge",
    [
        lambda price: max(price, 500),
        lambda price: price if price > 500 else 0.0,
        lambda price: float(np.mean(price)),
        lambda price: np.max([price, 0 * price + 300]),
        lambda price: price * 2 if np.any(price > 880) else price,
        lambda price: np.cumsum(price)[-1] + 0 * price,
        adds_in_place,
    ],
)
def test_code_that_mishandles_arrays_gets_a_pass_for_each_draw_and_a_note(charge):
    @frozen
    class Careless(Linear):
        def programmes(self):
            yield Programme("new", lambda person: person.pay(charge(self.price), "drug"))

    found = evaluate(Careless(shared=0.0), None, {"price": PRICES})
    assert found.cost[:, 1] == pytest.approx([charge(float(price)) for price in PRICES])
    assert "cannot take parameters as arrays" in found.notes[0]


def test_a_slow_fallback_is_announced_with_its_line_and_time(monkeypatch):
    @frozen
    class Capped(Linear):
        def treat(self, person):
            person.pay(min(self.price, 500), "drug")

    monkeypatch.setattr(outcomes, "WORTH_SAYING", 0)
    with pytest.warns(UserWarning, match=r"min\(self.price, 500\).* 30 passes: about \d+ seconds"):
        evaluate(Capped(), None, {"price": PRICES})


def test_small_batches_and_an_executor_change_nothing(monkeypatch):
    values = {"onset": np.linspace(0.1, 0.5, 100)}
    whole = evaluate(Illness(), None, values)
    monkeypatch.setattr(batches, "MOST_NUMBERS", 1)
    assert (evaluate(Illness(), None, values).qalys == whole.qalys).all()
    monkeypatch.setitem(ENGINES, "cohort", EngineSpec(draws_a_block=32))
    with ThreadPoolExecutor(2) as pool:
        away = evaluate(Illness(), None, values, executor=pool)
        assert away.qalys == pytest.approx(whole.qalys, rel=1e-13)
        values["onset"][70] = 0.95
        with pytest.raises(DrawError, match="Draw 71 "):
            evaluate(Illness(), None, values, executor=pool)


def test_workers_that_give_other_figures_are_refused(monkeypatch):
    class Elsewhere(ThreadPoolExecutor):
        def submit(self, *work):
            monkeypatch.setattr(Illness, "utility", lambda self, person: 0.5)
            return super().submit(*work)

    monkeypatch.setattr(pickling, "dump_work", pickle.dumps)
    with Elsewhere(1) as pool, pytest.raises(InputError, match="workers give other figures"):
        evaluate(Illness(), None, {"onset": [0.1, 0.2]}, executor=pool)


@pytest.mark.filterwarnings("error:A worker failed")
def test_agents_in_processes_give_the_same_draws(monkeypatch):
    model, values = load_model("sick-sicker"), {"onset": [0.1, 0.2, 0.3]}
    how = {"engine": "agents", "people": 5}
    here = evaluate(model, None, values, threads=1, **how)
    monkeypatch.setattr(dispatch, "WORTH_PROCESSES", -1)
    away = evaluate(model, None, values, threads=2, **how)
    assert (away.qalys == here.qalys).all()
    assert (away.noise == here.noise).all()


@pytest.mark.parametrize("engine", ["cohort", "agents"])
def test_an_impossible_draw_is_named_or_counted(engine):
    onset = np.full(20, 0.3) + np.arange(20) / 100
    onset[[6, 15]] = 0.95, 1.2
    how = {"engine": engine, "people": 20 if engine == "agents" else None}
    with pytest.raises(DrawError, match=r"Draw 7 is impossible. .* sum to 1.05"):
        evaluate(Illness(), None, {"onset": onset}, **how)
    found = evaluate(Illness(), None, {"onset": onset}, reject=True, **how)
    assert sorted(found.rejected) == np.flatnonzero(np.isnan(found.cost[:, 0])).tolist() == [6, 15]
    assert found.notes == ()


def test_a_model_without_tables_meets_the_same_people_in_each_draw_and_reports_noise():
    found = evaluate(Untabled(), None, {"gain": [0.1, 0.2]}, engine="agents", people=400)
    gains = found.qalys[:, 1] - found.qalys[:, 0]
    assert gains[1] == pytest.approx(2 * gains[0])
    assert found.net_benefit_se(1, 1) == pytest.approx([0.1 / 20, 0.2 / 20], rel=0.02)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"onsett": [0.1]}, "Did you mean 'onset'"),
        ({"onset": [0.1], "fatal": [0.1, 0.2]}, "the same number of values"),
        ({"mix": [0.1, 0.2]}, r"needs mix\[well\], mix\[ill\]"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        evaluate(Illness(), None, values)
