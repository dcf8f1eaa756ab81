"""What every format saves of any result."""

import copy
from collections.abc import Mapping
from typing import Any

import pandas as pd
from attrs import field, frozen

from ...analysis.core.base import AnalysisResult
from ...analysis.core.provenance import Setup
from ...model.errors import InputError
from ...version import __version__

_TELLERS = ("decision", "verdict")


@frozen(eq=False, kw_only=True, repr=False)
class SavedResult(AnalysisResult):
    """What `load_result` gives for any analysis but a run: its tables, notes and JSON.

    `kind` names the result that was saved, and `findings` are its conclusions in words. `setup` is
    None if no model was involved. It can be saved again in any format.
    """

    kind: str
    version: str
    setup: Setup | None = field(repr=False)
    findings: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    _summary: pd.DataFrame = field(repr=False)
    _tables: Mapping[str, pd.DataFrame] = field(repr=False)
    _json: Mapping[str, Any] = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """The main table."""
        return self._summary.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The further tables, by name."""
        return {name: table.copy() for name, table in self._tables.items()}

    def to_json(self) -> dict[str, Any]:
        """What the command printed with `--json`."""
        return copy.deepcopy(dict(self._json))


class _OwnResult(AnalysisResult):
    """A user's own object, which can be saved if it has `summary()` and `to_json()`."""

    def __init__(self, own: object) -> None:
        parts = ("setup", "notes", "warnings", "summary", "tables", "to_json", *_TELLERS)
        vars(self).update({name: getattr(own, name) for name in parts if hasattr(own, name)})

    def _conclusions(self) -> list[str | None]:
        told = (tell() for tell in map(vars(self).get, _TELLERS) if callable(tell))
        return [text for text in told if isinstance(text, str)]


def contents_of(given: object) -> SavedResult:
    """The tables, notes and JSON of any result."""
    if isinstance(given, SavedResult):
        return given
    if not (hasattr(given, "summary") and hasattr(given, "to_json")):
        raise InputError(
            f"A {type(given).__name__} cannot be saved. Give the result of an analysis, as in "
            "save(run(model), 'result.xlsx')."
        )
    result = given if isinstance(given, AnalysisResult) else _OwnResult(given)
    return SavedResult(
        kind=type(given).__name__,
        version=__version__ if result.setup is None else result.setup.version,
        setup=result.setup,
        findings=result.findings,
        notes=tuple(result.notes),
        warnings=tuple(result.warnings),
        summary=result.summary(),
        tables=dict(result.tables()),
        json=result.to_json(),
    )


def provenance(saved: SavedResult) -> dict[str, Any]:
    """What is needed, beside the inputs, to get the same figures again."""
    found = saved._json
    return {
        "version": saved.version,
        "model": None if saved.setup is None else saved.setup.model,
        "engine": found.get("engine"),
        "seed": found.get("seed"),
        **{
            k: found[k] for k in ("people", "draws", "wtp") if isinstance(found.get(k), int | float)
        },
    }


def inputs_of(setup: Setup) -> dict[str, pd.DataFrame]:
    """The parameters with their sources, and the settings."""
    parameters = [(n, value, setup.sources.get(n, "")) for n, value in setup.parameters.items()]
    return {
        "Parameters": pd.DataFrame(
            parameters, columns=["parameter", "value", "source"], dtype=object
        ),
        "Settings": pd.DataFrame(
            list(setup.settings.items()), columns=["setting", "value"], dtype=object
        ),
    }
