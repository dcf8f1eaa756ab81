"""`microsim adherence`."""

import math
from typing import Annotated, Any

from typer import Option

import microsim

from ..options import Output, StrategyNames, Wtp
from ..printing import cohort_in_words, figure, print_table
from ..source import Source
from ..subgroup_options import Programme, named_numbers

HEADINGS = [
    "pattern",
    "invitations\ntaken up",
    "ever\nscreened",
    "Δ cost",
    "Δ QALYs",
    "Δ cost\na person\ninvited",
    "Δ QALYs\na person\ninvited",
    "Δ cost\na person\nscreened",
    "Δ QALYs\na person\nscreened",
    "Δ QALYs\nagainst\nmodelled",
    "Δ net\nbenefit",
]


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    programme: Programme = None,
    by: Annotated[
        str | None, Option(metavar="ATTRIBUTE", help="Also tie attendance to this trait.")
    ] = None,
    odds_ratio: Annotated[
        float, Option(metavar="X", help="Of attending, between the two ends of that trait.")
    ] = 3.0,
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=X,Y", help="Also try these values of a parameter, such as follow-up."),
    ] = None,
    wtp: Wtp = None,
) -> None:
    """The same attendance in other patterns, and the most that outreach could be worth."""
    output.emit(
        lambda: microsim.adherence(
            source.load(),
            strategies,
            programme=programme,
            by=by,
            odds_ratio=odds_ratio,
            vary=named_numbers("--vary", vary),
            wtp=wtp,
        ),
        _show,
    )


def _show(found: "microsim.Adherence") -> None:
    print(f"{found.setup.model}. {found.setup.describe()} {cohort_in_words(found)}.")
    for name, table in found.summary().groupby(level="strategy", sort=False):
        print(f"\n{name} against {found.reference}")
        rows: list[list[str]] = []
        before = None
        patterns = table.droplevel("strategy").to_dict("index")
        idle = _changing_nothing(patterns)
        for pattern, row in patterns.items():
            if pattern in idle:
                continue
            rows += [[""] * len(HEADINGS)] * (before not in (None, row["kind"]))
            rows.append([str(pattern), *_cells(row)])
            before = row["kind"]
        used = [i for i in range(len(HEADINGS)) if any(row[i] for row in rows)]
        print_table([HEADINGS[i] for i in used], ([row[i] for i in used] for row in rows))
        if idle:
            print("At this attendance, every pattern from independent to fixed gives the same.")
    if found.decision():
        print(f"\n{found.decision()}")


def _changing_nothing(patterns: dict[Any, Any]) -> list[Any]:
    """The sweep's rows, if all read as the model does, as they do with a single invitation."""
    from ...analysis.adherence.patterns import AS_MODELLED, FIXED, LAST_ROUND

    swept = [name for name, row in patterns.items() if row["kind"] in (FIXED, LAST_ROUND)]
    modelled = _cells(patterns[AS_MODELLED])
    return swept if all(_cells(patterns[name]) == modelled for name in swept) else []


def _cells(row: Any) -> list[str]:
    def percentage(column: str, sign: str = "") -> str:
        return "" if math.isnan(row[column]) else f"{round(row[column], 4) + 0.0:{sign}.1%}"

    return [
        percentage("attendance"),
        percentage("screened"),
        *(
            figure(row[f"delta_{outcome}{among}"])
            for among in ("", "_per_invited", "_per_screened")
            for outcome in ("cost", "qalys")
        ),
        percentage("qalys_vs_modelled", "+"),
        figure(row.get("delta_net_benefit")),
    ]
