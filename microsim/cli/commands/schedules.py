"""`microsim schedules`."""

from typing import Annotated

from typer import Option

import microsim

from ..options import Output, Seed, Wtp, count
from ..source import Source


def command(
    source: Source,
    output: Output,
    ages: Annotated[
        str, Option("--ages", metavar="AGES", help="Candidate ages: 55-85, 50-80/2 or 4,8,12.")
    ],
    programme: Annotated[
        str | None, Option(metavar="NAME", help="The programme, if the model has several.")
    ] = None,
    max_screens: Annotated[int | None, count("The most screens in a schedule.")] = None,
    min_gap: Annotated[
        float | None, Option(metavar="YEARS", help="The least time between two screens.")
    ] = None,
    max_icer: Annotated[
        float | None, Option(metavar="X", help="End the frontier at this cost a QALY.")
    ] = None,
    age_groups: Annotated[
        str | None,
        Option(metavar="AGES", help="Also a frontier for those who are these ages already."),
    ] = None,
    wtp: Wtp = None,
    draws: Annotated[
        int | None, count("Probabilistic draws, for how often each schedule is best.")
    ] = None,
    seed: Seed = 1,
) -> None:
    """The best schedules of a programme, exactly."""
    output.emit(
        lambda: microsim.schedules(
            source.load(),
            programme=programme,
            ages=ages,
            max_screens=max_screens,
            min_gap=min_gap,
            max_icer=max_icer,
            age_groups=age_groups or (),
            wtp=wtp,
            draws=draws,
            seed=seed,
        )
    )
