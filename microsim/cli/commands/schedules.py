"""`microsim schedules`."""

from typing import Annotated, Any

from typer import Option

import microsim

from ..options import Output, Seed, Wtp, count
from ..printing import figure, print_table, with_error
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
        ),
        _show,
    )


def _show(found: "microsim.Schedules") -> None:
    print(f"{found.setup.model}: the frontier of {found.searched:,} schedules of {found.programme}")
    print(f"{found.setup.describe()}\n")
    for age in (None, *found.age_groups):
        if age is not None:
            print(f"\nThose now aged {age:g} and unscreened, per person of that age:\n")
        _print_frontier(found.summary(age_group=age))
        if found.wtp is not None:
            print(f"\n{found.decision(age_group=age)}")


def _print_frontier(table: Any) -> None:
    has_draws = "probability_best" in table
    rows = [
        [
            row["screens"],
            with_error(row["delta_cost"], row.get("delta_cost_grid_error")),
            with_error(row["delta_qalys"], row.get("delta_qalys_grid_error")),
            figure(row["icer_vs_reference"], 3),
            figure(row["icer"], 3),
            *([f"{row['probability_best']:.1%}"] if has_draws else []),
            name,
        ]
        for name, row in table.to_dict("index").items()
    ]
    headings = ["screens", "Δ cost", "Δ QALYs", "ICER vs none", "ICER", *["best in"] * has_draws]
    print_table([*headings, "strategy"], rows, text=(-1,))
