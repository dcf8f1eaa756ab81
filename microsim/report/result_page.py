"""Any one result as a page: its findings, tables, plots and inputs."""

from collections.abc import Iterator

from ..analysis.core.base import cohort_in_words
from ..analysis.core.increments import Frontier
from ..analysis.core.result import Result
from ..io.saved.contents import (
    COHORT_TRACE,
    SIMULATED_TRACE,
    SavedResult,
    contents_of,
    inputs_of,
    provenance,
)
from ..model.errors import InputError
from .page import Block, Section, Text, picture, render
from .plots.registry import drawings
from .tables import strategies_table, table_of


def as_page(result: object) -> bytes:
    """What `save` writes to a .html file."""
    saved = contents_of(result)
    inputs = {} if saved.setup is None else inputs_of(saved.setup)
    further = {
        name: table
        for name, table in saved.tables().items()
        if name not in (COHORT_TRACE, SIMULATED_TRACE)  # they are plotted instead
    }
    sections = [
        Section("summary", "Summary", _summary(result, saved)),
        Section("plots", "Plots", _plots(result)),
        Section("tables", "Tables", (table_of(t, n, folded=True) for n, t in further.items())),
        Section("inputs", "Inputs", (table_of(t, n) for n, t in inputs.items())),
    ]
    return render(
        "page.html",
        title=saved.kind if saved.setup is None else f"{saved.setup.model}: {saved.kind.lower()}",
        about=provenance(saved),
        counting=saved.setup and saved.setup.describe(),
        sections=[section for section in sections if section.blocks],
    )


def _summary(result: object, saved: SavedResult) -> Iterator[Block]:
    yield from (Text(words, "warning") for words in saved.warnings)
    yield from (Text(words, "finding") for words in saved.findings)
    if isinstance(result, Result | Frontier):
        yield from strategy_blocks(result)
    else:
        yield table_of(saved.summary(), saved.kind)
    yield from (Text(words, "note") for words in saved.notes)


def strategy_blocks(result: Result | Frontier) -> Iterator[Block]:
    """The table of strategies, and any caution about its precision."""
    summary, caption = result.summary(), "Strategies"
    if isinstance(result, Result) and result.people is not None:
        caption = f"{result.people:,} people on {result.engine} (± standard error)"
    elif isinstance(result, Result):
        caption = cohort_in_words(result) + " (± grid error)" * ("cost_grid_error" in summary)
    yield strategies_table(summary, caption)
    for name, row in summary.to_dict("index").items():
        if row.get("precision"):
            yield Text(f"{name}: {row['precision']}.", "note")


def _plots(result: object) -> Iterator[Block]:
    for kind in drawings(result):
        try:
            yield picture(result, kind, f"The {kind} plot.")
        except InputError as error:
            yield Text(f"There is no {kind} plot. {error}", "note")
