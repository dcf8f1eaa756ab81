"""Any one result as a page: its findings, tables, plots and inputs."""

import base64
import io
from collections.abc import Iterator
from typing import Any

from ..analysis.core.base import AnalysisResult
from ..analysis.core.result import COHORT_TRACE, SIMULATED_TRACE
from ..io.saved.contents import SavedResult, contents_of, inputs_of, provenance
from ..model.errors import InputError
from .blocks import Block, Picture, Text
from .page import Section, render
from .plots.registry import drawings, plot
from .tables import table_of
from .views import view_of


def as_page(result: object) -> bytes:
    """What `save` writes to a .html file."""
    saved = contents_of(result)
    inputs = {} if saved.setup is None else inputs_of(saved.setup)
    further = {
        name: table
        for name, table in {"All figures": saved.summary(), **saved.tables()}.items()
        if name not in (COHORT_TRACE, SIMULATED_TRACE)  # they are plotted instead
    }
    sections = [
        Section("summary", "Summary", _summary(result, saved)),
        Section("plots", "Plots", (picture(result, k, f"The {k} plot.") for k in drawings(result))),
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
    yield from view_of(result if isinstance(result, AnalysisResult) else saved)
    yield from (Text(words, "note") for words in saved.notes)


def picture(result: object, kind: str | None, caption: str, **options: Any) -> Block:
    """One of a result's plots, in vectors so that it prints sharply; or why there is none."""
    try:
        figure, image = plot(result, kind, **options), io.BytesIO()
    except InputError as error:
        return Text(f"There is no {kind or 'such'} plot. {error}", "note")
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    address = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    return Picture(caption, address, figure.get_figwidth())
