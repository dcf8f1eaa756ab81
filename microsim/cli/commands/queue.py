"""`microsim queue`."""

from typing import Annotated

from typer import Option

import microsim

from ..options import Output, Seed, StrategyNames, Threads, Wtp, count
from ..printing import figure, print_strategies, print_table, with_error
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
    dask: Annotated[
        str | None, Option(metavar="ADDRESS", help="Send replications to this Dask scheduler.")
    ] = None,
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
        ),
        _show,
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


def _show(found: "microsim.Queues") -> None:
    print(f"{found.setup.model}. {found.setup.describe()}")
    print(
        f"\n{found.replications:,} replications of {found.cohorts:,} yearly cohorts of "
        f"{found.people:,} people on agents, seed {found.seed} (± standard error)"
    )
    summary = found.summary()
    print_strategies(summary)
    print("\nAgainst the same people with no queue, per 1,000")
    columns = ("qalys_lost", "life_years_lost", "extra_cost")
    print_table(
        ["strategy", "QALYs lost", "life-years lost", "extra cost"],
        (
            [name, *(with_error(1000 * row[c], 1000 * row[f"{c}_se"]) for c in columns)]
            for name, row in summary.to_dict("index").items()
        ),
    )
    if found.capacity:
        _show_waits(found)


def _show_waits(found: "microsim.Queues") -> None:
    print("\nRequests per 1,000 people, how they ended, and the years that those served waited")
    ends = ("served", "died", "horizon", "withdrawn")
    print_table(
        ["strategy", "service", "priority", "requests", *ends, "mean wait", "90% within"],
        (
            [
                row["strategy"],
                row["service"],
                f"{row['priority']:g}",
                figure(1000 * row["requests"]),
                *(f"{row[end]:.1%}" for end in ends),
                with_error(row["mean_wait"], row["mean_wait_se"], 3),
                figure(row["wait_90th_percentile"], 3),
            ]
            for row in found.waits().reset_index().to_dict("records")
        ),
        text=(0, 1),
    )
