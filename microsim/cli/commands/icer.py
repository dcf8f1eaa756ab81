"""`microsim icer`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import microsim

from ..options import Output, Reading, Wtp


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A table of strategy, cost and effect.")],
    output: Output,
    reading: Reading,
    wtp: Wtp = None,
) -> None:
    """Increments and the frontier for a table of strategy, cost and effect."""
    output.emit(
        lambda: microsim.icer(microsim.read_strategies(file, layout=reading.layout()), wtp=wtp)
    )
