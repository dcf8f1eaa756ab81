import clinic
import pytest
from shown import from_html, from_terminal, printed

import microsim
from diseases import SickSicker


def test_a_printed_result_gives_its_figures_decision_and_notes():
    result = microsim.run(SickSicker(), ["none", "treatment@25,90"], engine="cohort")
    shown = repr(result)
    assert f"{result.summary()['icer'].iloc[1]:,.0f}" in shown
    assert "the best strategy is none" in shown
    assert "Note: Under treatment@25,90, nobody is offered treatment at 90" in shown


def test_names_stay_text_in_a_notebook():
    strategies = [microsim.Strategy("none", name="<script>"), "treatment"]
    page = microsim.run(SickSicker(), strategies, engine="cohort")._repr_html_()
    assert "<script>" not in page
    assert "the best strategy is &lt;script&gt;" in page


@pytest.mark.parametrize("analysis", ["sensitivity", "audit", "adherence"])
def test_a_prompt_and_a_notebook_show_the_tables_that_the_command_prints(analysis):
    result, tables = clinic.result_of(analysis), printed(analysis, clinic.__file__).all_tables
    assert tables
    assert from_terminal(repr(result)).all_tables == tables
    assert from_html(result._repr_html_()).all_tables == tables


def test_a_grid_tells_near_values_apart_and_names_its_axes_when_reopened(tmp_path):
    vary = {"care": [1890.1, 1890.3, 1890.5], "onset": [0.01 + k / 1000 for k in range(16)]}
    grid = microsim.two_way(clinic.Clinic(), vary=vary)
    assert from_terminal(repr(grid)).all_tables[0].column("") == ["1,890.1", "1,890.3", "1,890.5"]
    microsim.save(grid, tmp_path / "grid.json")
    shown = from_html(microsim.load_result(tmp_path / "grid.json")._repr_html_())
    shown.says("At {} a QALY, by care (down) and onset (across)", grid.wtp)
    assert shown.table("care").headings[1:4] == ["0.01", "0.011", "0.012"]


def test_equity_of_one_strategy_lists_its_groups():
    found = microsim.equity(clinic.Clinic(), ["none"], by="frail")
    assert from_html(found._repr_html_()).table("baseline").column("frail") == ["no", "yes"]
