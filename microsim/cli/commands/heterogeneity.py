"""`microsim heterogeneity`."""

import microsim

from ..options import (
    AnyEngine,
    Output,
    Simulation,
    StrategyNames,
    Wtp,
    if_given,
)
from ..source import Source
from ..subgroup_options import By, Programme, Quantiles, traits


def command(
    source: Source,
    output: Output,
    simulation: Simulation,
    by: By,
    quantiles: Quantiles = None,
    programme: Programme = None,
    strategies: StrategyNames = None,
    engine: AnyEngine = None,
    wtp: Wtp = None,
) -> None:
    """Who gains and who pays: costs, QALYs and the best strategy by group."""
    output.emit(
        lambda: microsim.heterogeneity(
            source.load(),
            strategies,
            by=traits(by),
            quantiles=quantiles,
            programme=programme,
            **if_given(engine=engine),
            **vars(simulation),
            wtp=wtp,
        )
    )
