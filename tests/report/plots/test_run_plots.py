import io
import subprocess
import sys

import attrs
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import microsim
from microsim import InputError, Strategy, plot
from microsim.analysis.inspection.state_graph import transitions
from microsim.report.plots import style

MODEL = microsim.load_model("sick-sicker")
NAMES = ["_hidden", r"$5 or \bad $6"]
STRATEGIES = [Strategy("none", name=NAMES[0]), Strategy("treatment", name=NAMES[1])]


@pytest.fixture(scope="module")
def result():
    return microsim.run(MODEL, STRATEGIES, engine="agents", people=100)


def texts(figure):
    figure.savefig(io.BytesIO(), format="svg")  # mathematics would be parsed, and fail, here
    return [text.get_text() for text in figure.findobj(Text)]


def labelled(axes, label):
    return next(line for line in axes.lines if line.get_label() == label)


@pytest.mark.parametrize("kind", ["plane", "occupancy"])
def test_names_with_dollars_and_underscores_stay_text(result, kind):
    shown = texts(plot(result, kind))
    assert all(any(text.startswith(name) for text in shown) for name in NAMES)


def test_a_wrong_kind_or_option_lists_the_right_ones(result):
    with pytest.raises(InputError, match="Choose from: plane, occupancy"):
        plot(result, "pie")
    with pytest.raises(InputError, match="Did you mean 'states'"):
        plot(result, "occupancy", state="sick")
    with pytest.raises(InputError, match="DataFrame has no plots"):
        plot(result.summary())


def test_a_plot_shows_in_a_notebook_and_touches_no_global_state():
    code = (
        "import sys, matplotlib, microsim\n"
        "before = matplotlib.rcParams.copy()._get\n"
        "image = microsim.plot(microsim.load_model('sick-sicker'))._repr_png_()\n"
        "same = all(matplotlib.rcParams._get(k) == before(k) for k in matplotlib.rcParams)\n"
        "print(image[1:4].decode(), same, 'matplotlib.pyplot' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["PNG", "True", "False"], done.stderr


@pytest.mark.parametrize("look", [style.line, style.point, style.area])
def test_more_series_than_colours_still_differ(look):
    assert len({str(look(index)) for index in range(35)}) == 35


def test_occupancy_draws_the_simulation_over_the_cohort(result):
    (axes,) = plot(result, "occupancy", states="sick", strategies=NAMES[0]).axes
    cohort, simulated = axes.lines
    assert cohort.get_xydata()[1].tolist() == pytest.approx([26, 0.15])
    seen = result.occupancy(by="health").loc[NAMES[0], "sick"]
    assert list(simulated.get_ydata()) == seen[list(simulated.get_xdata())].tolist()


def test_the_frontier_joins_only_efficient_strategies():
    table = pd.DataFrame({"cost": [0, 20, 50, 90, 100], "qalys": [0, 1, 2, 3, 10]}, list("abcde"))
    (axes,) = plot(microsim.icer(table)).axes
    assert labelled(axes, "frontier").get_xydata().tolist() == [[0, 0], [10, 100]]


def test_among_182_strategies_all_are_drawn_and_only_the_frontier_is_named():
    random = np.random.default_rng(1)
    table = pd.DataFrame({"cost": random.random(182), "qalys": random.random(182)})
    frontier = microsim.icer(table.assign(name=[f"s{k}" for k in range(182)]))
    (axes,) = plot(frontier).axes
    assert (
        sum(len(line.get_xdata()) for line in axes.lines if line.get_linestyle() == "None") == 182
    )
    named = [t.get_text().split()[0] for t in axes.get_legend().get_texts()]
    best = frontier.summary().query("status == 'frontier'").index
    assert {name for name in named if name[0] == "s"} == set(best)


def test_a_disagreement_is_ringed(result):
    first, *rest = result.agreement.comparisons
    wrong = attrs.evolve(first, z=9.0, agrees=False)
    check = microsim.Check(
        **{"setup": result.setup, "people": 100, "seed": 1, "sample": 1, "compared": 1},
        **{"different": 0, "first_difference": None, "notes": ()},
        agreement=attrs.evolve(result.agreement, comparisons=(wrong, *rest)),
    )
    (axes,) = plot(check).axes
    assert labelled(axes, "DISAGREES").get_xydata().tolist() == [[9, 0]]
    assert axes.get_xlim()[1] > 9


@pytest.mark.parametrize("person", [0, 3])
def test_a_lifes_bars_add_up_to_its_years(person):
    model = MODEL.with_values(discount=0, correction="start")
    trace = microsim.trace(model, STRATEGIES, person=person)
    figure = plot(trace)
    years = sum(bar.get_width() for bar in figure.axes[0].patches)
    assert years == pytest.approx(trace.totals["life_years"].sum())
    assert set(NAMES) <= set(texts(figure))


def test_the_state_diagram_is_the_papers():
    assert transitions(MODEL).moves == {
        ("healthy", "sick"): ["falls sick"],
        ("sick", "healthy"): ["recovers"],
        ("sick", "sicker"): ["worsens"],
        **{(state, None): ["death"] for state in ("healthy", "sick", "sicker")},
    }
    assert {"healthy", "sicker", "dead", "recovers"} <= set(texts(plot(MODEL)))


def test_the_diagram_follows_the_attribute_and_omits_what_cannot_happen():
    assert transitions(MODEL, by="treated").moves["not treated", "treated"] == ["treatment"]
    assert transitions(MODEL.with_values(progression=0)).states == ("healthy", "sick")
    with pytest.raises(InputError, match="Did you mean 'health'"):
        plot(MODEL, by="helth")


def test_small_amounts_are_written_out():
    assert (style.amount(2e-5), style.amount(-1.5e-7, "€")) == ("0.00002", "−€0.00000015")


def test_the_dead_never_decrease_when_people_enter_at_different_ages():
    people = microsim.Population(name="two", ages=[25, 30], sexes=["female", "male"])
    model = MODEL.with_values(population=people, start_age=None, horizon=None, end_age=40)
    figure = plot(microsim.run(model, engine="cohort"), "occupancy")
    (panel,) = (axes for axes in figure.axes if axes.get_title(loc="left") == "dead")
    dead = pd.Series(panel.lines[0].get_ydata())
    assert len(dead) > 10
    assert dead.is_monotonic_increasing


def test_a_simulated_point_with_no_interval_is_not_drawn():
    few = microsim.run(MODEL, engine="agents", people=3)
    assert np.isnan(few.summary()["delta_qalys_se"].iloc[1])
    assert not plot(few).axes[0].containers
