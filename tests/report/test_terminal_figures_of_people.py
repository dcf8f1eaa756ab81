"""The commands about groups, single lives and inputs print each figure in its own place."""

import clinic
import pytest
from clinic import Clinic, result_of
from shown import assert_frame, assert_ratio, assert_row, assert_shows, printed, with_error

import microsim

INCREMENTS = {"Δ cost": "delta_cost", "Δ QALYs": "delta_qalys"}


def shown_by(text):
    command, *options = text.split()
    return printed(command, clinic.__file__, *options)


def test_heterogeneity_prints_each_group_and_then_everyone():
    shown = shown_by("heterogeneity --by frail --engine compiled --people 4000 --wtp 1500")
    found = result_of("heterogeneity", by="frail", engine="compiled", people=4000, wtp=1_500)
    groups = {
        label: (found.summary().loc[label], choice["share"], choice["best"])
        for label, choice in found.choices().iterrows()
    }
    assert groups["no"][2] != groups["yes"][2]
    groups["everyone"] = (found.overall.summary(), 1, found.best_for_all)
    table, gains = shown.table("frail"), INCREMENTS | {"Δ net benefit": "delta_net_benefit"}
    for label, (summary, share, best) in groups.items():
        for name, row in summary.iterrows():
            cells = table.row(label, name, under=["frail", "strategy"])
            assert_row(cells, row, {"cost": "cost", "QALYs": "qalys"}, errors=True)
            assert (cells[""] == "best") == (name == best)
            if name == "none":
                assert_shows(cells["share"], share)
            else:
                assert_row(cells, row, gains, errors=True)
                ratio = row["icer_vs_reference"], row["vs_reference"]
                assert_ratio(cells["ICER vs first"], *ratio)
    shown.says(found.decision())


def test_equity_prints_each_groups_balance_and_each_strategys_inequality():
    shown, found = shown_by("equity --by frail"), result_of("equity", by="frail")
    shown.says("Every £9,000 spent displaces one QALY elsewhere; Δ is against none.")
    net = {"net health benefit": "net_health_benefit"}
    for (label, name), row in found.groups.drop(index="none", level=1).iterrows():
        cells = shown.table("frail").row(label, name, under=["frail", "strategy"])
        assert_row(cells, row, net | {"gain": "gain", "opportunity cost": "opportunity_cost"})
        if name == "test@62":
            before = found.groups.loc[label, "none"]
            assert_row(cells, before, {"share": "share", "baseline": "health"})
    columns = {
        "gap, best to worst": "gap",
        "Δ gap": "delta_gap",
        "Atkinson index": "atkinson",
        "equally distributed equivalent": "ede",
        "Δ equivalent": "delta_ede",
    }
    for name, row in found.summary().iterrows():
        assert_row(shown.table("Δ gap").row(name), row, net | columns)
    shown.says(found.decision())


def test_adherence_prints_each_pattern_per_person_invited_and_screened():
    # Some die before the first invitation, so the invited are fewer than everyone.
    strategies = ("none", "test@62-64", "test@61-62")
    shown = shown_by("adherence" + "".join(f" --strategy {name}" for name in strategies))
    found = result_of("adherence", *strategies)
    columns = INCREMENTS | {
        f"{heading} a person {whom}": f"{column}_per_{whom}"
        for heading, column in INCREMENTS.items()
        for whom in ("invited", "screened")
    }
    columns |= {"Δ net benefit": "delta_net_benefit"}
    shares = {
        "invitations taken up": "attendance",
        "ever screened": "screened",
        "Δ QALYs against modelled": "qalys_vs_modelled",
    }
    for table, name in zip(shown.tables("pattern"), strategies[1:], strict=True):
        for pattern, row in found.summary().xs(name, level="strategy").iterrows():
            assert_row(table.row(pattern), row, columns)
            assert_row(table.row(pattern), row[[*shares.values()]].astype(float).round(4), shares)
    shown.says(found.decision())


PER_1000 = {
    "invited": "invited",
    "screened at least once": "screened",
    "helped: more QALYs than their twin": "helped",
    "harmed: fewer QALYs": "harmed",
    "untouched": "untouched",
    "live longer": "live_longer",
    "die sooner": "die_sooner",
    "diagnosed earlier than their twin": "found_earlier",
    "diagnosed later": "found_later",
    "overdiagnosed: their twin never is": "overdiagnosed",
    "diagnosed after their twin has died": "in_added_years",
    "spared their twin's diagnosis": "prevented",
}
UNSCALED = {
    "QALYs gained, over everyone": "delta_qalys",
    "its standard deviation between people": "delta_qalys_sd",
    "QALYs gained, if helped": "gain_if_helped",
    "QALYs lost, if harmed": "loss_if_harmed",
    "number invited for each one helped": "number_needed_to_invite",
    "number screened for each one helped": "number_needed_to_screen",
    "number invited for each one harmed": "number_needed_to_harm",
    "lead time in years, if diagnosed earlier": "lead_time",
}
PER_100 = {
    "% of people who get half of all gains": "share_with_half_the_gain",
    "% overdiagnosed, of those found": "overdiagnosis",
}


def test_twins_prints_people_per_1000_shares_per_cent_and_the_rest_as_they_are():
    # Against the drug, some lives go each way, so that few rows are zero.
    shown = shown_by("twins --strategy drug --strategy test --strategy test@62 --people 4000")
    found = result_of("twins", "drug", "test", "test@62", people=4000)
    shown.says("4,000 people on compiled, seed 1, each against their twin under drug")
    people, others = shown.tables("test", "test@62")
    parts = ((people, PER_1000, 1000), (others, UNSCALED, 1), (others, PER_100, 100))
    for name, row in found.summary().iterrows():
        for table, columns, scale in parts:
            for label, column in columns.items():
                assert_shows(table.row(label)[name], *with_error(row, column, scale))
    for at, row in found.spread().iterrows():
        assert_row(shown.table("quantiles of").row(*at), row, {q: q for q in row.index})


def test_a_trace_prints_each_lifes_ages_payments_and_totals():
    shown = shown_by("trace --strategy none --strategy test")
    found = result_of("trace", "none", "test")
    for table, (name, totals) in zip(shown.tables("paid"), found.totals.iterrows(), strict=True):
        shown.says(f"{name}: {{}}, {{}} QALYs", totals["cost"], totals["qalys"])
        log = found.summary().loc[name]
        assert table.column("event") == list(log["event"])
        assert table.column("state after") == list(log["state"])
        for heading in ("age", "paid"):
            for text, value in zip(table.column(heading), log[heading], strict=True):
                assert_shows(text, value or None)


def test_lives_side_by_side_keep_their_own_totals_and_ages():
    table = shown_by("trace --strategy none --strategy test --side-by-side").table("age")
    found = result_of("trace", "none", "test")
    ages = [float(age) for age in table.column("age") if age[:1].isdigit()]
    assert ages == list(found.side_by_side().index)
    for name, totals in found.totals.iterrows():
        assert_shows(table.row("cost")[name], totals["cost"])
        assert_shows(table.row("QALYs")[name], totals["qalys"])


def test_a_tree_prints_each_nodes_chances_and_values():
    shown = shown_by("tree --strategy none --strategy drug --depth 2")
    nodes = result_of("entry_tree", "none", "drug", depth=2).nodes()
    values = {"cost at entry": "cost_at_entry", "QALYs at entry": "qalys_at_entry"}
    values |= {"cost": "cost", "QALYs": "qalys"}
    for table, name in zip(shown.tables("chance"), ("none", "drug"), strict=True):
        # Branches' names repeat, so rows are taken in order.
        for texts, (_, node) in zip(table.rows, nodes.loc[name].iterrows(), strict=True):
            assert texts[0].endswith(node["branch"] or name)
            chances = {"chance": "chance", "path probability": "probability"}
            columns = values | chances if node["depth"] else values
            assert_row(dict(zip(table.headings, texts, strict=True)), node, columns)


def test_calibrate_prints_estimates_and_the_fit_before_and_after(tmp_path):
    found = clinic.calibration(tmp_path)
    options = ["--fit", "onset", "--fit", "fatal", "--starts", 1, "--draws", 10]
    shown = printed("calibrate", clinic.__file__, tmp_path / "targets.csv", *options)
    shown.says("fitted to 4 targets")
    words = {"low": "95% low", "high": "95% high"}
    assert_frame(shown.table("estimate"), found.summary().rename(columns=words))
    for at, row in found.fitted().rename(columns=words).iterrows():
        cells = shown.table("target").row(*at)
        assert_shows(cells["residual"], row["residual"], decimals=2)
        assert_row(cells, row, {heading: heading for heading in row.index.drop("residual")})
    shown.says(found.verdict())


def test_prevalence_prints_cases_per_1000_and_the_trend_per_cent(tmp_path):
    (path := tmp_path / "survey.csv").write_text(
        "age,n,cases\n0-9,1100,80\n10-19,900,41\n20-29,700,9\n"
    )
    shown = printed("prevalence", path, "--population", "norway", "--level", 0.9)
    norway = microsim.load_population("norway")
    found = microsim.prevalence(microsim.read_survey(path), standard=norway, level=0.9)
    table, rates = shown.table("per 1,000"), ["per 1,000", "90% from", "to"]
    rows = {at: row[["prevalence", "low", "high"]] for at, row in found.summary().iterrows()}
    for label, shares in (
        rows | {"all": found.overall, "standardised": found.standardised}
    ).items():
        for heading, share in zip(rates, shares, strict=True):
            assert_shows(table.row(label)[heading], 1000 * share)
    assert table.column("people") == ["1,100", "900", "700", "2,700", ""]
    assert table.column("cases") == ["80", "41", "9", "130", ""]
    shown.says("each year of age: {} (90% interval {} to {})", *found.yearly_change)
    shown.says("Test for trend: p = {}", found.trend_p)


def test_a_life_table_prints_each_sexs_own_risks_and_expectancy(tmp_path):
    text = "age,qx female,qx male\n89,0.1,0.2\n90,0.3,0.5\n91,1,1\n"
    (path := tmp_path / "table.csv").write_text(text)
    shown = printed("life-table", path)
    for sex, (first, second) in {"female": (0.1, 0.3), "male": (0.2, 0.5)}.items():
        cells = shown.table("life expectancy").row(sex)
        assert_shows(cells["life expectancy"], 0.5 + (1 - first) * (2 - second), 89)
        assert cells["ages"] == "89-91"
        for age, risk in {89: first, 90: second, 91: 1}.items():
            assert_shows(shown.table("female").row(age)[sex], risk)


def test_models_prints_inputs_with_all_their_digits():
    shown = shown_by("models")
    for name, parameter in Clinic().parameters().items():
        cells = shown.table("parameter").row(name)
        assert float(cells["value"]) == pytest.approx(parameter.value, rel=1e-9)
    size = 0.08 * 0.92 / 0.02**2 - 1  # of a beta distribution with that mean and standard error
    assert_shows(shown.table("parameter").row("onset")["distribution"], 0.08 * size, 0.92 * size)
    assert shown.table("setting").row("wtp")["value"] == "9000"
    assert shown.table("programme").row("test")["ages"] == "60,61,62,63,64"
    assert shown.table("scenario").row("dear")["changes"] == "price=900"
