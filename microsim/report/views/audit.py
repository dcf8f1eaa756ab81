"""The audit of cohort simplifications."""

from collections.abc import Iterator
from typing import Any

from ...analysis.audit.analysis import Audit
from ..blocks import Block, Table, Text, table
from ..numbers import figure
from . import findings, view
from .core import about, against_reference, strategies_table


@view.register
def audit(found: Audit) -> Iterator[Block]:
    yield about(found.setup)
    yield strategies_table(found.full.summary(), "The full model")
    yield from map(Text, found.full.findings)
    if found.simplified:
        yield biases(found)
    yield from findings(found)
    yield from definitions(found)


def definitions(found: Audit) -> Iterator[Block]:
    """What each simplification does, or why it does not apply."""
    applied = {name: found.definitions[name] for name in found.simplified}
    for heading, texts in ("What each one does", applied), ("Does not apply", found.not_applicable):
        yield from [Text(heading, "heading")] * bool(texts)
        yield from (Text(f"{name}: {text}", "item") for name, text in texts.items())


def biases(found: Audit) -> Table:
    """Every strategy under every simplification."""
    rows: dict[Any, Any] = found.summary().to_dict("index")
    names = found.full.names
    prefix = "bias_delta_" if len(names) > 1 else "bias_"
    delta = "Δ " * (len(names) > 1)
    lines, last = [], None
    for (name, strategy), row in rows.items():
        if strategy == names[0] and len(names) > 1:
            continue
        decision = {True: f"CHANGES to {row['best']}", False: "same", None: ""}[
            row["changes_decision"]
        ]
        figures = [_bias(row, prefix, column) for column in ("cost", "qalys", "net_benefit")]
        is_first, last = name != last, name
        words = row["vs_reference"] if delta else ""
        ratio = against_reference(row["icer_vs_reference"], words)
        lines.append([name * is_first, strategy, *figures, ratio, decision * is_first])
    headings = [
        "simplification",
        "strategy",
        f"{delta}cost",
        f"{delta}QALYs",
        "net benefit",
        "simplified ICER",
        "decision",
    ]
    caption = "Bias: the simplified model's figure less the full model's"
    return table(headings, lines, caption, text=(0, 1, -1))


def _bias(row: dict[str, Any], prefix: str, column: str) -> str:
    bias = row.get(prefix + column)
    if not bias:
        return "" if bias is None else "0"
    truth = row.get(f"delta_{column}", bias) - bias
    is_shown = column == "qalys" and prefix != "bias_" and 0 < truth < 200 * abs(bias)
    share = f" ({bias / truth:+.0%})" if is_shown else ""
    return f"{'+' * (bias > 0)}{figure(bias, 3)}{share}"
