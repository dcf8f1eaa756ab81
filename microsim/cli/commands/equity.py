"""`microsim equity`."""

from typing import Annotated

from typer import Option

import microsim

from ...model.errors import InputError
from ..options import AnyEngine, Output, Simulation, StrategyNames, Wtp, if_given
from ..source import Source
from ..subgroup_options import By, Programme, Quantiles, named_numbers, traits


def command(
    source: Source,
    output: Output,
    simulation: Simulation,
    by: By,
    quantiles: Quantiles = None,
    programme: Programme = None,
    strategies: StrategyNames = None,
    aversion: Annotated[
        float, Option(metavar="X", help="Atkinson's aversion to inequality; 0 is none.")
    ] = 10.0,
    opportunity_cost: Annotated[
        list[str] | None,
        Option(metavar="GROUP=SHARE", help="Who bears the health displaced [default: all alike]."),
    ] = None,
    baseline: Annotated[
        list[str] | None,
        Option(metavar="GROUP=QALYS", help="A group's health now [default: the model's QALYs]."),
    ] = None,
    engine: AnyEngine = None,
    wtp: Wtp = None,
) -> None:
    """Net health benefit by group, and whether a strategy widens the gap between them."""
    output.emit(
        lambda: microsim.equity(
            source.load(),
            strategies,
            by=traits(by),
            quantiles=quantiles,
            programme=programme,
            aversion=aversion,
            opportunity_cost=_by_group("--opportunity-cost", opportunity_cost),
            baseline=_by_group("--baseline", baseline),
            **if_given(engine=engine),
            **vars(simulation),
            wtp=wtp,
        )
    )


def _by_group(option: str, given: list[str] | None) -> dict[str, float] | None:
    figures = named_numbers(option, given)
    for group, numbers in figures.items():
        if len(numbers) > 1:
            raise InputError(f"{option} has {len(numbers)} numbers for '{group}'. Give one.")
    return {group: numbers[0] for group, numbers in figures.items()} or None
