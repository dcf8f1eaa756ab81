"""The report and saved pages show each figure in its own row and column."""

import base64
import json
import re
from functools import partial

import clinic
import numpy as np
import pytest
from clinic import CLOSE_CALL, Clinic, result_of
from shown import (
    assert_frame,
    assert_ratio,
    assert_row,
    assert_shows,
    assert_strategies,
    from_html,
    printed,
)

import microsim

INCREMENTS = {"Δ cost": "delta_cost", "Δ QALYs": "delta_qalys"}
priced = partial(result_of, wtp=CLOSE_CALL)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The page, and what the command printed."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    options = f"--wtp {CLOSE_CALL} --people 4000 --draws 300 --by frail --threads 1"
    told = printed("report", clinic.__file__, "--out", path, *options.split())
    return path.read_text("utf-8"), told


@pytest.fixture(scope="module")
def report(written):
    return from_html(written[0])


@pytest.fixture
def saved(tmp_path):
    def page_of(result):
        microsim.save(result, tmp_path / "x.html")
        return from_html((tmp_path / "x.html").read_text("utf-8"))

    return page_of


def test_the_answer_has_the_exact_increments_and_the_icers_between_which_it_holds(written, report):
    table = priced("run", engine="cohort").summary()
    best = table.loc["test"]
    report.says(
        "At {} a QALY, the best strategy is “test”: against “none”, {} more QALYs a person for {} "
        "more. That holds from {} a QALY upwards.",
        *(CLOSE_CALL, best["delta_qalys"], best["delta_cost"], best["icer"]),
    )
    written[1].says(priced("run", people=4000).decision())


def test_the_slider_is_given_each_icer_and_each_draw(written):
    given = json.loads(re.search('id="figures">(.*?)</script>', written[0])[1])
    table = priced("run", engine="cohort").summary()
    assert [each["best"] for each in given["stretches"]] == [["cut"], ["test@62"], ["test"]]
    starts = [0, *table["icer"][["test@62", "test"]]]
    assert [each["start"] for each in given["stretches"]] == pytest.approx(starts)
    middle, row = given["stretches"][1], table.loc["test@62"]
    assert_shows(middle["limits"], *starts[1:])
    from_html(middle["words"]).says(
        "{} more QALYs a person for {} less", row["delta_qalys"], -row["delta_cost"]
    )
    outcomes = priced("psa", draws=300).outcomes()
    np.testing.assert_allclose(given["draws"]["costs"], outcomes["cost"])
    np.testing.assert_allclose(given["draws"]["qalys"], outcomes["qalys"])


def test_the_report_has_the_exact_strategies_and_then_the_simulated(report):
    found = priced("run", people=4000)
    exact, simulated, *_ = report.tables("ICER vs first")
    assert_strategies(exact, found.exact.summary())
    assert_strategies(simulated, found.summary())
    report.says("4,000 people on compiled")


def test_the_report_has_costs_and_outcomes_a_person_and_counts_per_1000(report):
    found = priced("run", engine="cohort")
    frames = found.costs(), 1000 * found.counts(), found.outcomes()
    for table, frame in zip(report.tables(*found.names), frames, strict=True):
        assert_frame(table, frame)


def test_the_report_has_each_input_at_its_ends(report):
    summary = priced("sensitivity").summary()
    columns = {"value": "value", "low": "low", "high": "high"}
    columns |= {f"net benefit at {side}": f"net_benefit_{side}" for side in ("low", "high")}
    for name, row in summary.iterrows():
        cells = report.table(*columns).row(name)
        assert_row(cells, row, columns)
        assert [cells["best at low"], cells["best at high"]] == [row.best_low, row.best_high]
    report.says(f"the decision alone: {', '.join(summary.index[summary['changes_decision']])}.")


def test_the_report_has_the_means_intervals_and_chances_of_the_draws(report):
    found = priced("psa", draws=300)
    columns = {
        "mean Δ cost": "delta_cost",
        "mean Δ QALYs": "delta_qalys",
        "mean Δ net benefit": "delta_net_benefit",
        "2.5%": "delta_net_benefit_low",
        "97.5%": "delta_net_benefit_high",
    }
    for name, row in found.summary().iterrows():
        cells = report.table(*columns).row(name)
        assert_row(cells, row, columns)
        assert_row(cells, row, {"best in, % of draws": "probability_best"}, scale=100)
    best = found.summary()["delta_net_benefit"].idxmax()
    report.says(f"Over 300 draws at £2,200 a QALY, “{best}” has")
    report.says("is best in {} of them", found.summary()["probability_best"][best])
    report.says("would be worth {} a person", found.evpi())


def test_the_report_has_the_helped_and_harmed_per_1000(report):
    shares = {f"{whom}, per 1,000": whom for whom in ("helped", "harmed", "overdiagnosed")}
    columns = {
        "QALYs gained if helped": "gain_if_helped",
        "QALYs lost if harmed": "loss_if_harmed",
        "invited to help one": "number_needed_to_invite",
    }
    for name in ("test@62", "test"):
        cells = report.table(*shares).row(name)
        row = result_of("twins", people=4000).summary().loc[name]
        assert_row(cells, row, shares, scale=1000, errors=True)
        assert_row(cells, row, columns)


def test_the_report_has_each_groups_increments(report):
    found = priced("heterogeneity", by="frail")
    columns = INCREMENTS | {"share": "share", "Δ net benefit": "delta_net_benefit"}
    for at, row in found.summary().iterrows():
        assert_row(report.table(*columns).row(*at), row, columns)
    report.says(found.decision())


def test_the_report_has_each_simplifications_figures_and_bias(report):
    found = priced("audit")
    columns = INCREMENTS | {
        "bias in Δ cost": "bias_delta_cost",
        "bias in Δ QALYs": "bias_delta_qalys",
        "bias in net benefit": "bias_delta_net_benefit",
    }
    for at, row in found.summary().drop(index="none", level="strategy").iterrows():
        assert_row(report.table(*columns).row(*at), row, columns)
    for name, result in {None: found.full, **found.simplified}.items():
        cells = report.table("simplification", "ICER").row(name or "the full model")
        row = result.summary().loc["test"]
        assert_row(cells, row, INCREMENTS)
        assert_ratio(cells["ICER"], row["icer_vs_reference"], row["vs_reference"])
        assert cells["best strategy"] == found.best(name)
    deciding = [name for name in found.simplified if found.best(name) != "test"]
    report.says(f"The decision changes with: {', '.join(deciding)}.")


def test_the_report_has_each_input_with_all_its_digits_and_its_own_source(report):
    table = report.table("parameter", "basis")
    for name, parameter in Clinic().parameters().items():
        assert float(table.row(name)["value"].replace(",", "")) == parameter.value
    assert_shows(table.row("care")["uncertainty"], 600, 9_000)
    assert table.row("onset")["uncertainty"] == str(Clinic().parameters()["onset"].distribution)
    assert report.table("", "source").row(table.row("fatal")["source"])["source"] == "A trial"
    assert_shows(report.table("setting").row("wtp")["value"], CLOSE_CALL)
    report.says("There are 6 parameters")


@pytest.mark.parametrize(
    ("caption", "label"),
    [
        ("The cost-effectiveness plane", "4,000 simulated, 95% intervals"),
        ("share of people in each state", "Share of those who entered"),
        ("Net benefit of test against none", "Net benefit of test over none, at £2,200"),
        ("The draws", "300 draws, and the mean"),
        ("probability that each strategy is best", "Probability of being best"),
        ("worth to learn each input", "Value of information per person"),
        ("by frail", "Net benefit at £2,200 a QALY against none"),
    ],
)
def test_each_plot_in_the_report_is_the_one_that_its_caption_names(written, caption, label):
    (image,) = re.findall(f'base64,([^"]*)" alt="[^"]*{caption}', written[0])
    assert label in base64.b64decode(image).decode()  # an SVG keeps its words as comments


def test_a_saved_run_has_its_strategies_details_and_inputs(saved):
    found = priced("run", people=4000)
    page = saved(found)
    assert_strategies(page.tables("ICER vs first")[0], found.summary())
    frames = found.costs(), found.counts(), found.outcomes()
    for table, frame in zip(page.tables(*found.names), frames, strict=True):
        assert_frame(table, frame)
    assert page.table("parameter").row("care")["value"] == "1,234.5"
    page.says(found.decision())
    page.says("people 4,000")


def test_a_saved_frontier_has_both_icers(saved):
    found = microsim.icer(priced("run", engine="cohort").summary()[["cost", "qalys"]])
    assert_strategies(saved(found).table("ICER vs first"), found.summary())


def test_a_saved_analysis_has_its_summary_and_further_tables(saved, tmp_path):
    found = clinic.calibration(tmp_path)
    page = saved(found)
    assert_frame(page.table("estimate"), found.summary().rename(columns={"se": "SE"}))
    for at, row in found.fitted().iterrows():
        assert_row(page.table("residual").row(*at), row, {column: column for column in row.index})
    page.says(found.verdict())


def test_a_saved_table_turned_on_its_side_keeps_each_strategys_figures(saved):
    found = result_of("twins", people=4000)
    table = saved(found).table("test", "test@62")
    for label, column in {"Δ QALYs": "delta_qalys", "helped": "helped", "harmed": "harmed"}.items():
        for name, value in found.summary()[column].items():
            assert_shows(table.row(label)[name], value)
