"""`microsim trace`."""

from typing import Annotated, Any, cast

from typer import Option

import microsim

from ..options import EngineName, Output, Seed, StrategyNames, count
from ..source import Source
from .twins import Diagnosis


def command(
    source: Source,
    output: Output,
    person: Annotated[int, count("Whose life to tell, counting from 0.")] = 0,
    find: Annotated[
        str | None,
        Option(
            metavar="WHOM", help="The first from there on who is helped, harmed or overdiagnosed."
        ),
    ] = None,
    diagnosis: Diagnosis = None,
    people: Annotated[int | None, count("People to search [default: 1e6].")] = None,
    side_by_side: Annotated[
        bool, Option("--side-by-side", help="One column a strategy, as --find prints.")
    ] = False,
    strategies: StrategyNames = None,
    engine: EngineName = "agents",
    seed: Seed = 1,
) -> None:
    """Tell one life, event by event, under each strategy."""
    output.emit(
        lambda: microsim.trace(
            source.load(),
            strategies,
            person=person,
            find=cast(Any, find),
            diagnosis=diagnosis,
            people=people,
            seed=seed,
            engine=cast(Any, engine),
        ),
        side_by_side=bool(find or side_by_side),
    )
