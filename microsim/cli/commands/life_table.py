"""`microsim life-table`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import microsim

from ..options import Output, Reading


def command(
    file: Annotated[Path, Argument(metavar="FILE", help="A life table, as published or typed.")],
    output: Output,
    reading: Reading,
) -> None:
    """Read a life table and show what was understood."""
    output.emit(lambda: microsim.find_life_tables(file, layout=reading.layout()))
