"""The audit of cohort simplifications."""

from collections.abc import Iterator
from typing import Any

from ...analysis.audit.analysis import Audit
from ...analysis.core.standard_errors import NOISE
from ..blocks import Block, Table, Text, table
from ..numbers import with_error
from . import findings, view
from .core import about, against_reference, how_run, strategies_table


@view.register
def audit(found: Audit) -> Iterator[Block]:
    yield about(found.setup)
    how = f": {how_run(found.full)}" if found.full.people else ""
    yield strategies_table(found.full.summary(), f"The full model{how}")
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
        decision += " (within the noise)" * bool(row.get("decision_within_noise"))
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
    if found.full.people:
        caption += f", in the same {found.full.people:,} people (± paired standard error)"
    return table(headings, lines, caption, text=(0, 1, -1))


def _bias(row: dict[str, Any], prefix: str, column: str) -> str:
    bias, error = row.get(prefix + column), row.get(f"{prefix}{column}_se")
    if not bias:
        return "" if bias is None else "0"
    truth = row.get(f"delta_{column}", bias) - bias
    is_shown = column == "qalys" and prefix != "bias_" and 0 < truth < 200 * abs(bias)
    if error is not None:  # a share of what may be noise would mislead
        is_shown = is_shown and abs(bias) > NOISE * error
    share = f" ({bias / truth:+.0%})" if is_shown else ""
    return f"{'+' * (bias > 0)}{with_error(bias, error, 3)}{share}"
