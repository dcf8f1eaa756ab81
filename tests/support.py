"""What several test files share."""

import re

import pytest

import microsim

ENGINES = ("cohort", "compiled", "agents")
on_every_engine = pytest.mark.parametrize("engine", ENGINES)
on_both_simulations = pytest.mark.parametrize("engine", ENGINES[1:])


def run_on(engine, model, strategies=None, *, people=None, **options):
    """Run with few enough people to be quick."""
    people = people or {"cohort": None, "compiled": 100_000, "agents": 1_500}[engine]
    return microsim.run(model, strategies, engine=engine, people=people, **options)


def assert_close(result, column, truth, *, strategy=None, digits=9):
    """Within four standard errors for a simulation, and to so many digits for the cohort."""
    totals = result._totals
    index = 0 if strategy is None else result.names.index(strategy)
    error = 0 if totals.errors is None else totals.errors[totals.columns.index(column), index]
    assert totals.mean(column)[index] == pytest.approx(truth, abs=4 * error + 10.0**-digits)


def exact(model, column, strategy="none"):
    """The cohort's total or count, which must come with no warning."""
    result = microsim.run(model, list(dict.fromkeys(["none", strategy])), engine="cohort")
    assert not result.warnings
    table = result.summary() if column in result.summary() else result.counts().T
    return table[column][strategy]


def warning_of(model, strategies=None):
    """The one warning of a cohort run."""
    (warning,) = microsim.run(model, strategies, engine="cohort").warnings
    return warning


def stated_right(warning):
    """The first figure that a warning says is right."""
    return float(re.search(r"about (\S+) is right", warning)[1].replace(",", ""))
