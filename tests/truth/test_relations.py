"""Relations that hold for any model, on seeded random ones."""

import random

import numpy as np
import pytest
from attrs import frozen
from toy import Toy
from workbooks import write_workbook

import microsim as ms

seeded = pytest.mark.parametrize("seed", range(4))


def figures(model):
    return ms.run(model, engine="cohort").summary()[["cost", "qalys", "life_years"]].to_numpy()


def illness(seed, parts=("ill",), **settings):
    """Illness may be split into `parts` that are all alike."""
    rng = random.Random(seed)
    onset = ms.ByAge({0: rng.uniform(0.05, 0.3), rng.uniform(61, 64): rng.uniform(0.05, 0.3)})
    dying, price = rng.uniform(0.05, 0.4), rng.uniform(500, 5000)

    def fall_ill(person):
        person.state = person.choose("part", dict.fromkeys(parts, 1 / len(parts)))
        person.timer = 0

    def risks(person):
        if person.state == "well":
            yield ms.Event("onset", rate=onset, hazard_ratio=1 - person.flag / 2, then=fall_ill)
        yield ms.death(
            rate=0.02 * (1 + (person.sex is ms.Sex.MALE)) + dying * (person.state != "well")
        )

    usual = {"start_age": 60, "horizon": 6, "discount": 0.03}
    return Toy(
        risks=risks,
        quality=lambda p: 1 if p.state == "well" else 0.6,
        spending=lambda p: 100 + price * (p.timer is not None and p.timer < 1),
        offers=(ms.Programme("drug", ms.becomes(flag=True), ages="62"),),
        **usual | settings,
    )


@seeded
def test_shorter_cycles_tend_to_continuous_time(seed):
    limit = figures(illness(seed, cycle=None, grid_step=1 / 48))
    errors = [abs(figures(illness(seed, cycle=1 / n)) / limit - 1).max() for n in (1, 4, 16)]
    assert errors[2] < errors[1] / 3 < errors[0] / 9
    assert errors[2] < 0.01


@seeded
@pytest.mark.parametrize("cycle", [1, None])
def test_splitting_a_state_changes_nothing(seed, cycle):
    split = illness(seed, ("left", "right", "both"), cycle=cycle)
    assert figures(split) == pytest.approx(figures(illness(seed, cycle=cycle)))


@seeded
def test_a_population_is_the_mean_of_its_parts(seed):
    rng = random.Random(seed)
    rows = [(rng.uniform(58, 63), sex, rng.uniform(1, 9)) for sex in ("male", "female", "male")]

    def of(rows):
        ages, sexes, weights = zip(*rows, strict=True)
        people = ms.Population(name="some", ages=ages, sexes=sexes, weights=weights)
        return figures(illness(seed, cycle=None, start_age=None, population=people))

    mean = np.average([of([row]) for row in rows], axis=0, weights=[row[2] for row in rows])
    assert of(rows) == pytest.approx(mean)


@frozen
class Simple(ms.Model):
    start_age, horizon, wtp = 60, 4, 1000
    risk: float = ms.parameter(0.2, ms.Beta.around(se=0.05))
    other: float = ms.parameter(0.2, ms.Beta.around(se=0.05))

    def events(self, person):
        yield ms.death(self.life_table or ms.LifeTable(both=[0.1]), hazard_ratio=5 * self.risk)

    def costs(self, person):
        return 100 + 50 * (person.sex is ms.Sex.MALE)


SETTINGS = {
    "cycle": [0.5, 1, None],
    "start_age": [50, 70.5],
    "horizon": [2, 5],
    "discount": [0, 0.05],
    "female_share": [0, 0.3, 1],
    "population": [ms.load_population("sweden")],
    "risk": [0.1, 0.4],
}


@pytest.mark.parametrize("seed", range(10))
def test_the_constructor_with_values_and_a_subclass_agree(seed):
    rng = random.Random(seed)
    changes = {name: rng.choice(SETTINGS[name]) for name in rng.sample(list(SETTINGS), 4)}
    one_by_one = Simple()
    for name, value in changes.items():
        one_by_one = one_by_one.with_values(**{name: value})
    subclass = frozen(type("Changed", (Simple,), dict(changes)))
    for model in (Simple().with_values(**changes), one_by_one, subclass()):
        assert figures(model) == pytest.approx(figures(Simple(**changes)))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "price",
    [
        lambda m: np.where(m.risk > m.other, 100, 900),
        lambda m: 100 if np.any(m.risk > 1.4 * m.other) else 900,
        lambda m: 100 if np.all(m.risk < 0.27) else 900,
        lambda m: 1000 * np.max([m.risk, m.other]),
        lambda m: 1000 * max(m.risk, m.other),
        lambda m: 1000 * np.mean(m.risk),
    ],
)
def test_a_batch_equals_its_draws_run_singly(price):
    @frozen
    class Drug(Simple):
        def programmes(self):
            yield ms.Programme("drug", lambda person: person.pay(price(self)))

    result = ms.psa(Drug(), draws=30, threads=1)
    singly = [figures(Drug(**row)) for row in result.parameter_draws().to_dict("records")]
    assert result.summary()[["cost", "qalys"]].to_numpy() == pytest.approx(
        np.mean(singly, 0)[:, :2]
    )


@seeded
@pytest.mark.parametrize("cycle", ["month", "continuous"])
def test_a_workbook_equals_its_python(seed, cycle, tmp_path):
    rng = random.Random(seed)
    onset, dying, price, months = rng.uniform(0.1, 0.4), rng.uniform(0.1, 0.4), 700, seed + 1
    review = f"IF(MOD(time, {months}/12)=0, 1200, 0)" if cycle == "month" else 0
    path = write_workbook(
        tmp_path / "model.xlsx",
        Settings=[["setting", "value"], ["cycle", cycle], ["start_age", 60.5], ["horizon", 4]],
        States=[
            ["state", "dead", "utility", "cost"],
            ["well", None, 1, review],
            ["ill", None, 0.6, f"IF(time_in_state<1, {price}, 50)"],
            ["dead", "yes", None, None],
        ],
        Transitions=[["from", "to", "rate"], ["well", "ill", onset], ["ill", "dead", dying]],
    )

    def risks(person):
        if person.timer is None:
            return [ms.Event("onset", rate=onset, then=ms.becomes(timer=0))]
        return [ms.death(rate=dying)]

    def spending(person):
        if person.timer is None:
            return 1200 * (cycle == "month" and person.cycle % months == 0)
        return price if person.timer < 1 else 50

    python = Toy(
        cycle=ms.month if cycle == "month" else None, start_age=60.5, horizon=4, discount=0.03,
        risks=risks, spending=spending, quality=lambda p: 1 if p.timer is None else 0.6,
    )  # fmt: skip
    assert figures(ms.load_model(path)) == pytest.approx(figures(python))
