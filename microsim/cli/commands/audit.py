"""`microsim audit`."""

from typing import Annotated

from typer import Option

import microsim

from ..options import AnyEngine, Output, Simulation, StrategyNames, Wtp, if_given
from ..source import Source


def command(
    source: Source,
    output: Output,
    simulation: Simulation,
    strategies: StrategyNames = None,
    engine: AnyEngine = None,
    wtp: Wtp = None,
    traits: Annotated[
        list[str] | None,
        Option(
            "--trait",
            metavar="ATTRIBUTE",
            help="What the average patient averages [default: the model's risk_traits].",
        ),
    ] = None,
    horizon: Annotated[float, Option(metavar="YEARS", help="The shorter horizon to try.")] = 10,
    correction: Annotated[
        str | None, Option(metavar="NAME", help="The other within-cycle correction to try.")
    ] = None,
) -> None:
    """What each usual cohort simplification does to the answer."""
    output.emit(
        lambda: microsim.audit(
            source.load(),
            strategies,
            wtp=wtp,
            traits=traits,
            horizon=horizon,
            correction=correction,
            **if_given(engine=engine),
            **vars(simulation),
        )
    )
