import json
from collections.abc import Iterator
from enum import Enum
from pathlib import Path

import attrs
import numpy as np
import pytest
from attrs import define, frozen
from pandas.testing import assert_frame_equal

import microsim
from microsim import Event, InputError, Model, Person, Programme, becomes, clock, death, waits

FIXTURES = Path(__file__).parents[2] / "fixtures"


class Stage(Enum):
    VERY_WELL = 1
    ILL = 2


@define
class Patient(Person):
    stage: Stage = Stage.VERY_WELL
    history: tuple = (Stage.ILL, 2)
    dose: float = 0.5
    since: float | None = clock(of="stage")


@frozen
class OnAGrid(Model[Patient]):
    horizon = 3
    wtp = 10

    def events(self, person: Patient) -> Iterator[Event]:
        if person.stage is Stage.VERY_WELL:
            yield Event("falls ill", rate=person.dose, then=becomes(stage=Stage.ILL))
        else:
            yield death(wait=waits.Weibull(shape=2, scale=2), clock="since")

    def costs(self, person: Patient) -> float:
        return person.dose

    def programmes(self):
        yield Programme("less", becomes(dose=0.25))


def there_and_back(result, folder):
    microsim.save(result, folder / "r.json")
    return microsim.load_result(folder / "r.json")


@pytest.mark.parametrize(("engine", "people"), [("cohort", None), ("agents", 1), ("agents", 200)])
def test_a_run_comes_back_whole(engine, people, tmp_path):
    result = microsim.run(OnAGrid(), engine=engine, people=people)
    loaded = there_and_back(result, tmp_path)
    assert isinstance(loaded, microsim.Result)
    assert loaded.to_json() == result.to_json()
    assert (loaded.agreement, loaded.decision()) == (result.agreement, result.decision())
    for ours, theirs in ((loaded, result), (loaded.exact or loaded, result.exact or result)):
        for table in ("summary", "occupancy", "counts", "costs"):
            assert_frame_equal(getattr(ours, table)(), getattr(theirs, table)(), check_exact=True)
    assert "cost_grid_error" in (loaded.exact or loaded).summary()


def test_every_field_of_a_run_is_saved_or_knowingly_left_out(tmp_path):
    result = microsim.run(OnAGrid(), engine="cohort")
    microsim.save(result, tmp_path / "r.json")
    kept = json.loads((tmp_path / "r.json").read_text())["saved"]["run"]
    assert {f.alias for f in attrs.fields(type(result))} - set(kept) == {"setup", "model"}
    assert {f.name for f in attrs.fields(type(result._totals))} - set(kept["totals"]) == {
        "witnesses"
    }


def test_the_file_holds_what_json_prints(tmp_path):
    result = microsim.run(OnAGrid(), engine="cohort")
    microsim.save(result, tmp_path / "r.json")
    document = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert document.pop("format_version") == 2
    del document["saved"]
    assert document == result.to_json()


def test_another_analysis_comes_back_with_its_tables_and_can_be_saved_again(tmp_path):
    found = microsim.heterogeneity(microsim.load_model("sick-sicker"), by="sex")
    loaded = there_and_back(found, tmp_path)
    first = (tmp_path / "r.json").read_bytes()
    assert (loaded.kind, loaded.notes, loaded.setup) == ("Heterogeneity", found.notes, found.setup)
    assert loaded.to_json() == found.to_json()
    assert_frame_equal(loaded.summary(), found.summary(), check_dtype=False, check_exact=True)
    assert_frame_equal(loaded.tables()["counts"], found.tables()["counts"], check_exact=True)
    for ending in ("json", "csv", "xlsx", "html"):
        microsim.save(loaded, tmp_path / f"again.{ending}")
    assert (tmp_path / "again.json").read_bytes() == first


def test_a_run_saved_in_format_1_opens():
    result = microsim.load_result(FIXTURES / "run-format-1.json")
    assert (result.engine, result.people, result.seed) == ("agents", 200, 7)
    # Sick-Sicker's first year: 15% fall sick and 0.5% die.
    after_a_year = result.exact.occupancy(by="health").loc["none", 26]
    assert after_a_year[["sick", "dead"]].tolist() == pytest.approx([0.15, 0.005])
    # Its three years by hand: the matrix, the trapezoid rule, and 3% a year.
    stay = 0.995**3 - 0.5 - 0.105
    matrix = np.array([[0.845, 0.15, 0], [0.5, stay, 0.105], [0, 0, 0.995**10]])
    trace = np.array([np.linalg.matrix_power(matrix, year)[0] / 1.03**year for year in range(4)])
    by_hand = np.array([0.5, 1, 1, 0.5]) @ trace @ [[2000, 1], [4000, 0.75], [15000, 0.5]]
    assert list(result.exact.summary().loc["none", ["cost", "qalys"]]) == pytest.approx(by_hand)
    printed = json.loads((FIXTURES / "run-format-1.json").read_text())["strategies"][1]
    for column in ("cost", "qalys", "delta_cost_se", "icer"):
        assert result.summary().loc["treatment", column] == pytest.approx(printed[column])
    assert result.agreement.agree
    assert microsim.plot(result, "occupancy").axes
    with pytest.raises(InputError, match="again with seed 7"):
        result.individuals()


def test_a_run_saved_in_format_2_opens_with_its_warning():
    result = microsim.load_result(FIXTURES / "run-format-2.json")
    assert result.summary().loc["none", "cost"] == pytest.approx(12_000)
    assert "where about 1,000 is right" in result.warnings[0]
    assert result.agreement.is_qualified
    assert microsim.load_result(FIXTURES / "run-format-1.json").warnings == ()


def test_a_frontier_saved_in_format_1_opens():
    saved = microsim.load_result(FIXTURES / "frontier-format-1.json")
    assert saved.summary().loc["new", "icer"] == 200 / 0.5
    assert saved.to_json()["strategies"][1]["status"] == "frontier"


def first_mean_lost(document):
    document["saved"]["run"]["totals"]["means"][0][0] = None


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda d: d.update(format_version=99), "format version 99.*Upgrade"),
        (lambda d: d.update(format_version="1"), "damaged"),
        (lambda d: d.pop("format_version"), "not a saved result"),
        (lambda d: d["saved"]["run"].pop("totals"), "damaged: 'totals' is missing"),
        (lambda d: d["saved"]["run"]["strategies"].pop(), "damaged"),
        (lambda d: d["saved"]["run"]["totals"]["occupancy"].pop(), "damaged"),
        (lambda d: d["saved"]["run"]["totals"].update(covariance=None), "damaged"),
        (lambda d: d["saved"]["setup"].update(parameters={}), "damaged"),
        (lambda d: d["saved"].update(run=[]), "damaged"),
        (first_mean_lost, "damaged: 'means' should be"),
    ],
)
def test_a_newer_or_damaged_file_is_explained(harm, message, tmp_path):
    document = json.loads((FIXTURES / "run-format-1.json").read_text())
    harm(document)
    (tmp_path / "r.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        microsim.load_result(tmp_path / "r.json")


@pytest.mark.parametrize("content", [b"", b'{"format_version": 1, "sav', b"PK\x03\x04\xff\xfe"])
def test_a_cut_or_foreign_file_is_explained(content, tmp_path):
    (tmp_path / "r.json").write_bytes(content)
    with pytest.raises(InputError, match="damaged, or is not JSON"):
        microsim.load_result(tmp_path / "r.json")
