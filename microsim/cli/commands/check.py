"""`microsim check`."""

from typing import Annotated

import typer

import microsim

from ..options import Output, People, Seed, StrategyNames, Threads, count
from ..source import Source


def command(
    source: Source,
    output: Output,
    strategies: StrategyNames = None,
    people: People = None,
    sample: Annotated[int, count("People to replay on agents, under each strategy.")] = 1_000,
    seed: Seed = 1,
    threads: Threads = None,
) -> None:
    """Cross-check the three engines; exit 1 if they disagree."""
    found = output.emit(
        lambda: microsim.check(
            source.load(), strategies, people=people, sample=sample, seed=seed, threads=threads
        )
    )
    if not found.agree:
        raise typer.Exit(1)
