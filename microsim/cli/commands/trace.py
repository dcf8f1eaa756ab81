"""`microsim trace`."""

from itertools import zip_longest
from textwrap import wrap
from typing import Annotated, Any, cast

from typer import Option

import microsim

from ..options import EngineName, Output, Seed, StrategyNames, count
from ..printing import figure, print_table
from ..source import Source
from .twins import Diagnosis

WIDTH = 46  # characters for each life, side by side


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
        _show_side_by_side if find or side_by_side else _show,
    )


def _show(trace: "microsim.Trace") -> None:
    print(f"{trace.setup.model}: person {trace.person}, seed {trace.seed}")
    for name, totals in trace.totals.to_dict("index").items():
        cost = f"{trace.setup.currency}{totals['cost']:,.2f}"
        print(f"\n{name}: {cost}, {totals['qalys']:.4f} QALYs, discounted")
        lines = trace.log[trace.log["strategy"] == name].to_dict("records")
        rows = [
            [
                f"{line['age']:.4g}",
                line["event"],
                line["choices"],
                line["state"],
                figure(line["paid"] or None, decimals=2),
            ]
            for line in lines
        ]
        print_table(["age", "event", "choices", "state after", "paid"], rows, text=(1, 2, 3))


def _show_side_by_side(trace: "microsim.Trace") -> None:
    found = f", {trace.found}" if trace.found else ""
    print(f"{trace.setup.model}: person {trace.person}, seed {trace.seed}{found}\n")
    lives = trace.side_by_side()
    rows = []
    for age, cells in zip(lives.index, lives.to_numpy().tolist(), strict=True):
        lines = zip_longest(
            *(wrap(cell, WIDTH, subsequent_indent="  ") for cell in cells), fillvalue=""
        )
        rows += [["" if index else f"{age:.4g}", *line] for index, line in enumerate(lines)]
    totals, money = trace.totals, trace.setup.currency
    rows += [
        [""] * (1 + len(totals)),
        ["cost", *(f"{money}{cost:,.2f}" for cost in totals["cost"])],
        ["QALYs", *(f"{qalys:.4f}" for qalys in totals["qalys"])],
    ]
    print_table(["age", *lives.columns], rows, text=range(1, 1 + len(totals)))
    print("\nCosts and QALYs are discounted.")
