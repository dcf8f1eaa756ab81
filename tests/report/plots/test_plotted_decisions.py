"""Plots of uncertainty and of schedules draw the result's figures, on the scale that they name."""

import numpy as np
import pytest
from clinic import CLOSE_CALL, Clinic, result_of
from drawn import assert_at, assert_scale, axes_of, bars, labelled, ticks
from shown import assert_shows

import microsim

PLANE = ["delta_qalys", "delta_cost"]
SIDES = ("low", "high")


@pytest.fixture(scope="module")
def psa():
    return result_of("psa", wtp=CLOSE_CALL, draws=300)


@pytest.fixture(scope="module")
def schedules():
    return result_of("schedules", programme="test", ages="60-64", draws=50, age_groups=(62,))


def test_the_tornado_has_each_end_beside_its_own_values_and_icers():
    found = result_of("sensitivity", wtp=CLOSE_CALL)
    (axes,), table = axes_of(found), found.summary()
    base = found.base_case()["delta_net_benefit"][found.strategy]
    for side in SIDES:
        assert [bar.get_x() for bar in labelled(axes, f"{side} end")] == pytest.approx([base] * 4)
        swings = list(bars(axes, f"{side} end").values())
        assert swings == pytest.approx(list(table[f"net_benefit_{side}"] - base))
    ratios = {text.get_position()[1]: text.get_text() for text in axes.texts}
    for place, (name, row) in enumerate(table.iterrows()):
        label = ticks(axes.yaxis)[place]
        assert label.startswith(name)
        assert_shows(label, *(float(f"{row[side]:.3g}") for side in SIDES))
        for text, side in zip(ratios[place].split(" | "), SIDES, strict=True):
            if row[f"vs_reference_{side}"] == "cheaper and better":
                assert text == "dominant"
            else:
                assert_shows(text, float(f"{row[f'icer_{side}']:.3g}"))
    assert_scale(axes.xaxis, f"of {found.strategy} over none, at £2,200 a QALY", "£")


def test_the_map_has_each_best_strategy_and_the_base_case_in_place():
    vary = {"price": (100, 1_900), "care": (0, 8_000)}
    found = microsim.two_way(Clinic(), vary=vary, points=3, wtp=CLOSE_CALL)
    (axes,), best = axes_of(found), found.summary()
    (mesh,) = axes.collections
    corners = np.asarray(mesh.get_coordinates())
    centres = (corners[1:, 1:] + corners[:-1, :-1]).reshape(-1, 2) / 2
    for (price, care), index in zip(centres, mesh.get_array().ravel(), strict=True):
        assert found.names[int(index)] == best.loc[price, care]
    for number in axes.texts:
        assert found.names[int(number.get_text()) - 1] == best.loc[number.xy]
    assert_at(labelled(axes, "base case"), 310, 1_234.5)
    assert_scale(axes.xaxis, "price")
    assert_scale(axes.yaxis, "care")


def test_the_threshold_is_marked_on_each_strategys_net_benefit():
    found = result_of("threshold", vary="price", wtp=CLOSE_CALL)
    (axes,) = axes_of(found)
    for name in found.names:
        curve = found.curve()["delta_net_benefit"].xs(name, level=1)
        assert_at(labelled(axes, name), curve.index, curve)
    marks = [line.get_xdata()[0] for line in axes.lines[len(found.names) :]]
    assert marks == list(found.values)
    assert_scale(axes.yaxis, "Net benefit over none, at £2,200 a QALY", "£")


def test_each_scenarios_net_benefits_are_in_its_own_row():
    found = result_of("scenario_analysis")
    (axes,) = axes_of(found)
    rows = [label.partition(" (best")[0] for label in ticks(axes.yaxis)]
    for name in found.names[1:]:
        benefits = [found.summary()["delta_net_benefit"][row, name] for row in rows]
        assert_at(labelled(axes, name), benefits, range(3))
    assert_scale(axes.xaxis, "each scenario's willingness to pay", "£")


def test_the_draws_are_drawn_as_increments_over_the_reference(psa):
    (axes,), outcomes = axes_of(psa, "plane"), psa.outcomes()
    for name, cloud in zip(psa.names[1:], axes.collections[::2], strict=True):
        assert_at(cloud, *(outcomes[c][name] - outcomes[c]["none"] for c in ("qalys", "cost")))
        assert_at(labelled(axes, name), *psa.summary().loc[name, PLANE])
    x, y = labelled(axes, "£2,200 a QALY").get_xydata().T
    assert y == pytest.approx(CLOSE_CALL * x)
    assert_scale(axes.xaxis, "QALYs gained over none")
    assert_scale(axes.yaxis, "Extra cost", "£")


@pytest.mark.parametrize(
    ("kind", "column", "edge", "label", "unit"),
    [
        ("acceptability", "probability_best", "frontier", "Probability of being best", "%"),
        ("loss", "expected_loss", "EVPI", "Expected loss per person", "£"),
    ],
)
def test_each_curve_is_its_strategys_and_the_edge_follows_the_least_loss(
    psa, kind, column, edge, label, unit
):
    (axes,), table = axes_of(psa, kind), psa.acceptability()
    curves, best = table[column].unstack(), table["expected_loss"].unstack().idxmin(axis=1)
    for name in psa.names:
        assert_at(labelled(axes, name), curves.index, curves[name])
    assert_at(labelled(axes, edge), curves.index, [curves.loc[at] for at in best.items()])
    assert labelled(axes, "£2,200 a QALY").get_xdata()[0] == CLOSE_CALL
    assert_scale(axes.xaxis, "Willingness to pay", "£")
    assert_scale(axes.yaxis, label, unit)
    low, high = axes.get_ylim()
    assert low <= curves.min(axis=None) < curves.max(axis=None) <= high < 2 * curves.max(axis=None)


def test_the_value_of_information_is_drawn_per_person():
    found = result_of("psa", wtp=CLOSE_CALL, draws=300, people_a_year=100, years=3)
    (curve,), (axes,) = axes_of(found, "evpi"), axes_of(found, "evppi", top=1)
    assert dict(curve.lines[0].get_xydata())[CLOSE_CALL] == pytest.approx(found.evpi())
    assert_scale(curve.yaxis, "EVPI per person", "£")
    first, second, _ = sorted(("onset", "fatal", "price"), key=found.evppi, reverse=True)
    values = {"all parameters": found.evpi(), first: found.evppi(first)}
    assert bars(axes, axes.containers[0].get_label()) == pytest.approx(values)
    for text, value in zip(axes.texts, values.values(), strict=True):
        assert_shows(text.get_text(), value)
    assert_scale(axes.xaxis, "per person, at £2,200 a QALY", "£")
    assert_shows(axes.get_xlabel().splitlines()[1], 2, found.evppi(second))


def test_each_age_groups_frontier_is_drawn_with_its_best_schedule_ringed(schedules):
    (axes,) = axes_of(schedules, "frontier")
    for age, line, ring in zip((None, 62), axes.lines, axes.collections, strict=True):
        table, best = schedules.summary(age_group=age), schedules.best(age_group=age)
        assert_at(line, *table[PLANE].T.values)
        assert_at(ring, *table.loc[best, PLANE])
        assert line.get_label().endswith(best)
    assert_scale(axes.xaxis, "QALYs gained a person")
    assert_scale(axes.yaxis, "Added cost a person", "£")


def test_each_schedules_ages_stand_beside_its_frontier_icer(schedules):
    (axes,), table = axes_of(schedules, "ages"), schedules.summary()
    marks = [line for line in axes.lines if line.get_linestyle() == "None"]
    for place, (mark, (name, row)) in enumerate(zip(marks, table.iterrows(), strict=True)):
        assert_at(mark, row["ages"], [place] * row["screens"])
        assert_shows(ticks(axes.yaxis)[place], row["icer"] if place else 0)
        assert (mark.get_marker() == "D") == (name == schedules.best())


def test_how_often_each_schedule_is_best_is_drawn_in_per_cent(schedules):
    (axes,), curves = axes_of(schedules, "acceptability"), schedules.acceptability()
    for name in curves:
        assert_at(labelled(axes, name), curves.index, curves[name])
    assert_scale(axes.xaxis, "Willingness to pay", "£")
    assert_scale(axes.yaxis, "Draws in which it is best", "%")


def test_schedules_that_are_seldom_best_are_summed_so_that_the_curves_add_up():
    model = Clinic().with_values(horizon=14)
    found = microsim.schedules(model, programme="test", ages="60-71", draws=20)
    (axes,) = axes_of(found, "acceptability")
    assert axes.lines[-1].get_label().endswith("others, summed")
    total = sum(line.get_ydata() for line in axes.lines)
    np.testing.assert_allclose(total, found.acceptability().sum(axis=1))
