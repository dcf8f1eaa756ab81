"""The JSON file of a result: what `--json` prints, a format version, and a key `saved`."""

import json
from pathlib import Path
from typing import Any

import attrs

from ...analysis.core.provenance import Setup
from ...analysis.core.result import Result
from ...atomic_write import PathLike
from ...model.errors import InputError
from ...version import __version__
from .contents import SavedResult, contents_of, provenance
from .grids import table_from_json, table_to_json
from .runs import run_from_json, run_to_json

# Raise it when what is under `saved` changes, go on reading every earlier one, and add a fixture.
FORMAT_VERSION = 2  # 2 added warnings, which a reader of 1 would drop


def as_json(result: Any) -> bytes:
    """A result, as `load_result` reads it."""
    kept: dict[str, Any]
    if isinstance(result, Result):
        shown = result.to_json()
        kept = {"setup": attrs.asdict(result.setup), "run": run_to_json(result)}
    else:
        saved = contents_of(result)
        shown, kept = saved.to_json(), _tables_to_json(saved)
        kept["added"] = [key for key in provenance(saved) if key not in shown]
        shown = provenance(saved) | shown
    document = {"format_version": FORMAT_VERSION, **shown, "saved": kept}
    # A line a key: an indent would give each number of a trace a line of its own.
    lines = (f"{json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in document.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _tables_to_json(saved: SavedResult) -> dict[str, Any]:
    return {
        "kind": saved.kind,
        "version": saved.version,
        "setup": saved.setup and attrs.asdict(saved.setup),
        "findings": saved.findings,
        "notes": saved.notes,
        "warnings": saved.warnings,
        "summary": table_to_json(saved.summary()),
        "tables": {name: table_to_json(table) for name, table in saved.tables().items()},
    }


def load_result(path: PathLike) -> Result | SavedResult:
    """Open a result that was saved as .json, by this or any earlier version.

    A run comes back as a `Result`, with everything but its people's lives. Any other analysis
    comes back as a `SavedResult`. No code is run, and the model is not needed.
    """
    document = _read(path)
    version = document.pop("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and microsim {__version__} reads up to "
            f"{FORMAT_VERSION}. Upgrade microsim to open it."
        )
    try:
        if type(version) is not int or version < 1:
            raise ValueError(f"its format version is {version!r}")
        return _rebuilt(document.pop("saved"), document)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {cause}. Save the result again.") from None


def _read(path: PathLike) -> dict[str, Any]:
    try:
        document = json.loads(Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        where = f" (line {error.lineno})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{path} is damaged, or is not JSON{where}. Only a result saved as .json can be loaded."
        ) from None
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(
            f"{path} is not a saved result: it has no format version. Write one with "
            "--out FILE.json or save(); what --json prints is not enough."
        )
    return document


def _rebuilt(kept: dict[str, Any], shown: dict[str, Any]) -> Result | SavedResult:
    setup = kept["setup"] and Setup(**kept["setup"])
    if setup is not None:
        setup.describe()  # it fails if a setting is missing
    if "run" in kept:
        result = run_from_json(kept["run"], setup)
        contents_of(result)  # use every part now, so that damage shows here and not later
        return result
    return SavedResult(
        kind=kept["kind"],
        version=kept["version"],
        setup=setup,
        findings=tuple(kept["findings"]),
        notes=tuple(kept["notes"]),
        warnings=tuple(kept.get("warnings", ())),
        summary=table_from_json(kept["summary"]),
        tables={name: table_from_json(table) for name, table in kept["tables"].items()},
        json={key: value for key, value in shown.items() if key not in kept["added"]},
    )
