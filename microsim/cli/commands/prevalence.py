"""`microsim prevalence`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import microsim

from ..options import Output, Reading, count


def command(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A table of age, n and cases; or one row a person.")
    ],
    output: Output,
    reading: Reading,
    population: Annotated[
        str | None, Option(metavar="NAME|FILE", help="Standardise to a country or a pyramid.")
    ] = None,
    band: Annotated[int | None, count("Pool ages into bands of so many years.")] = None,
    level: Annotated[float, Option(metavar="X", help="The intervals' confidence level.")] = 0.95,
) -> None:
    """A survey's prevalence by age, and its trend."""
    output.emit(
        lambda: microsim.prevalence(
            microsim.read_survey(file, layout=reading.layout()),
            standard=None if population is None else _standard(population),
            band=band,
            level=level,
        )
    )


def _standard(name: str) -> "microsim.Population":
    path = Path(name)
    # The options for reading describe the survey, so the pyramid is read without them.
    if path.suffix or path.is_file():
        return microsim.read_population(path)
    return microsim.load_population(name)
