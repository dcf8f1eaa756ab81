"""`microsim tree`."""

from typing import Annotated

import microsim

from ..options import Output, StrategyNames, count
from ..source import Source


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    depth: Annotated[int | None, count("Levels of the tree to show [default: all].")] = None,
) -> None:
    """Print a model's entry tree, with path probabilities and values."""
    output.emit(lambda: microsim.entry_tree(source.load(), strategies, depth=depth))
