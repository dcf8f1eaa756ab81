"""`microsim twins`."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, cast

from typer import Option

import microsim

from ..options import AnyEngine, Output, People, Seed, StrategyNames, Threads, if_given
from ..printing import figure, print_table, with_error
from ..source import Source

Diagnosis = Annotated[
    str | None,
    Option(metavar="COUNT", help="The count that marks a diagnosis, if not the one so named."),
]
PER_THOUSAND = {
    "invited": "invited",
    "screened": "screened at least once",
    "helped": "helped: more QALYs than their twin",
    "harmed": "harmed: fewer QALYs",
    "untouched": "untouched",
    "live_longer": "live longer",
    "die_sooner": "die sooner",
    "found_earlier": "diagnosed earlier than their twin",
    "found_later": "diagnosed later",
    "overdiagnosed": "overdiagnosed: their twin never is",
    "in_added_years": "diagnosed after their twin has died",
    "prevented": "spared their twin's diagnosis",
}
FIGURES = {
    "delta_qalys": "QALYs gained, over everyone",
    "delta_qalys_sd": "  its standard deviation between people",
    "gain_if_helped": "QALYs gained, if helped",
    "loss_if_harmed": "QALYs lost, if harmed",
    "number_needed_to_invite": "number invited for each one helped",
    "number_needed_to_screen": "number screened for each one helped",
    "number_needed_to_harm": "number invited for each one harmed",
    "lead_time": "lead time in years, if diagnosed earlier",
}
PERCENTAGES = {
    "share_with_half_the_gain": "% of people who get half of all gains",
    "overdiagnosis": "% overdiagnosed, of those found",
}


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    diagnosis: Diagnosis = None,
    engine: AnyEngine = None,
    people: People = None,
    seed: Seed = 1,
    threads: Threads = None,
) -> None:
    """Each person against their own twin: helped, harmed, lead time and overdiagnosis."""
    output.emit(
        lambda: microsim.twins(
            source.load(),
            strategies,
            diagnosis=diagnosis,
            **if_given(engine=engine),
            people=people,
            seed=seed,
            threads=threads,
        ),
        _show,
    )


def _show(found: "microsim.Twins") -> None:
    table = found.summary()
    print(f"{found.setup.model}. {found.setup.describe()}")
    print(
        f"{found.people:,} people on {found.engine}, seed {found.seed}, each against their twin "
        f"under {found.reference} (± standard error)."
    )
    if found.diagnosis is not None:
        print(f"A diagnosis is the first count of '{found.diagnosis}'.")
    print()
    print_table(["of 1,000 people", *table.index], _rows(table, PER_THOUSAND, 1000))
    print()
    print_table(["", *table.index], [*_rows(table, FIGURES, 1), *_rows(table, PERCENTAGES, 100)])
    spread = found.spread().dropna()
    if not spread.empty:
        print()
        rows = (
            [*cast(Any, names), *(figure(x, 3) for x in row)] for names, row in spread.iterrows()
        )
        print_table(["strategy", "quantiles of", *spread.columns], rows, text=(0, 1))
    print(
        "\nShares and spreads depend on how twins share their luck; the mean gain does not.\n"
        "To read one such life: microsim trace MODEL --find helped, harmed or overdiagnosed."
    )


def _rows(table: Any, words: dict[str, str], scale: float) -> Iterator[list[str]]:
    rows = table.to_dict("records")
    for column, text in words.items():
        if column in table and table[column].notna().any():
            errors = (scale * row.get(f"{column}_se", math.nan) for row in rows)
            cells = zip(scale * table[column], errors, strict=True)
            yield [text, *(with_error(value, error, 3) for value, error in cells)]
