"""`microsim audit`."""

import textwrap
from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

import microsim

from ..options import Output, StrategyNames, Wtp
from ..printing import figure, print_strategies, print_table
from ..source import Source


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    wtp: Wtp = None,
    traits: Annotated[
        list[str] | None,
        Option(
            "--trait",
            metavar="ATTRIBUTE",
            help="What the average patient averages [default: the model's risk_traits].",
        ),
    ] = None,
    horizon: Annotated[float, Option(metavar="YEARS", help="The shorter horizon to try.")] = 10,
    correction: Annotated[
        str | None, Option(metavar="NAME", help="The other within-cycle correction to try.")
    ] = None,
) -> None:
    """What each usual cohort simplification does to the answer."""
    output.emit(
        lambda: microsim.audit(
            source.load(),
            strategies,
            wtp=wtp,
            traits=traits,
            horizon=horizon,
            correction=correction,
        ),
        _show,
    )


def _show(audit: "microsim.Audit") -> None:
    print(f"{audit.setup.model}. {audit.setup.describe()}\n\nThe full model")
    print_strategies(audit.full.summary())
    print(audit.full.decision() or "", end="\n\n" if audit.full.decision() else "\n")
    rows = audit.summary().to_dict("index")
    if rows:
        _show_biases(rows, audit.full.names)
    if audit.decision():
        print(f"\n{audit.decision()}")
    applied = {name: audit.definitions[name] for name in audit.simplified}
    _show_list("What each one does", applied)
    _show_list("Does not apply", audit.not_applicable)


def _show_list(heading: str, texts: Mapping[str, str]) -> None:
    if texts:
        print(f"\n{heading}")
    for name, text in texts.items():
        print(textwrap.fill(f"  {name}: {text}", 100, subsequent_indent="      "))


def _show_biases(rows: dict[Any, Any], names: list[str]) -> None:
    prefix = "bias_delta_" if len(names) > 1 else "bias_"
    delta = "Δ " * (len(names) > 1)
    lines, last = [], None
    for (name, strategy), row in rows.items():
        if strategy == names[0] and len(names) > 1:
            continue
        decision = {True: f"CHANGES to {row['best']}", False: "same", None: ""}[
            row["changes_decision"]
        ]
        biases = [_bias(row, prefix, column) for column in ("cost", "qalys", "net_benefit")]
        is_first, last = name != last, name
        words = row["vs_reference"] if delta else ""
        ratio = figure(row["icer_vs_reference"], 3) if words == "dearer and better" else words
        lines.append([name * is_first, strategy, *biases, ratio, decision * is_first])
    print("Bias: the simplified model's figure less the full model's")
    headings = [
        "simplification",
        "strategy",
        f"{delta}cost",
        f"{delta}QALYs",
        "net benefit",
        "simplified ICER",
        "decision",
    ]
    print_table(headings, lines, text=(0, 1, -1))


def _bias(row: dict[str, Any], prefix: str, column: str) -> str:
    bias = row.get(prefix + column)
    if not bias:
        return "" if bias is None else "0"
    truth = row.get(f"delta_{column}", bias) - bias
    is_shown = column == "qalys" and prefix != "bias_" and 0 < truth < 200 * abs(bias)
    share = f" ({bias / truth:+.0%})" if is_shown else ""
    return f"{'+' * (bias > 0)}{figure(bias, 3)}{share}"
