"""One page that a reviewer can be handed."""

import inspect
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from ..analysis.core.arguments import Strategies
from ..analysis.core.result import Result
from ..atomic_write import PathLike, checked_destination, write_whole
from ..model.model import AnyModel
from .analyses import Missing, ReportAnalyses, analyses
from .answer import answer_of
from .page import render
from .sections import DISAGREE, sections

MOST_EMBEDDED = 100_000  # draws times strategies, which the slider goes through at every move


def write_report(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    path: PathLike,
    wtp: float | None = None,
    people: int | None = None,
    draws: int | None = None,
    by: str | Sequence[str] | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Result:
    """Write one HTML file, `path`, that works offline and prints well; return the run behind it.

    It gives the answer in a sentence, with a slider for the willingness to pay; then strategies,
    the cross-check, uncertainty, who gains, the audit, and the inputs with their sources. `by`
    names traits to show one after another, and then crossed; the default is up to three that vary
    at entry. `draws` is 1,000 unless told. An analysis that does not apply is left out, with the
    reason on the page and in the result's notes.
    """
    file = checked_destination(path, [".html"])
    found = analyses(
        model, strategies, wtp=wtp, people=people, draws=draws, by=by, seed=seed, threads=threads
    )
    result, answer, warnings = found.result, answer_of(found.result), list(_warnings(found))
    about = {"version": result.setup.version, "engine": result.engine, "people": result.people}
    page = render(
        "report.html",
        title=f"Cost-effectiveness: {result.setup.model}",
        subject=inspect.cleandoc(type(model).__doc__ or "").partition("\n")[0],
        about=about | {"seed": result.seed},
        counting=result.setup.describe(),
        answer=answer,
        figures=attrs.asdict(answer) | {"draws": _draws(found)},
        warnings=[*result.warnings, *warnings],
        sections=sections(found),
    )
    write_whole(file, page)
    return attrs.evolve(result, notes=(*result.notes, *warnings, *_left_out(found)))


def _warnings(found: ReportAnalyses) -> Iterator[str]:
    """What must be read together with the answer."""
    result = found.result
    verdicts = (result.agreement, None if isinstance(found.check, Missing) else found.check)
    if not all(verdict.agree for verdict in verdicts if verdict is not None):
        yield DISAGREE
    if result.exact is None:
        yield (
            f"This model has no exact answer, so this rests on {result.people:,} simulated people "
            f"and carries their noise. {result.decision() or ''}"
        ).strip()


def _left_out(found: ReportAnalyses) -> Iterator[str]:
    parts = [*attrs.asdict(found, recurse=False).items(), *(("groups", g) for g in found.groups)]
    for name, part in parts:
        if isinstance(part, Missing):
            yield f"The report has no {name}. {part.reason}"


def _draws(found: ReportAnalyses) -> dict[str, Any] | None:
    psa = found.psa
    if isinstance(psa, Missing) or psa.draws * len(psa.names) > MOST_EMBEDDED:
        return None
    outcomes = psa.outcomes()
    costs, qalys = (outcomes[part].to_numpy().tolist() for part in ("cost", "qalys"))
    return {"names": list(psa.names), "costs": costs, "qalys": qalys}
