"""`microsim report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import microsim

from ...report.blocks import Text
from ..options import Output, People, Seed, StrategyNames, Threads, Wtp, count
from ..source import Source


def command(
    source: Source,
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")],
    strategies: StrategyNames = None,
    wtp: Wtp = None,
    people: People = None,
    draws: Annotated[
        int | None, count("Draws for the probabilistic analysis; usually 1,000.")
    ] = None,
    by: Annotated[
        list[str] | None,
        Option(metavar="ATTRIBUTE", help="A trait to show who gains by. Repeat it for several."),
    ] = None,
    seed: Seed = 1,
    threads: Threads = None,
    as_json: Annotated[
        bool, Option("--json", help="Print the run as one JSON object and nothing else.")
    ] = False,
) -> None:
    """Write one self-contained page: the answer, and the evidence for it."""
    Output(as_json=as_json).emit(
        lambda: microsim.write_report(
            source.load(),
            strategies,
            path=out,
            wtp=wtp,
            people=people,
            draws=draws,
            by=by or None,
            seed=seed,
            threads=threads,
        ),
        instead=lambda result: map(Text, filter(None, [result.decision(), f"Wrote {out}."])),
    )
