"""Everything to be said of a model's base case."""

from collections.abc import Iterable, Sequence

from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import chains_of, totals_of
from ...engines.lives import Label
from ...engines.totals import Totals
from ...model.errors import TooLargeError
from ...model.interventions.strategy import Strategy
from ...model.lint.doubtful_lines import doubtful_lines, stores_outside_person
from ...model.lint.misspellings import misspellings
from . import measure, simulated
from .finer import Variant
from .settings import misspelt_undiscounted, overridden_settings
from .sizing import Caveats


def of_cohort(
    chains: Sequence[Chain], strategies: Sequence[Strategy], totals: Totals, wtp: float | None
) -> Caveats:
    """For the model of these chains, whose answer is `totals`."""
    tables = [chain.tables for chain in chains]
    base = measure.BaseCase(tables[0].timeline.blueprint, strategies, tables, totals, wtp)
    labels = (label for each in tables for label in each.labelling[0])
    found = _all(base.blueprint, strategies, labels, measure.approximations_in(base), wtp)
    return _unrepeatable(base) + misspelt_undiscounted(base.blueprint.model, totals.columns) + found


def _unrepeatable(base: measure.BaseCase) -> Caveats:
    """A cache gives the same figures the second time; a state that is kept there does not."""
    if not stores_outside_person(base.blueprint.model, base.blueprint.person_type):
        return Caveats()
    again = base.shift_to(lambda: Variant(base.blueprint))
    words = (
        "The model gives other figures when it is run again, so none of them can be trusted. It "
        "keeps something in a global or on the model, which all people share. Keep whatever "
        "changes in the person's attributes."
    )
    return Caveats(warnings=(words,) * bool(again and again.shares.any()))


def of_simulation(
    blueprint: Blueprint, strategies: Sequence[Strategy], labels: Iterable[Label] = ()
) -> Caveats:
    """For a model that has no cohort. `labels` are the states that people were seen in."""
    # The decision on a small sample is mostly noise, so only the figures are judged.
    return _all(
        blueprint, strategies, labels, simulated.approximations_in(blueprint, strategies), None
    )


def of_model(blueprint: Blueprint, strategies: Sequence[Strategy]) -> Caveats:
    """For an analysis that has no need of the cohort itself, and so will not wait long for it."""
    impatient = Variant(blueprint)
    try:
        chains = chains_of(impatient, strategies)
        return of_cohort(chains, strategies, totals_of(chains), blueprint.model.wtp)
    except TooLargeError:
        return of_simulation(blueprint, strategies)


def _all(
    blueprint: Blueprint,
    strategies: Sequence[Strategy],
    labels: Iterable[Label],
    found: Iterable[measure.Approximation],
    wtp: float | None,
) -> Caveats:
    names = [strategy.name for strategy in strategies]
    measured = sum((each.caveats(names, wtp) for each in found), Caveats())
    taken = {name: {blueprint.defaults[name]} for name in blueprint.label_names}
    for label in filter(None, labels):
        for values, value in zip(taken.values(), label, strict=True):
            values.add(value)
    slips = misspellings(blueprint.model, blueprint.person_type, taken, blueprint.listed_states)
    slips += doubtful_lines(blueprint.model, blueprint.person_type)
    return Caveats(warnings=tuple(slips)) + overridden_settings(blueprint.model) + measured
