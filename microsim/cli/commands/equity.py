"""`microsim equity`."""

from typing import Annotated

from typer import Option

import microsim

from ...model.errors import InputError
from ..options import Output, StrategyNames, Wtp
from ..printing import cohort_in_words, figure, print_table
from ..source import Source
from ..subgroup_options import By, Programme, Quantiles, grouped_by, named_numbers, traits


def command(
    source: Source,
    output: Output,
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
            wtp=wtp,
        ),
        _show,
    )


def _by_group(option: str, given: list[str] | None) -> dict[str, float] | None:
    figures = named_numbers(option, given)
    for group, numbers in figures.items():
        if len(numbers) > 1:
            raise InputError(f"{option} has {len(numbers)} numbers for '{group}'. Give one.")
    return {group: numbers[0] for group, numbers in figures.items()} or None


def _show(found: "microsim.Equity") -> None:
    setup, summary = found.setup, found.summary()
    print(f"{setup.model}, by {grouped_by(found.by)} at entry. {setup.describe()}")
    print(
        f"{cohort_in_words(found)}, in QALYs. Every {setup.currency}{found.wtp:,.0f} spent "
        f"displaces one QALY elsewhere; Δ is against {summary.index[0]}.\n"
    )
    rows = []
    for label, group in found.groups.groupby(level=0, sort=False):
        first, *others = group.to_dict("records")
        start = [label, f"{figure(100 * first['share'], 3)}%", figure(first["health"], 6)]
        if not first["share"]:
            rows.append([label, "0", "", "empty", "", "", ""])
            continue
        for index, (name, row) in enumerate(zip(summary.index[1:], others, strict=True)):
            figures = [figure(row[c]) for c in ("gain", "opportunity_cost", "net_health_benefit")]
            rows.append([*([""] * 3 if index else start), name, *figures])
    headings = ["share", "baseline", "strategy", "gain", "opportunity cost", "net health benefit"]
    print_table([", ".join(found.by), *headings], rows, text=(0, 3))
    columns = {
        "net_health_benefit": "net health benefit",
        "gap": "gap, best to worst",
        "delta_gap": "Δ gap",
        "atkinson": "Atkinson index",
        "ede": "equally distributed equivalent",
        "delta_ede": "Δ equivalent",
    }
    print()
    print_table(
        ["strategy", *columns.values()],
        ([name, *(figure(row[c], 5) for c in columns)] for name, row in summary.iterrows()),
    )
    print(f"\n{found.decision()}")
