"""The patterns of adherence."""

import math
from collections.abc import Iterator
from typing import Any

from ...analysis.adherence.patterns import AS_MODELLED, FIXED, LAST_ROUND
from ...analysis.adherence.result import Adherence
from ...analysis.core.base import cohort_in_words
from ..blocks import Block, Text, table
from . import findings, view
from .core import about, estimate, how_run

HEADINGS = [
    "pattern",
    "invitations\ntaken up",
    "ever\nscreened",
    "Δ cost",
    "Δ QALYs",
    "Δ cost\na person\ninvited",
    "Δ QALYs\na person\ninvited",
    "Δ cost\na person\nscreened",
    "Δ QALYs\na person\nscreened",
    "Δ QALYs\nagainst\nmodelled",
    "Δ net\nbenefit",
]


@view.register
def adherence(found: Adherence) -> Iterator[Block]:
    how = cohort_in_words(found) if found.people is None else how_run(found._run)
    yield Text(f"{about(found.setup).words} {how}.", "context")
    for name, frame in found.summary().groupby(level="strategy", sort=False):
        rows: list[list[str]] = []
        before = None
        patterns = frame.droplevel("strategy").to_dict("index")
        idle = _changing_nothing(patterns)
        for pattern, row in patterns.items():
            if pattern in idle:
                continue
            rows += [[""] * len(HEADINGS)] * (before not in (None, row["kind"]))
            rows.append([str(pattern), *_cells(row)])
            before = row["kind"]
        used = [i for i in range(len(HEADINGS)) if any(row[i] for row in rows)]
        cells = ([row[i] for i in used] for row in rows)
        yield table([HEADINGS[i] for i in used], cells, f"{name} against {found.reference}")
        if idle:
            same = "At this attendance, every pattern from independent to fixed gives the same"
            yield Text(same + " in these people" * (found.people is not None) + ".", "note")
    yield from findings(found)


def _changing_nothing(patterns: dict[Any, Any]) -> list[Any]:
    """The sweep's rows, if all read as the model does, as they do with a single invitation."""
    swept = [name for name, row in patterns.items() if row["kind"] in (FIXED, LAST_ROUND)]
    modelled = _cells(patterns[AS_MODELLED])
    return swept if all(_cells(patterns[name]) == modelled for name in swept) else []


def _cells(row: Any) -> list[str]:
    def percentage(column: str, sign: str = "") -> str:
        if math.isnan(row[column]):
            return ""
        error = float(row.get(f"{column}_se", 0))
        return f"{round(row[column], 4) + 0.0:{sign}.1%}" + f" ± {error:.1%}" * (error > 1e-9)

    return [
        percentage("attendance"),
        percentage("screened"),
        *(
            estimate(row, f"delta_{outcome}{among}")
            for among in ("", "_per_invited", "_per_screened")
            for outcome in ("cost", "qalys")
        ),
        percentage("qalys_vs_modelled", "+"),
        estimate(row, "delta_net_benefit"),
    ]
