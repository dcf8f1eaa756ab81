import json
import re

import numpy as np
import pytest
from toy import Toy

import microsim
from diseases import SickSicker
from microsim import InputError, Population, Programme


@pytest.fixture(scope="module")
def result():
    return microsim.run(SickSicker(), people=45_000)


def test_standard_errors_are_those_of_the_paired_rows(result):
    rows, found = result.individuals(), result.summary().loc["treatment"]
    paired = rows.loc["treatment", ["cost", "qalys"]] - rows.loc["none", ["cost", "qalys"]]
    assert found["cost_se"] == pytest.approx(rows.loc["treatment", "cost"].sem())
    assert found["delta_qalys_se"] == pytest.approx(paired["qalys"].sem())
    assert found["delta_net_benefit_se"] == pytest.approx(
        (1e5 * paired["qalys"] - paired["cost"]).sem()
    )


def test_occupancy_is_the_matrix_product(result):
    sick, sicker = 1 - 0.995**3, 1 - 0.995**10
    matrix = np.array([[0.845, 0.15, 0], [0.5, 0.395 - sick, 0.105], [0, 0, 1 - sicker]])
    found = result.exact.occupancy(by="health").loc["treatment"]
    np.testing.assert_allclose(
        found.loc[35, ["healthy", "sick", "sicker"]], np.linalg.matrix_power(matrix, 10)[0]
    )
    np.testing.assert_allclose(result.occupancy().sum(axis=1), 1)


def test_the_event_log_has_the_counted_events(result):
    log, rows = result.event_log(range(200)), result.individuals(range(200))
    assert (log["event"] == "falls sick").sum() == rows["count: falls sick"].sum() > 0


def test_json_has_no_nan(result):
    found = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert found["strategies"][0]["icer"] is None
    assert found["strategies"][1]["counts"]["death"] == result.counts().loc["death", "treatment"]


def test_an_increment_within_its_noise_says_how_many_people_would_settle_it():
    def gamble(person):
        person.gain(1 if person.chance("wins", 0.505) else -1)

    model = Toy(offers=(Programme("gamble", gamble),))
    note = microsim.run(model, people=1_000).summary().loc["gamble", "precision"]
    assert "QALY increment is within its noise" in note
    people = int(re.search(r"about ([\d,]+) people", note)[1].replace(",", ""))
    assert people == pytest.approx((2.8 / 0.01) ** 2, rel=0.03)


def test_a_population_sets_ages_and_attributes():
    people = Population(
        name="clinic",
        ages=[60, 65, 65, 65],
        sexes=["male"] * 4,
        attributes={"flag": ["yes", "no", "no", "yes"]},
    )
    model = Toy(
        population=people, start_age=None, horizon=None, end_age=70, quality=lambda p: p.flag
    )
    found = microsim.run(model, people=20_000)
    assert found.exact.summary()["qalys"].item() == pytest.approx((10 + 5) / 4)
    assert found.agreement.agree
    assert found.occupancy().index.names == ["strategy", "time"]
    assert "still alive at age 70" in found.notes[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: microsim.run(SickSicker), r"SickSicker\(\), with brackets"),
        (lambda: microsim.run(SickSicker(), "treatmnt"), "Did you mean 'treatment'"),
        (lambda: microsim.run(SickSicker(), ["none", "none"]), "given twice"),
        (lambda: microsim.run(SickSicker(), people=0), "people must be a whole number"),
        (lambda: microsim.run(SickSicker(), engine="cohort").individuals(), "no individuals"),
        (lambda: microsim.run(SickSicker(), engine="cohort").occupancy(by="helth"), "'health'"),
    ],
)
def test_a_wrong_call_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()
