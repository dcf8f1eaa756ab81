import microsim
from diseases import SickSicker


def test_a_printed_result_gives_its_figures_decision_and_notes():
    result = microsim.run(SickSicker(), ["none", "treatment@25,90"], engine="cohort")
    shown = repr(result)
    assert f"{result.summary()['icer'].iloc[1]:.1f}"[:-2] in shown
    assert "the best strategy is none" in shown
    assert "Note: Under treatment@25,90, nobody is offered treatment at 90" in shown


def test_names_stay_text_in_a_notebook():
    strategies = [microsim.Strategy("none", name="<script>"), "treatment"]
    page = microsim.run(SickSicker(), strategies, engine="cohort")._repr_html_()
    assert "<script>" not in page
    assert "the best strategy is &lt;script&gt;" in page
