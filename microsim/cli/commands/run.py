"""`microsim run`."""

from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

import microsim

from ..options import EngineName, Output, People, Seed, StrategyNames, Threads, Wtp
from ..printing import cohort_in_words, figure, print_strategies, print_table
from ..source import Source

Dask = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler is at this address."),
]
Precision = Annotated[
    float | None,
    Option(
        metavar="X",
        help="Stop at this standard error on incremental net benefit. --people is then the cap "
        "[default: 1e8; 1e6 on agents].",
    ),
]
Resume = Annotated[
    Path | None,
    Option(metavar="FOLDER", help="Keep finished people here, and go on from any that it holds."),
]


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    engine: EngineName = "compiled",
    people: People = None,
    seed: Seed = 1,
    threads: Threads = None,
    wtp: Wtp = None,
    precision: Precision = None,
    dask: Dask = None,
    resume: Resume = None,
    details: Annotated[
        bool, Option("--details", help="Also print counts, costs by category and own outcomes.")
    ] = False,
) -> None:
    """Compare strategies."""
    output.emit(
        lambda: microsim.run(
            source.load(),
            strategies,
            engine=cast(Any, engine),
            people=people,
            seed=seed,
            threads=threads,
            wtp=wtp,
            precision=precision,
            executor=dask,
            resume=resume,
        ),
        lambda result: show(result, details=details),
    )


def show(result: "microsim.Result", *, details: bool = False) -> None:
    """Print a result, with the exact one below a simulation."""
    print(f"{result.setup.model}. {result.setup.describe()}")
    for part in filter(None, (result, result.exact)):
        table = part.summary()
        if part.people is None:
            print(
                f"\n{cohort_in_words(part)}"
                + (" (± grid error)" if "cost_grid_error" in table else "")
            )
        else:
            print(f"\n{part.people:,} people on {part.engine}, seed {part.seed} (± standard error)")
        print_strategies(table)
        for name, row in table.to_dict("index").items():
            if row.get("precision"):
                print(f"{name}: {row['precision']}.")
    if details:
        _show_details(result)
    closing = [result.agreement and result.agreement.verdict(), result.decision()]
    if any(closing):
        print("", *filter(None, closing), sep="\n")


def _show_details(result: "microsim.Result") -> None:
    parts = {
        "per 1,000 people": result.counts() * 1000,
        "cost": result.costs(),
        "outcome": result.outcomes(),
    }
    for heading, table in parts.items():
        if not table.empty:
            print()
            print_table(
                [heading, *table.columns],
                ([name, *map(figure, row)] for name, row in table.iterrows()),
            )
