"""`microsim check`."""

from typing import Annotated

import typer

import microsim

from ..options import Output, People, Seed, StrategyNames, Threads, count
from ..printing import figure, print_table, with_error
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
        ),
        _show,
    )
    if not found.agree:
        raise typer.Exit(1)


def _show(found: "microsim.Check") -> None:
    print(f"{found.setup.model}: {found.people:,} people on compiled, seed {found.seed}\n")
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
    print_table(["strategy", "outcome", "cohort", "simulated", "z", ""], rows, text=(0, 1, -1))
    passed = "PASS, subject to the warnings" if found.warnings else "PASS"
    print(f"\n{found.verdict()}\n{passed if found.agree else 'FAIL'}")
