"""The report's account of what the usual cohort simplifications would do."""

from collections.abc import Iterator

from ..analysis.audit.analysis import Audit
from .numbers import figure
from .page import Block, Table, Text
from .tables import against_reference, columns_of, table_of

HEADINGS = {
    "delta_cost": "Δ cost",
    "delta_qalys": "Δ QALYs",
    "bias_delta_cost": "bias in Δ cost",
    "bias_delta_qalys": "bias in Δ QALYs",
    "bias_delta_net_benefit": "bias in net benefit",
    "best": "best strategy",
}


def audit_blocks(found: Audit) -> Iterator[Block]:
    """The finding; one strategy under each simplification; then everything, and the definitions."""
    if found.simplified and len(found.full.names) > 1:
        table = found.summary()
        if found.full.wtp is not None:
            deciding = ", ".join(table[table["changes_decision"]].index.unique(0))
            none = f"None of the {len(found.simplified)} that apply changes the decision."
            yield Text(f"The decision changes with: {deciding}." if deciding else none, "finding")
        table = columns_of(table.drop(index=found.full.names[0], level="strategy"), HEADINGS)
        yield _leading_strategy(found)
        yield table_of(table, "Every strategy under every simplification", folded=True)
    else:
        yield Text("There is nothing to audit: no simplification applies, or nothing is compared.")
    rows = [
        [name, definition, found.not_applicable.get(name, "")]
        for name, definition in found.definitions.items()
    ]
    headings = ["simplification", "what it does", "why it does not apply"]
    yield Table("The simplifications", headings, rows, [False] * 3)


def _leading_strategy(found: Audit) -> Table:
    full = found.full.summary()
    name = str(full["delta_qalys" if found.full.wtp is None else "delta_net_benefit"][1:].idxmax())
    rows = []
    for simplification, result in ((None, found.full), *found.simplified.items()):
        row = result.summary().loc[name].to_dict()
        figures = [figure(row["delta_cost"]), figure(row["delta_qalys"]), against_reference(row)]
        rows.append(
            [simplification or "the full model", *figures, found.best(simplification) or ""]
        )
    headings = ["simplification", "Δ cost", "Δ QALYs", "ICER", "best strategy"]
    caption = f"“{name}” against “{full.index[0]}”"
    return Table(caption, headings, rows, [False, True, True, True, False])
