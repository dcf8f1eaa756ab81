"""`microsim check`."""

from typing import Annotated

import typer

import microsim

from ..options import Output, Simulation, StrategyNames, count
from ..source import Source


def command(
    source: Source,
    output: Output,
    simulation: Simulation,
    strategies: StrategyNames = None,
    sample: Annotated[int, count("People to replay on agents, under each strategy.")] = 1_000,
) -> None:
    """Cross-check the three engines; exit 1 if they disagree."""
    found = output.emit(
        lambda: microsim.check(source.load(), strategies, sample=sample, **vars(simulation))
    )
    if not found.agree:
        raise typer.Exit(1)
