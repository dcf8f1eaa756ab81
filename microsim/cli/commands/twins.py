"""`microsim twins`."""

from typing import Annotated

from typer import Option

import microsim

from ..options import AnyEngine, Output, Simulation, StrategyNames, if_given
from ..source import Source

Diagnosis = Annotated[
    str | None,
    Option(metavar="COUNT", help="The count that marks a diagnosis, if not the one so named."),
]


def command(
    source: Source,
    output: Output,
    simulation: Simulation,
    strategies: StrategyNames = None,
    diagnosis: Diagnosis = None,
    engine: AnyEngine = None,
) -> None:
    """Each person against their own twin: helped, harmed, lead time and overdiagnosis."""
    output.emit(
        lambda: microsim.twins(
            source.load(),
            strategies,
            diagnosis=diagnosis,
            **if_given(engine=engine),
            **vars(simulation),
        )
    )
