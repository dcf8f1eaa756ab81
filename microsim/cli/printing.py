"""Tables and figures for a terminal. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

from ..report.numbers import figure as figure
from ..report.numbers import with_error as with_error


def cohort_in_words(result: object) -> str:
    """What to call the cohort's answer in a heading."""
    from ..analysis.core import base as display

    return display.cohort_in_words(result)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], *, text: Sequence[int] = (0,)
) -> None:
    """Print a table; the columns numbered in `text` are left-aligned. Nothing is ever cut off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        is_text = index in text or index - len(headings) in text
        table.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_strategies(table: Any) -> None:
    """Print a table of increments, as `Result.summary()` and `icer` give."""
    headings = ["strategy", "cost", "QALYs", "Δ cost", "Δ QALYs", "ICER vs first", "ICER", "status"]
    rows = []
    for index, (name, row) in enumerate(table.to_dict("index").items()):
        increments = [
            with_error(row[column], row.get(f"{column}_se", row.get(f"{column}_grid_error")))
            for column in ("delta_cost", "delta_qalys")
        ]
        ratio = figure(row["icer_vs_reference"], 3)
        words = row["vs_reference"]
        versus = (
            ratio
            if words == "dearer and better"
            else f"{words} ({ratio})"
            if ratio and words == "cheaper and worse"
            else words
        )
        rows.append(
            [
                name,
                with_error(row["cost"], row.get("cost_se"), 6),
                with_error(row["qalys"], row.get("qalys_se"), 6),
                *([*increments, versus] if index else [""] * 3),
                figure(row["icer"], 3),
                row["status"],
            ]
        )
    print_table(headings, rows, text=(0, -1))
