"""The report's account of what the usual cohort simplifications would do."""

from collections.abc import Iterator

from attrs import evolve

from ..analysis.audit.analysis import Audit
from .blocks import Block, Table, Text
from .numbers import figure
from .views.audit import biases, definitions
from .views.core import against_reference


def audit_blocks(found: Audit) -> Iterator[Block]:
    """The finding; one strategy under each simplification; then everything, and the definitions."""
    if found.simplified and len(found.full.names) > 1:
        table = found.summary()
        if found.full.wtp is not None:
            deciding = ", ".join(table[table["changes_decision"]].index.unique(0))
            none = f"None of the {len(found.simplified)} that apply changes the decision."
            yield Text(f"The decision changes with: {deciding}." if deciding else none, "finding")
        yield _leading_strategy(found)
        yield evolve(biases(found), folded=True)
    else:
        yield Text("There is nothing to audit: no simplification applies, or nothing is compared.")
    yield from definitions(found)


def _leading_strategy(found: Audit) -> Table:
    full = found.full.summary()
    name = str(full["delta_qalys" if found.full.wtp is None else "delta_net_benefit"][1:].idxmax())
    rows = []
    for simplification, result in ((None, found.full), *found.simplified.items()):
        row = result.summary().loc[name].to_dict()
        ratio = against_reference(row["icer_vs_reference"], row["vs_reference"])
        figures = [figure(row["delta_cost"]), figure(row["delta_qalys"]), ratio]
        rows.append(
            [simplification or "the full model", *figures, found.best(simplification) or ""]
        )
    headings = ["simplification", "Δ cost", "Δ QALYs", "ICER", "best strategy"]
    caption = f"“{name}” against “{full.index[0]}”"
    return Table(caption, headings, rows, [False, True, True, True, False])
