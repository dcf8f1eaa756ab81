"""The cross-check and the entry tree."""

from collections.abc import Iterator
from typing import Any

from ...analysis.inspection.crosscheck import Check
from ...analysis.inspection.entry_tree import EntryTree
from ..blocks import Block, Text, table
from ..numbers import figure, with_error
from . import view

HEADINGS = ["", "chance", "path probability", "cost at entry", "QALYs at entry", "cost", "QALYs"]


@view.register
def check(found: Check) -> Iterator[Block]:
    yield Text(f"{found.setup.model}: {found.people:,} people on compiled, seed {found.seed}")
    rows = [
        [
            c.strategy,
            c.outcome,
            figure(c.cohort, 6),
            with_error(c.simulated, c.se),
            figure(c.z, decimals=2),
            "DISAGREES"
            if not c.agrees
            else f"too few events: needs about {c.people_needed:,} people"
            if c.people_needed
            else "",
        ]
        for c in found.agreement.comparisons
        if ": " not in c.outcome or not c.agrees
    ]
    yield table(["strategy", "outcome", "cohort", "simulated", "z", ""], rows, text=(0, 1, -1))
    passed = "PASS, subject to the warnings" if found.warnings else "PASS"
    yield from map(Text, found.findings)
    yield Text(passed if found.agree else "FAIL", "finding")


@view.register
def entry_tree(tree: EntryTree) -> Iterator[Block]:
    yield Text(f"{tree.setup.model}: expected values of those who reach each node")
    yield Text(tree.setup.describe(), "context")
    for name, nodes in tree.nodes().groupby(level="strategy", sort=False):
        yield table(HEADINGS, [_row(str(name), node) for node in nodes.to_dict("records")])


def _row(strategy: str, node: Any) -> list[str]:
    return [
        "· " * node["depth"] + (node["branch"] or strategy),
        figure(node["chance"]) if node["depth"] else "",
        figure(node["probability"]) if node["depth"] else "",
        figure(node["cost_at_entry"], decimals=2),
        figure(node["qalys_at_entry"]),
        figure(node["cost"], decimals=2),
        figure(node["qalys"], 6),
    ]
