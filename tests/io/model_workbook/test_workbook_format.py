"""Workbooks that an earlier release wrote. Never write these files again; add new ones."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import assert_close, on_every_engine, run_on
from workbooks import template_sheets, write_workbook

import microsim
from microsim import InputError
from microsim.io.model_workbook.inputs import TAKEN

FIXTURES = Path(__file__).parents[2] / "fixtures"


def by_hand(attendance, *, offered, surfacing=0.3):
    """Cost and QALYs in cycles-format-1.xlsx, for people with one chance of attending.

    The workbook names neither a discount nor a correction, so this pins both defaults.
    """
    shares, total = np.array([0.9, 0.1, 0, 0]), np.zeros(2)  # well, hidden, early, late
    for year in range(10):
        if offered and year in (2, 6):
            well, hidden = shares[:2]
            found = hidden * attendance * 0.8
            cost = (well + hidden) * (2 + attendance * 50) + well * attendance * 0.1 * 100
            total[0] += (cost + found * 400) / 1.03**year
            shares = shares + np.array([0, -found, found, 0])
        total += 0.5 * rewards(year, offered) @ shares
        shares = shares * np.exp(-0.02 * np.array([1, 1, 1, 5]))
        onsets, surfaced = shares[0] * (0.05 if year < 5 else 0.1), shares[1] * surfacing
        shares = shares + np.array([-onsets, onsets - surfaced, 0, surfaced])
        total += surfaced * np.array([2000, -0.1]) / 1.03 ** (year + 1)
        total += 0.5 * rewards(year + 1, offered) @ shares
    return total


def rewards(year, drug):
    costs = [0, 0, 300, (800 + 200 if drug else 1000) + 10 * year]
    return np.array([costs, [0.9 - 0.01 * year + 0.04 * 0.25, 0.8, 0.75, 0.5]]) / 1.03**year


@on_every_engine
def test_a_workbook_in_cycles_in_format_1_gives_the_hand_calculation(engine):
    result = run_on(engine, microsim.load_model(FIXTURES / "cycles-format-1.xlsx"))
    # A fifth never attend and 30% always do, so the other half attend 60% of the time.
    both = sum(share * by_hand(p, offered=True) for share, p in ((0.2, 0), (0.3, 1), (0.5, 0.6)))
    for strategy, (cost, qalys) in {"usual care": by_hand(0, offered=False), "both": both}.items():
        assert_close(result, "cost", cost, strategy=strategy, digits=7)
        assert_close(result, "qalys", qalys, strategy=strategy)


def test_its_scenario_and_uncertainty_keep_their_meaning():
    model = microsim.load_model(FIXTURES / "cycles-format-1.xlsx")
    slow = microsim.run(model.with_scenario("slow"), engine="cohort")
    assert_close(slow, "qalys", by_hand(0, offered=False, surfacing=0.1)[1])
    # By moments, a + b = 0.3 × 0.7 / 0.05² − 1 = 83.
    assert str(model.parameters()["surfacing"].distribution.centred_on(0.3)) == "Beta(24.9, 58.1)"
    assert model.parameters()["death_rate"].range == (0.01, 0.03)


@on_every_engine
def test_a_continuous_workbook_with_no_stated_format_gives_the_closed_form(engine):
    result = run_on(engine, microsim.load_model(FIXTURES / "continuous-format-1.xlsx"))
    years = 4 * math.sqrt(math.pi) / 2 * math.erf(10 / 4)  # the area under exp(−4 (t / 8)²)
    assert_close(result, "qalys", 0.5 * years, digits=3)
    assert_close(result, "cost", 1000 * years, digits=0)


@pytest.mark.parametrize(
    ("cell", "message"), [(2, "in format 2.*Upgrade"), (0, "whole number"), ("new", "whole number")]
)
def test_a_newer_format_is_refused_before_its_unknown_settings(tmp_path, cell, message):
    sheets = template_sheets()
    assert sheets["Settings"].pop()[:2] == ["format", 1]
    sheets["Settings"] += [["of the future", 1], ["Format", cell]]
    with pytest.raises(InputError, match=message):
        microsim.load_model(write_workbook(tmp_path / "new.xlsx", **sheets))


def test_no_further_name_is_denied_to_a_workbooks_parameters():
    """A new setting or method of `Model` would refuse old workbooks that use its name."""
    page = (Path(__file__).parents[3] / "docs" / "workbooks.md").read_text("utf-8")
    promised = page.partition("These names are taken")[2].partition("\n\n")[0]
    assert set(promised.split("`")[1::2]) == TAKEN
