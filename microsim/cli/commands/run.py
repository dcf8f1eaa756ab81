"""`microsim run`."""

from pathlib import Path
from typing import Annotated, Any, cast

from typer import Option

import microsim

from ..options import Dask, EngineName, Output, Simulation, StrategyNames, Wtp
from ..source import Source

Precision = Annotated[
    float | None,
    Option(
        metavar="X",
        help="Stop at this standard error on incremental net benefit. --people is then the cap "
        "[default: 1e8; 1e6 on agents].",
    ),
]
Resume = Annotated[
    Path | None,
    Option(metavar="FOLDER", help="Keep finished people here, and go on from any that it holds."),
]


def command(
    source: Source,
    output: Output,
    simulation: Simulation,
    strategies: StrategyNames = None,
    engine: EngineName = "compiled",
    wtp: Wtp = None,
    precision: Precision = None,
    dask: Dask = None,
    resume: Resume = None,
    details: Annotated[
        bool, Option("--details", help="Also print counts, costs by category and own outcomes.")
    ] = False,
) -> None:
    """Compare strategies."""
    output.emit(
        lambda: microsim.run(
            source.load(),
            strategies,
            engine=cast(Any, engine),
            **vars(simulation),
            wtp=wtp,
            precision=precision,
            executor=dask,
            resume=resume,
        ),
        details=details,
    )
