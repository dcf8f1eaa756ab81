"""`microsim tree`."""

from typing import Annotated, Any

import microsim

from ..options import Output, StrategyNames, count
from ..printing import figure, print_table
from ..source import Source

HEADINGS = ["", "chance", "path probability", "cost at entry", "QALYs at entry", "cost", "QALYs"]


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    depth: Annotated[int | None, count("Levels of the tree to show [default: all].")] = None,
) -> None:
    """Print a model's entry tree, with path probabilities and values."""
    output.emit(lambda: microsim.entry_tree(source.load(), strategies, depth=depth), _show)


def _show(tree: "microsim.EntryTree") -> None:
    print(f"{tree.setup.model}: expected values of those who reach each node")
    print(tree.setup.describe())
    for name, nodes in tree.nodes().groupby(level="strategy", sort=False):
        print()
        print_table(HEADINGS, [_row(str(name), node) for node in nodes.to_dict("records")])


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
