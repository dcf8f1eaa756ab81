"""Plots of runs, groups and inputs draw the result's figures, on the scale that the axis names."""

import attrs
import clinic
import numpy as np
import pandas as pd
import pytest
from clinic import Clinic, result_of
from drawn import assert_at, assert_scale, axes_of, bars, error_bars, labelled, ticks
from shown import assert_shows

import microsim

PLANE = ["delta_qalys", "delta_cost"]


def test_the_plane_has_exact_points_frontier_icers_and_simulated_intervals():
    found = result_of("run", people=4000, threads=1)
    (axes,) = axes_of(found, "plane")
    exact, simulated = found.exact.summary(), found.summary().iloc[1:]
    assert_at(labelled(axes, "frontier"), *exact.loc[["cut", "test@62", "test"], PLANE].T.values)
    for name, row in exact.iterrows():
        (mark,) = (line for line in axes.lines if line.get_label().split()[0] == name)
        assert_at(mark, *row[PLANE])
        assert_shows(mark.get_label().removeprefix(name), row["icer"])
        assert (mark.get_fillstyle() == "full") == (row["status"] == "frontier")
    (drawn,) = axes.containers
    assert_at(drawn[0], *simulated[PLANE].T.values)
    for ends, column in zip(error_bars(drawn), PLANE, strict=True):
        expected = simulated[column].values + np.outer([-1.96, 1.96], simulated[f"{column}_se"])
        np.testing.assert_allclose(ends, expected)
    x, y = labelled(axes, "£9,000 a QALY").get_xydata().T
    assert y == pytest.approx(9_000 * x)
    assert_scale(axes.xaxis, "QALYs gained a person, against none")
    assert_scale(axes.yaxis, "Extra cost a person", "£")


def test_strategies_too_many_to_name_are_drawn_in_their_places():
    table = pd.DataFrame({"cost": 10.0 * np.arange(14), "qalys": -np.arange(14.0)})
    (axes,) = axes_of(microsim.icer(table.assign(name=list("abcdefghijklmn"))))
    assert_at(labelled(axes, "13 dominated"), table["qalys"][1:], table["cost"][1:])


def test_occupancy_has_each_strategys_shares_in_per_cent():
    found, names = result_of("run", people=4000, threads=1), ["none", "test"]
    exact, seen = found.exact.occupancy(by="health"), found.occupancy(by="health")
    panels = axes_of(found, "occupancy", by="health", strategies=names)
    assert [axes.get_title(loc="left") for axes in panels] == list(exact)
    for axes, state in zip(panels, exact, strict=True):
        for name, line, marks in zip(names, axes.lines[::2], axes.lines[1::2], strict=True):
            assert_at(line, exact.loc[name].index, exact.loc[name, state])
            assert_at(marks, seen.loc[name].index, seen.loc[name, state])
        assert_scale(axes.yaxis, "", "%")
    assert [text.get_text() for text in panels[0].figure.legends[0].get_texts()] == names


def test_each_z_is_drawn_in_its_outcomes_row():
    found = result_of("check", people=4000, sample=5, threads=1)
    (axes,) = axes_of(found)
    rows = ticks(axes.yaxis)
    for name in ("test", "drug"):
        drawn = {rows[int(row)]: z for z, row in labelled(axes, name).get_xydata()}
        for words, outcome in {"cost": "cost", "QALYs": "qalys", "Δ QALYs": "delta_qalys"}.items():
            assert drawn[words] == pytest.approx(found.summary()["z"][name, outcome])
    band = labelled(axes, "19 in 20 fall here by chance")
    edges = axes.transData.inverted().transform(band.get_window_extent())[:, 0]
    assert edges == pytest.approx([-1.96, 1.96])


def test_a_disagreement_with_no_z_is_ringed_on_the_simulations_side():
    found = result_of("check", people=4000, sample=5, threads=1)
    first, *rest = found.agreement.comparisons
    wrong = attrs.evolve(first, z=None, agrees=False, simulated=first.cohort + 1)
    agreement = attrs.evolve(found.agreement, comparisons=(wrong, *rest))
    (axes,) = axes_of(attrs.evolve(found, agreement=agreement))
    assert labelled(axes, "DISAGREES").get_xdata()[0] > 4


def test_groups_have_their_net_benefit_interval_and_share():
    found = result_of("heterogeneity", by="frail", engine="compiled", people=4000, wtp=1_500)
    (axes,), (plane,) = axes_of(found, "groups"), axes_of(found, "plane")
    for name in ("test@62", "test"):
        rows = found.summary().xs(name, level=1)
        benefit, error = rows["delta_net_benefit"].values, rows["delta_net_benefit_se"]
        assert list(bars(axes, name).values()) == pytest.approx(benefit)
        for label, (group, share) in zip(bars(axes, name), rows["share"].items(), strict=True):
            assert label.startswith(group)
            assert_shows(label, share)
        (ends,) = error_bars(labelled(axes, name).errorbar)
        np.testing.assert_allclose(ends, benefit + np.outer([-1.96, 1.96], error))
        assert_at(labelled(plane, name), *rows[PLANE].T.values)
    assert_scale(axes.xaxis, "Net benefit at £1,500 a QALY against none", "£")
    assert_scale(plane.xaxis, "QALYs gained")
    assert_scale(plane.yaxis, "Extra cost", "£")
    line = labelled(plane, "£1,500 a QALY")
    x, y = plane.transData.inverted().transform(line.get_transform().transform(line.get_xydata())).T
    assert y == pytest.approx(1_500 * x)


def test_with_no_willingness_to_pay_groups_have_their_qalys_gained():
    found = microsim.heterogeneity(Clinic().with_values(wtp=None), ["none", "test"], by="frail")
    (axes,), gained = axes_of(found), found.summary()["delta_qalys"].xs("test", level=1)
    assert list(bars(axes, "test").values()) == pytest.approx(list(gained))
    assert_scale(axes.xaxis, "QALYs gained against none")


def test_twins_curves_count_people_in_1000_and_lead_times_in_per_cent():
    found = result_of("twins", "drug", "test", "test@62", people=4000)
    (harmed, helped), (lead,) = axes_of(found, "gains"), axes_of(found, "lead-time")
    for name, row in found.summary().iterrows():
        for axes, whom, mean in ((helped, "helped", "gain"), (harmed, "harmed", "loss")):
            size, people = labelled(axes, name).get_xydata().T
            assert axes.get_title().lower() == whom
            assert people[-1] == pytest.approx(1000 * row[whom])
            assert (np.diff(size) < 0).all()
            assert np.diff(people) @ size[:-1] / people[-1] == pytest.approx(
                row[f"{mean}_if_{whom}"]
            )
        years, longer = labelled(lead, name).get_xydata().T
        assert longer[[0, -1]] == pytest.approx([1, 0])
        assert -np.diff(longer) @ years[1:] == pytest.approx(row["lead_time"])
    assert_scale(harmed.yaxis, "People in 1,000")
    assert_scale(lead.yaxis, "Share", "%")


def test_patterns_of_adherence_are_drawn_per_1000():
    found = result_of("adherence", "none", "test@62-64", "test@61-62")
    panels, (sweep,) = axes_of(found, "patterns"), axes_of(found, "sweep")
    for index, name in enumerate(("test@62-64", "test@61-62")):
        rows = found.summary().xs(name, level="strategy")
        for axes, whom in zip(panels, ("invited", "screened"), strict=True):
            gained = 1000 * rows[f"delta_qalys_per_{whom}"]
            assert list(bars(axes, name).values()) == pytest.approx(list(gained))
            dotted = [line for line in axes.lines if line.get_linestyle() == ":"]
            assert dotted[index].get_xdata()[0] == pytest.approx(gained["as modelled"])
            assert_scale(axes.xaxis, f"per 1,000 {whom}")
        assert list(bars(panels[0], name)) == list(rows.index)
        gained = 1000 * rows["delta_qalys"]
        for label, words in (
            ("fixed types", "never or always"),
            ("last round", "repeat the last round"),
        ):
            between = [f"{share}% {words}" for share in (25, 50, 75)]
            along = gained[["independent invitations", *between, "all never or always"]]
            assert_at(labelled(sweep, f"{name}: {label}"), np.linspace(0, 1, 5), along)
        level = labelled(sweep, f"{name}: as modelled").get_ydata()[0]
        assert level == pytest.approx(gained["as modelled"])
    assert_scale(sweep.yaxis, "per 1,000 people")


def test_equity_is_drawn_in_qalys_per_1000():
    found = result_of("equity", by="frail")
    (groups,), (plane,), (curves,) = (axes_of(found, k) for k in ("groups", "plane", "aversion"))
    for name, row in (1000 * found.summary().iloc[1:]).iterrows():
        net = 1000 * found.groups["net_health_benefit"].xs(name, level=1)
        assert bars(groups, name) == pytest.approx({"no (70%)": net["no"], "yes (30%)": net["yes"]})
        assert_at(labelled(plane, name), row["equity_impact"], row["net_health_benefit"])
        assert dict(labelled(curves, name).get_xydata())[10] == pytest.approx(row["delta_ede"])
    assert_scale(groups.xaxis, "per 1,000")
    assert_scale(plane.xaxis, "Equity impact at an aversion of 10, QALYs per 1,000")
    assert_scale(plane.yaxis, "Net health benefit, QALYs per 1,000")
    assert_scale(curves.yaxis, "per 1,000")


def test_a_life_has_each_happening_at_its_age_in_its_strategys_row():
    found = result_of("trace", "none", "test")
    (axes,) = axes_of(found)
    assert [line.get_xdata()[0] for line in axes.lines] == list(found.log["age"])
    for row, name in enumerate(ticks(axes.yaxis)):
        own = [bar for bar in axes.patches if round(bar.get_center()[1]) == row]
        ages = sorted(set(found.summary().loc[name, "age"]))
        assert [bar.get_x() for bar in own] == ages[:-1]
        assert [bar.get_width() for bar in own] == list(np.diff(ages))


def test_a_tree_has_each_branchs_own_chance_and_each_ends_values():
    found = result_of("entry_tree", "none", "drug", depth=2)
    texts, nodes = [text.get_text() for text in axes_of(found)[0].texts], found.nodes()
    valued = nodes[nodes["is_end"] | (nodes["depth"] == 0)][["cost", "qalys"]]
    for text, values in zip((t for t in texts if "QALYs" in t), valued.values, strict=True):
        assert_shows(text, *values)
    chances = [float(text) for text in texts if text[:1].isdigit()]
    assert chances == pytest.approx([0.3, 0.1, 0.9, 0.7, 0.1, 0.9] * 2)


def test_arrows_point_from_each_state_to_the_next():
    (axes,) = axes_of(Clinic(), by="health", strategies=["none"])
    states = ("well", "hidden", "late", "dead")
    names = [text.get_text() for text in axes.texts if text.get_text() in states]
    boxes = {n: box.get_bbox().padded(1e-6) for n, box in zip(names, axes.patches, strict=True)}

    def state_at(place):
        return next(name for name, box in boxes.items() if box.contains(*place))

    arrows = [text for text in axes.texts if getattr(text, "arrow_patch", None)]
    moves = {
        (state_at(tail.get_xydata()[0]), state_at(head.xy))
        for tail, head in zip([x for x in axes.lines if x.get_marker() != "."], arrows, strict=True)
    }
    assert moves == {("well", "hidden"), ("hidden", "late"), *((s, "dead") for s in states[:3])}


def test_queues_draw_the_list_at_each_years_end_and_losses_per_1000():
    found = clinic.queues()
    (waiting,), (losses,) = axes_of(found, "waiting"), axes_of(found, "losses")
    for name, band in zip(("test@60-62", "test"), losses.collections, strict=True):
        years = found.by_year().loc[name].loc["scan"]
        assert_at(labelled(waiting, name), [0, *years.index + 1], [0, *years["waiting"]])
        cohorts = 1000 * found.by_cohort().loc[name]
        lost, error = cohorts["qalys_lost"], cohorts["qalys_lost_se"]
        assert_at(labelled(losses, name), cohorts.index, lost)
        assert_band(band, lost - error, lost + error)
    assert labelled(waiting, "entry ends").get_xdata()[0] == 3
    assert_scale(losses.yaxis, "per 1,000")


def assert_band(band, low, high):
    edges = pd.DataFrame(band.get_paths()[0].vertices).groupby(0)[1]
    np.testing.assert_allclose([edges.min(), edges.max()], [low, high], atol=1e-9)


def test_a_calibration_is_drawn_at_the_middle_of_each_band_of_ages(tmp_path):
    found = clinic.calibration(tmp_path)
    panels, fit = axes_of(found), found.fitted()
    for axes, rows, ages in zip(panels, (fit[:2], fit[2:]), ([61, 64], [61.5, 64.5]), strict=True):
        for column in ("before", "fitted"):
            assert_at(labelled(axes, column), ages, rows[column])
        observed = labelled(axes, "observed, 95%")
        assert_at(observed[0], ages, rows["observed"])
        np.testing.assert_allclose(*error_bars(observed), rows[["low", "high"]].T)
    assert_scale(panels[0].yaxis, "Prevalence", "%")
    assert_scale(panels[1].yaxis, "A person-year")


def test_a_survey_is_drawn_in_per_cent_with_its_uneven_intervals():
    survey = microsim.Survey.from_counts(ages=[5, 15, 25], n=[100, 200, 100], cases=[8, 8, 2])
    found = microsim.prevalence(survey)
    (axes,) = axes_of(found)
    observed = labelled(axes, "observed, with exact 95% interval")
    assert_at(observed[0], [5, 15, 25], [0.08, 0.04, 0.02])
    np.testing.assert_allclose(*error_bars(observed), found.summary()[["low", "high"]].T)
    assert labelled(axes, "all ages").get_ydata()[0] == pytest.approx(18 / 400)
    assert_scale(axes.yaxis, "Prevalence", "%")


def test_the_other_cause_curve_is_drawn_with_its_band():
    studies = pd.DataFrame(
        {"target_deaths_positive": [20, 30, 50, 90], "other_deaths_positive": [12, 14, 15, 16]}
    ).assign(
        years_positive=1, years_negative=1, target_deaths_negative=10, other_deaths_negative=10
    )
    found = microsim.fit_other_cause(studies, resamples=3)
    (axes,) = axes_of(found)
    band = found.band(np.linspace(1, 9, 200))
    assert_at(labelled(axes, "fitted curve"), band.index, band["other_ratio"])
    assert_band(labelled(axes, "95% band"), band["low"], band["high"])
    assert_scale(axes.xaxis, "target disease")


def test_a_life_table_is_drawn_by_sex_on_a_log_scale(tmp_path):
    text = "age,qx female,qx male\n89,0.1,0.2\n90,0.3,0.5\n91,1,1\n"
    (path := tmp_path / "table.csv").write_text(text)
    (axes,) = axes_of(microsim.find_life_tables(path))
    assert_at(labelled(axes, "female "), [89, 90, 91], [0.1, 0.3, 1])
    assert_at(labelled(axes, "male "), [89, 90, 91], [0.2, 0.5, 1])
    assert axes.get_yscale() == "log"
    assert_scale(axes.yaxis, "Probability of dying")
