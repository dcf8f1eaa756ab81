"""The commands that compare strategies print each figure in its own row and column."""

import clinic
from clinic import CLOSE_CALL, Clinic, result_of
from shown import (
    assert_frame,
    assert_ratio,
    assert_row,
    assert_shows,
    assert_strategies,
    printed,
    with_error,
)

import microsim

SIMULATED = "--people 4000 --threads 1"
INCREMENTS = {"Δ cost": "delta_cost", "Δ QALYs": "delta_qalys"}
AGEING = """
from attrs import define, frozen
from microsim import Event, Model, Person, Programme, becomes, clock, death

@define
class Patient(Person):
    treated: bool = False
    ill: float | None = clock(up_to=4)

@frozen
class Ageing(Model[Patient]):
    horizon = 6

    def events(self, person):
        if person.ill is None:
            yield Event("onset", rate=0.1 if person.treated else 0.3, then=becomes(ill=0.0))
        else:
            yield death(rate=0.1 + 0.2 * person.ill)

    def costs(self, person):
        return 100 + 50 * person.treated

    def programmes(self):
        yield Programme("treat", becomes(treated=True))
"""
DOZEN = """
from attrs import frozen
from microsim import Model, Normal, Programme, parameter

@frozen
class Dozen(Model):
    horizon = 0
    wtp = 1

    def treat(self, person):
        person.pay(sum(getattr(self, f"cost_{k}") for k in range(12)))

    def programmes(self):
        yield Programme("new", self.treat)

""" + "".join(
    f"    cost_{k}: float = parameter(0.0, Normal.around(se={20 + k}))\n" for k in range(12)
)


def shown_by(text):
    command, *options = text.split()
    return printed(command, clinic.__file__, *options)


def test_the_clinic_tells_the_two_icers_apart_and_has_every_kind_of_ratio():
    table = result_of("run", engine="cohort").summary()
    assert table["icer"]["test"] > 1.2 * table["icer_vs_reference"]["test"]
    assert {"dearer and better", "cheaper and better", "cheaper and worse"} <= {*table.vs_reference}


def test_run_prints_the_simulation_above_the_cohort():
    shown, found = shown_by(f"run {SIMULATED}"), result_of("run", people=4000, threads=1)
    for table, part in zip(shown.tables("ICER"), (found, found.exact), strict=True):
        assert_strategies(table, part.summary())
    shown.says("4,000 people on compiled, seed 1")
    shown.says(f"test@62: {found.summary()['precision']['test@62']}")
    shown.says(found.agreement.verdict())
    shown.says(found.decision())


def test_run_details_give_counts_per_1000_and_the_rest_per_person():
    shown, found = shown_by(f"run {SIMULATED} --details"), result_of("run", people=4000, threads=1)
    assert_frame(shown.table("per 1,000 people"), 1000 * found.counts())
    assert_frame(shown.table("cost", "test"), found.costs())
    assert_frame(shown.table("outcome"), found.outcomes())


def test_a_continuous_time_cohort_prints_its_grid_error(tmp_path):
    (path := tmp_path / "ageing.py").write_text(AGEING)
    found = microsim.run(microsim.load_model(path), engine="cohort").summary()
    assert len(with_error(found.iloc[1], "delta_qalys")) == 2
    assert_strategies(printed("run", path, "--engine", "cohort").table("ICER"), found)


def test_schedules_in_continuous_time_print_their_grid_errors(tmp_path):
    (path := tmp_path / "ageing.py").write_text(AGEING)
    table = printed("schedules", path, "--ages", "0-1").table("screens")
    best = microsim.schedules(microsim.load_model(path), ages="0-1").summary().iloc[-1]
    assert len(with_error(best, "delta_qalys")) == 2
    assert_row(table.row(best.name, under=["strategy"]), best, INCREMENTS, errors=True)


def test_icer_prints_ratios_that_can_be_worked_out_by_hand(tmp_path):
    (path := tmp_path / "given.csv").write_text("strategy,cost,qalys\na,100,1\nb,300,3\nc,900,4\n")
    shown = printed("icer", path, "--wtp", 250)
    # As text, since only this holds each column to its number of digits.
    by_hand = {"cost": "900.000", "QALYs": "4.00000", "Δ cost": "800.0", "Δ QALYs": "3.000"}
    for heading, text in (by_hand | {"ICER vs first": "267", "ICER": "600"}).items():
        assert shown.table("ICER").row("c")[heading] == text
    shown.says("Best at 250 a QALY: b.")


def test_check_prints_both_engines_figures_and_their_distance():
    shown = shown_by(f"check {SIMULATED} --sample 5")
    found = result_of("check", people=4000, sample=5, threads=1)
    totals = {at: row for at, row in found.summary().iterrows() if ": " not in at[1]}
    assert len(shown.table("z").rows) == len(totals)
    for at, row in totals.items():
        cells = shown.table("z").row(*at)
        assert_shows(cells["cohort"], row["cohort"])
        simulated = {"mean": row["simulated"], "mean_se": row["se"]}
        assert_shows(cells["simulated"], *with_error(simulated, "mean"))
        assert_shows(cells["z"], row["z"], decimals=2)
    shown.says("4,000 people on compiled, seed 1")
    shown.says(found.verdict())


def test_audit_prints_each_simplified_figure_less_the_full_one():
    shown, found = shown_by("audit --horizon 3"), result_of("audit", horizon=3)
    full = found.full.summary()
    assert_strategies(shown.table("ICER"), full)
    assert found.best("shorter horizon") != found.best(None)
    for name, result in found.simplified.items():
        for strategy in ("test@62", "test"):
            cells, row = shown.table("decision").row(name, strategy), result.summary().loc[strategy]
            cost, qalys, benefit = (
                row[column] - full[column][strategy]
                for column in ("delta_cost", "delta_qalys", "delta_net_benefit")
            )
            share = qalys / full["delta_qalys"][strategy]
            assert_shows(cells["Δ cost"], cost)
            assert_shows(cells["Δ QALYs"], qalys, share if abs(share) > 0.005 else None)
            assert_shows(cells["net benefit"], benefit)
            ratio = row["icer_vs_reference"], row["vs_reference"]
            assert_ratio(cells["simplified ICER"], *ratio)
        decision = "same" if found.best(name) == "test" else f"CHANGES to {found.best(name)}"
        assert shown.table("decision").row(name, "test@62")["decision"] == decision


def test_one_way_sensitivity_prints_each_end_under_its_own_heading():
    shown, found = shown_by(f"sensitivity --wtp {CLOSE_CALL}"), result_of("sensitivity", wtp=2_200)
    assert_strategies(shown.table("ICER"), found.base_case())
    shown.says(f"£2,200 a QALY. {found.strategy} against none")
    table = shown.table("parameter")
    assert table.column("parameter") == list(found.summary().index)
    for name, row in found.summary().iterrows():
        cells = table.row(name)
        for side in ("low", "high"):
            assert_row(cells, row, {side: side, f"Δ net benefit {side}": f"net_benefit_{side}"})
            assert_ratio(cells[f"ICER {side}"], row[f"icer_{side}"], row[f"vs_reference_{side}"])
        others = [f"{s}: {row[f'best_{s}']}" for s in ("low", "high") if row[f"best_{s}"] != "test"]
        assert cells["best, if not test"] == "; ".join(others)
    assert any(table.column("best, if not test"))


def test_simulated_sensitivity_prints_each_ends_own_error():
    shown = shown_by(f"sensitivity --vary onset --engine compiled {SIMULATED}")
    found = microsim.sensitivity(Clinic(), vary=["onset"], engine="compiled", people=4000)
    cells, row = shown.table("parameter").row("onset"), found.summary().loc["onset"]
    for side in ("low", "high"):
        figures = row[f"net_benefit_{side}"], row[f"net_benefit_se_{side}"]
        assert_shows(cells[f"Δ net benefit {side}"], *figures)


def test_the_two_way_grid_has_the_first_parameter_down_the_side():
    shown = shown_by(
        "sensitivity --two-way price=100:1900 --two-way care=0:8000 --points 3 --wtp 2200"
    )
    vary = {"price": (100, 1_900), "care": (0, 8_000)}
    found = microsim.two_way(Clinic(), vary=vary, points=3, wtp=CLOSE_CALL)
    shown.says("by price (down) and care (across)")
    for price, row in found.summary().iterrows():
        for care, best in row.items():
            mark = shown.table("4,000").row(f"{price:,.0f}")[f"{care:,.0f}"]
            shown.says(f"{mark}: {best}" + ";" * (best != found.names[-1]))
    assert not (found.summary().to_numpy() == found.summary().to_numpy().T).all()


def test_a_threshold_is_told_in_the_results_words():
    found = result_of("threshold", vary="price", wtp=CLOSE_CALL)
    assert found.values
    shown_by(f"sensitivity --threshold price --wtp {CLOSE_CALL}").says(found.verdict())


def test_each_scenario_has_its_own_table_threshold_and_net_benefit():
    shown = shown_by(f"sensitivity --compare all --engine compiled {SIMULATED}")
    found = result_of("scenario_analysis", engine="compiled", people=4000, threads=1)
    for table, (name, best) in zip(shown.tables("ICER"), found.best().items(), strict=True):
        rows = found.summary().xs(name)
        assert_strategies(table, rows)
        wtp = 40_000 if name == "rich" else 9_000
        shown.says(
            f"{name}: {best} is best at {{}} a QALY Δ net benefit of test@62: {{}} ± {{}}",
            wtp,
            *with_error(rows.loc["test@62"], "delta_net_benefit"),
        )


def test_psa_prints_means_intervals_chances_and_the_value_of_information():
    extra = "--group onset+fatal --study onset:binomial:200 --people-a-year 100 --years 3"
    shown = shown_by(f"psa --draws 300 --wtp {CLOSE_CALL} {extra}")
    found = microsim.psa(
        Clinic(),
        draws=300,
        wtp=CLOSE_CALL,
        groups={"onset+fatal": ["onset", "fatal"]},
        studies={"onset:binomial:200": microsim.Study("onset", data="binomial", size=200)},
        people_a_year=100,
        years=3,
    )
    shown.says("Means of 300 draws")
    assert_strategies(shown.table("ICER"), found.summary())
    for name, row in found.summary().iterrows():
        cells = shown.table("best in").row(name)
        assert_row(cells, row, {"best in": "probability_best", "expected loss": "expected_loss"})
        if name != "none":
            assert_row(cells, row, {"Δ net benefit": "delta_net_benefit"}, errors=True)
            ends = row["delta_net_benefit_low"], row["delta_net_benefit_high"]
            assert_shows(cells["95% of draws"], *ends)
    for (measure, of), row in found.information().iterrows():
        if row["per_person"] > 0:
            cells = shown.table("of").row("EVPPI" if measure == "group" else measure.upper(), of)
            assert_row(cells, row, {"per person": "per_person", "population": "population"})


def test_psa_gives_the_most_that_a_parameter_past_the_first_ten_is_worth(tmp_path):
    (path := tmp_path / "dozen.py").write_text(DOZEN)
    found = microsim.psa(microsim.load_model(path), draws=2_000)
    values = sorted((found.evppi(f"cost_{k}") for k in range(12)), reverse=True)
    shown = printed("psa", path, "--draws", 2_000)
    shown.says("Each of 2 other parameter(s) alone is worth {} or less", values[10])


def test_a_simulated_psa_prints_its_noise():
    shown = shown_by("psa --draws 4 --engine compiled --people 500 --threads 1")
    found = result_of("psa", draws=4, engine="compiled", people=500, threads=1)
    cells = shown.table("noise").row("test")
    assert_row(cells, found.summary().loc["test"], {"noise": "delta_net_benefit_noise"})


def test_schedules_prints_each_age_groups_own_frontier():
    shown = shown_by("schedules --programme test --ages 60-64 --draws 50 --age-groups 62")
    found = result_of("schedules", programme="test", ages="60-64", draws=50, age_groups=(62,))
    shown.says("the frontier of 32 schedules")
    columns = {"screens": "screens", "ICER vs none": "icer_vs_reference", "ICER": "icer"}
    for table, age in zip(shown.tables("screens"), (None, 62), strict=True):
        summary = found.summary(age_group=age)
        assert table.column("strategy") == list(summary.index)
        chance = {"best in": "probability_best"} if age is None else {}
        for name, row in summary.iterrows():
            assert_row(table.row(name, under=["strategy"]), row, INCREMENTS | columns | chance)
        shown.says(found.decision(age_group=age))


def test_queue_prints_losses_and_requests_per_1000_and_waits_in_years():
    size = "--people 60 --cohorts 3 --replications 2 --threads 1"
    shown = shown_by(f"queue --strategy test@60-62 --strategy test --capacity scan=1200 {size}")
    found = clinic.queues()
    shown.says("2 replications of 3 yearly cohorts of 60 people")
    assert_strategies(shown.table("ICER"), found.summary())
    losses = {"QALYs lost": "qalys_lost", "life-years lost": "life_years_lost"}
    for name, row in found.summary().iterrows():
        cells = shown.table("QALYs lost").row(name)
        assert_row(cells, row, losses | {"extra cost": "extra_cost"}, scale=1000, errors=True)
    ends = {end: end for end in ("served", "died", "horizon", "withdrawn")}
    for (name, service, priority), row in found.waits().iterrows():
        cells = shown.table("requests").row(name, service, int(priority))
        assert_row(cells, row, {"requests": "requests"}, scale=1000)
        assert_row(cells, row, {"mean wait": "mean_wait"}, errors=True)
        assert_row(cells, row, ends | {"90% within": "wait_90th_percentile"})
