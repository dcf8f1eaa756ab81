"""`microsim queue`."""

from typing import Annotated

from typer import Option

import microsim

from ..options import Dask, Output, Seed, StrategyNames, Threads, Wtp, count
from ..source import Source


def command(
    source: Source,
    output: Output,
    capacity: Annotated[
        list[str] | None,
        Option(
            metavar="SERVICE=SLOTS",
            help="Slots a year per 1,000 people in a cohort, such as colonoscopy=400. Repeat it.",
        ),
    ] = None,
    strategies: StrategyNames = None,
    people: Annotated[int, count("People who enter each year.")] = 1_000,
    cohorts: Annotated[int, count("Years in which a cohort enters.")] = 10,
    replications: Annotated[int, count("Independent runs, for the standard errors.")] = 5,
    seed: Seed = 1,
    threads: Threads = None,
    wtp: Wtp = None,
    dask: Dask = None,
) -> None:
    """Limit a service: waiting times, and the QALYs that the queue costs."""
    output.emit(
        lambda: microsim.queue(
            source.load(),
            strategies,
            capacity=[_capacity(text) for text in capacity or ()],
            people=people,
            cohorts=cohorts,
            replications=replications,
            seed=seed,
            threads=threads,
            wtp=wtp,
            executor=dask,
        )
    )


def _capacity(text: str) -> "microsim.Capacity":
    service, _, slots = text.rpartition("=")
    try:
        number = float(slots)
    except ValueError:
        service = ""
    if not service.strip():
        raise microsim.InputError(
            f"'{text}' is not a capacity. Write SERVICE=SLOTS, such as colonoscopy=400."
        )
    return microsim.Capacity(service.strip(), number)
