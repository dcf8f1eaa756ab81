"""Against a separate program for the same model, which ran 100 million pairs of men."""

import runpy
from pathlib import Path

import pytest

import microsim
from diseases.aneurysm import Aneurysm

EXPERIMENT = runpy.run_path(str(Path(__file__).parents[2] / "experiments" / "aneurysm.py"))


@pytest.mark.parametrize("scenario", ["published", "mass"])
def test_totals_and_increments_are_the_references_within_four_standard_errors(scenario):
    table = EXPERIMENT["compared"](scenario, 1_000)
    assert table["z"].abs().max() < 4
    assert table["z"].count() == 14
    ruptures = table.loc["increment", "count: ruptures"]
    assert ruptures["se"] < 0.1 * abs(ruptures["reference"])  # or a wrong model would pass too


def test_an_aorta_under_two_centimetres_is_never_found_and_never_ruptures():
    model = Aneurysm(first_readings=microsim.Empirical([1.9]))
    counts = microsim.run(model, engine="agents", people=200).counts()
    assert set(counts.index) == {"other deaths", "ultrasound invitations", "ultrasound attendances"}


def test_a_changed_input_moves_the_increments_as_it_does_the_references():
    table = EXPERIMENT["changed"]("attendance 0.5", 500)
    assert table["z"].abs().max() < 4
    assert table.loc["cost", "se"] < 2.5  # the change is of £16
