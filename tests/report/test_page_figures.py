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
    assert_row,
    assert_shows,
    assert_strategies,
    from_html,
    printed,
)

import microsim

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


@pytest.mark.parametrize(
    ("command", "heading"),
    [
        ("run --engine cohort --details", "per 1,000 people"),
        ("run --engine cohort --details", "outcome"),
        ("sensitivity", "Δ net benefit low"),
        ("psa --draws 300", "best in"),
        ("psa --draws 300", "per person"),
        ("twins --people 4000", "of 1,000 people"),
        ("twins --people 4000", "quantiles of"),
        ("heterogeneity --by frail", "share"),
        ("audit", "simplification"),
    ],
)
def test_the_report_has_the_very_tables_that_the_commands_print(report, command, heading):
    name, *options = command.split()
    options += [] if name == "twins" else ["--wtp", CLOSE_CALL]
    assert report.table(heading) == printed(name, clinic.__file__, *options).table(heading)


def test_the_report_says_what_each_analysis_found(report):
    summary = priced("sensitivity").summary()
    report.says(f"the decision alone: {', '.join(summary.index[summary['changes_decision']])}.")
    found = priced("psa", draws=300)
    best = found.summary()["delta_net_benefit"].idxmax()
    report.says(f"Over 300 draws at £2,200 a QALY, “{best}” has")
    report.says("is best in {} of them", found.summary()["probability_best"][best])
    report.says("would be worth {} a person", found.evpi())
    report.says(priced("heterogeneity", by="frail").decision())
    report.says(priced("audit").decision())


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
    costs, counts, outcomes = found.costs(), found.counts(), found.outcomes()
    tables = [table for table in page.tables(*found.names) if table.headings[0] != "strategy"]
    frames = 1000 * counts, costs, outcomes, costs, counts, outcomes
    for table, frame in zip(tables, frames, strict=True):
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
    assert_frame(page.table("estimate", "SE"), found.summary().rename(columns={"se": "SE"}))
    for at, row in found.fitted().iterrows():
        assert_row(
            page.tables("residual")[-1].row(*at), row, {column: column for column in row.index}
        )
    page.says(found.verdict())


def test_a_saved_table_turned_on_its_side_keeps_each_strategys_figures(saved):
    found = result_of("twins", people=4000)
    table = saved(found).tables("test", "test@62")[-1]
    for label, column in {"Δ QALYs": "delta_qalys", "helped": "helped", "harmed": "harmed"}.items():
        for name, value in found.summary()[column].items():
            assert_shows(table.row(label)[name], value)
