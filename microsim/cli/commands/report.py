"""`microsim report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import microsim

from ..options import AsJson, Output, Simulation, StrategyNames, Wtp, count
from ..source import Source


def command(
    source: Source,
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    simulation: Simulation,
    strategies: StrategyNames = None,
    wtp: Wtp = None,
    draws: Annotated[
        int | None, count("Draws for the probabilistic analysis; usually 1,000.")
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(metavar="ATTRIBUTE", help="A trait to show who gains by. Repeat it for several."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained page: the answer, and the evidence for it."""
    Output(as_json=as_json).emit(
        lambda: microsim.write_report(
            source.load(),
            strategies,
            path=out,
            wtp=wtp,
            draws=draws,
            by=by or None,
            **vars(simulation),
        ),
        instead=lambda result: f"{result.decision() or ''}\nWrote {out}.".lstrip(),
    )
