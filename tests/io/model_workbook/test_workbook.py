import math

import numpy as np
import pytest
from workbooks import template_sheets, write_workbook

import microsim
from microsim import InputError
from microsim.io.model_workbook.formula import parse


def value(text, **names):
    return parse(text, [*names, "female", "male"], "here")(names.get)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("=1 + 2*3^2", 19),
        ("-(A^2) + 2^-1", -8.5),
        ("(-a)^2", 9),
        ("(7 – a) × (a ≥ 3)", 4),
        ("10% * a", 0.3),
        ("IF(a<>3, 1/0, MAX(1, a, 2))", 3),
        ("if(a>=3; 0,5; 2)", 0.5),
        ("(a>1) + (a>2) - NOT(a)", 2),
        ("AND(a>1, OR(a=0, TRUE)) * LN(EXP(a))", 3),
        ("MOD(7, a) + INT(2.9) + SQRT(POWER(a, 2)) + ABS(-1)", 7),
    ],
)
def test_a_formula_is_read_as_excel_would(text, expected):
    assert value(text, a=3.0) == pytest.approx(expected)


def test_a_formula_takes_draws_and_asks_the_sex():
    assert list(value("IF(a>1, a, 0)", a=np.array([1.0, 2.0]))) == [0, 2]
    assert value('IF(sex<>"Male", 1, 2)', female=1.0) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("EXP(-a^2)", "Add brackets"),
        ("2^a^2", "Add brackets"),
        ("0,5*a", "decimals with a point"),
        ("1<a<2", "with AND"),
        ("2a", "write \\* for times"),
        ("ab", "no name 'ab'. Did you mean 'a'"),
        ("LOG(a)", "no function 'LOG'"),
        ("IF(a, 1)", "IF takes 3 arguments"),
        ("a.real", "cannot have '.'"),
        ('__import__("os")', "Text has one use"),
        ("1/(a-3)", "no finite value"),
        ("9^(9^9)", "no finite value"),
        ("ABS(" * 60 + "a" + ")" * 60, "nested over 50"),
        ("a+" * 1500 + "a", "limit is 2,000"),
    ],
)
def test_a_wrong_formula_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        value(text, a=3.0)


def load(tmp_path, sheets):
    return microsim.load_model(write_workbook(tmp_path / "my model.xlsx", **sheets))


def changed(sheet, row, heading, cell):
    sheets = template_sheets()
    cells = sheets[sheet][row - 1]
    cells += [None] * (len(sheets[sheet][0]) - len(cells))
    cells[sheets[sheet][0].index(heading)] = cell
    return sheets


@pytest.mark.parametrize("name", ["model.py", "model.xlsx"])
def test_a_template_passes_the_check_and_is_never_overwritten(tmp_path, name):
    microsim.write_template(tmp_path / name)
    model = microsim.load_model(tmp_path / name)
    assert microsim.check(model, people=50_000, sample=20).agree
    with pytest.raises(InputError, match="exists already"):
        microsim.write_template(tmp_path / name)


def test_a_workbook_goes_through_the_analyses(tmp_path):
    model = load(tmp_path, template_sheets())
    base = microsim.run(model, engine="cohort").summary()
    assert list(base.index) == ["no screening", "once at 65", "every five years"]
    assert microsim.audit(model).summary().loc[
        ("full attendance", "once at 65"), "delta_qalys"
    ] == pytest.approx(base.loc["once at 65", "delta_qalys"] / 0.6)
    drawn = microsim.psa(model, draws=400).summary()
    assert list(drawn["qalys"]) == pytest.approx(list(base["qalys"]), rel=2e-3)


def test_screening_matches_a_hand_calculation(tmp_path):
    sheets = {
        "Settings": [["Setting", "Value"], ["Cycle", "year"], ["Horizon", 4], ["Discount", 0]],
        "States": [
            ["State", "Initial", "Utility"],
            ["well", "rest", 1],
            ["ill", "10%", 0.5],
            ["found", None, 0.9],
        ],
        "Transitions": [["From", "To", "Rate"], ["Found", "WELL", 0]],
        "Programmes": [
            ["Programme", "Ages", "Attendance", "Cost", "Specificity"],
            ["scan", 1, 0.5, 10, 0.9],
        ],
        "Findings": [
            ["Programme", "State", "Sensitivity", "To", "Cost"],
            ["scan", "well", None, None, 100],
            ["scan", "ill", 0.8, "found", 300],
        ],
    }
    row = microsim.run(load(tmp_path, sheets), engine="cohort").summary().loc["scan"]
    assert row["delta_qalys"] == pytest.approx(0.1 * 0.5 * 0.8 * 0.4 * 3)
    assert row["delta_cost"] == pytest.approx(0.5 * (10 + 0.9 * 0.1 * 100 + 0.1 * 0.8 * 300))


def test_a_thousand_weekly_tunnel_states_give_the_survival_curve(tmp_path):
    sheets = {
        "Settings": [["setting", "value"], ["cycle", "week"], ["horizon", "1000 weeks"]],
        "States": [["state", "dead", "utility"], ["ill", None, 1], ["dead", "yes"]],
        "Transitions": [["from", "to", "wait"], ["ill", "dead", "Weibull(1.5, 20)"]],
    }
    deaths = microsim.run(load(tmp_path, sheets), engine="cohort").counts().loc["to dead"].item()
    assert deaths == pytest.approx(1 - math.exp(-((1000 / 52 / 20) ** 1.5)))


def test_a_real_excel_formula_over_names_follows_its_parameters(tmp_path):
    model = load(tmp_path, changed("Transitions", 4, "probability", "=surfacing/2"))
    halved = load(tmp_path, changed("Transitions", 4, "probability", 0.2))
    halved = halved.with_values(surfacing=0.4)
    results = (
        microsim.run(m, engine="cohort").summary()
        for m in (model.with_values(surfacing=0.4), halved)
    )
    assert next(results).equals(next(results))


@pytest.mark.parametrize(
    ("sheet", "row", "heading", "cell", "message"),
    [
        ("Transitions", 3, "to", "hiden", "Did you mean 'hidden'"),
        ("Transitions", 3, "from", "dead", "no living state 'dead'"),
        ("Transitions", 3, "probability", "onsett", "Did you mean 'onset'"),
        ("Transitions", 3, "probability", "=SUM(Parameters!B2:B3)", "a range of cells"),
        ("Transitions", 3, "to", "well", "needs no row"),
        ("Transitions", 2, "per", "month", "over a year"),
        ("States", 2, "utility", None, "the cell is empty"),
        ("States", 3, "state", "Well", "a name of its own"),
        ("Parameters", 2, "parameter", "age", "already has a meaning"),
        ("Parameters", 2, "parameter", "two words", "cannot be a name"),
        ("Parameters", 3, "parameter", "Surfacing", "defined twice"),
        ("Parameters", 2, "distribution", "betta", "Did you mean 'beta'"),
        ("Parameters", 8, "value", "cost_care + 1", "in a circle"),
        ("Settings", 5, "value", 3, "from 0 to 1, not 3"),
        ("Settings", 5, "setting", "discont", "Did you mean 'discount'"),
        ("Programmes", 2, "ages", "75-55", "younger age first"),
        ("Programmes", 2, "cost", "age * 2", "no name 'age'"),
        ("Strategies", 3, "programmes", "scren@65", "Did you mean 'screen'"),
        ("Findings", 2, "cost", "n/a", "marks a missing value"),
        ("Tables", 3, "age", 40, "must rise"),
    ],
)
def test_an_error_names_the_sheet_row_and_column(tmp_path, sheet, row, heading, cell, message):
    with pytest.raises(
        InputError, match=f"sheet '{sheet}', row {row}, column '{heading}': .*{message}"
    ):
        load(tmp_path, changed(sheet, row, heading, cell))


def test_a_misspelt_column_is_refused_and_a_misspelt_sheet_is_reported(tmp_path):
    with pytest.raises(InputError, match=r"'hazard rato'\. Did you mean 'hazard ratio'"):
        load(tmp_path, changed("Transitions", 1, "hazard ratio", "hazard rato"))
    sheets = template_sheets()
    sheets["Strategy"] = sheets.pop("Strategies")
    with pytest.warns(microsim.FileNote, match="'Strategy' was not read"):
        load(tmp_path, sheets)


def test_a_scenario_makes_all_its_changes_and_a_wrong_one_is_refused_on_loading(tmp_path):
    model = load(tmp_path, template_sheets()).with_scenario("better test", "undiscounted")
    assert (model.test_sensitivity, model.cost_test, model.discount_effects) == (0.95, 120, 0)
    with pytest.raises(InputError, match="'Scenarios', row 2: in the scenario 'better test'"):
        load(tmp_path, changed("Scenarios", 2, "value", 95))


def test_a_programme_is_a_service_that_can_be_limited(tmp_path):
    sheets = {
        "Settings": [["setting", "value"], ["cycle", "year"], ["horizon", 4], ["discount", 0]],
        "States": [["state", "utility"], ["ill", "0.5 + 0.25 * surgery"]],
        "Transitions": [["from", "to", "rate", "name"], ["ill", "ill", 0.1, "flare"]],
        "Programmes": [["programme"], ["surgery"]],
    }
    capacity = [microsim.Capacity("surgery", 500)]
    found = microsim.queue(
        load(tmp_path, sheets), capacity=capacity, people=20, cohorts=1, replications=2
    )
    # Half of them wait a year, at 0.25 QALYs a year.
    assert found.summary().loc["surgery", "qalys_lost"] == pytest.approx(0.5 * 0.25)


def test_a_finding_and_a_transition_can_share_the_count_of_diagnoses(tmp_path):
    model = load(tmp_path, template_sheets()).with_values(surfacing=0)
    counts = microsim.run(model, engine="cohort").counts()["once at 65"]
    assert counts["diagnoses"] == pytest.approx(counts["found by screen"])
    assert counts["diagnoses"] > 0


def test_a_table_may_have_a_unit_and_remarks(tmp_path):
    sheets = template_sheets()
    sheets["Tables"] = [["age", "onset (%)", "Remarks"], [50, 0.1, "low"], [60, 0.2], [70, 0.3]]
    ours, plain = (
        microsim.run(load(tmp_path, s), ["none"], engine="cohort").summary()["cost"].item()
        for s in (sheets, template_sheets())
    )
    assert ours == pytest.approx(plain)


def test_impossible_attendance_names_its_row(tmp_path):
    with pytest.raises(InputError, match="'Programmes', row 2: Attendance of 1 is impossible"):
        load(tmp_path, changed("Programmes", 2, "attendance", None))
