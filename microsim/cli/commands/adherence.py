"""`microsim adherence`."""

from typing import Annotated

from typer import Option

import microsim

from ..options import AnyEngine, Output, Simulation, StrategyNames, Wtp, if_given
from ..source import Source
from ..subgroup_options import Programme, named_numbers


def command(
    source: Source,
    output: Output,
    simulation: Simulation,
    strategies: StrategyNames = None,
    programme: Programme = None,
    by: Annotated[
        str | None, Option(metavar="ATTRIBUTE", help="Also tie attendance to this trait.")
    ] = None,
    odds_ratio: Annotated[
        float, Option(metavar="X", help="Of attending, between the two ends of that trait.")
    ] = 3.0,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=X,Y", help="Also try these values of a parameter, such as follow-up."),
    ] = None,
    engine: AnyEngine = None,
    wtp: Wtp = None,
) -> None:
    """The same attendance in other patterns, and the most that outreach could be worth."""
    output.emit(
        lambda: microsim.adherence(
            source.load(),
            strategies,
            programme=programme,
            by=by,
            odds_ratio=odds_ratio,
            vary=named_numbers("--vary", vary),
            **if_given(engine=engine),
            **vars(simulation),
            wtp=wtp,
        )
    )
