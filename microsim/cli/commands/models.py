"""`microsim models`."""

import inspect
import json
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import microsim

from ..options import AsJson, DecimalMark, Encoding, Reading

if TYPE_CHECKING:
    from ...model.model import AnyModel


def command(
    model: Annotated[
        str | None,
        Argument(metavar="[MODEL]", help="A built-in model's name, a .py file or a workbook."),
    ] = None,
    as_json: AsJson = False,
    decimal: DecimalMark = None,
    encoding: Encoding = None,
) -> None:
    """List the models; or one model's parameters, programmes and scenarios."""
    from ...report.blocks import Block, Text, table
    from ...report.terminal import as_text

    if model is None:
        listed = {name: _purpose(microsim.load_model(name)) for name in microsim.model_names()}
        found: dict[str, Any] = {
            "models": [{"name": n, "description": d} for n, d in listed.items()]
        }
    else:
        layout = Reading(decimal=decimal, encoding=encoding).layout_of_model()
        found = _contents(microsim.load_model(model, layout=layout))
    if as_json:
        print(json.dumps(found, allow_nan=False, indent=2))
        return
    blocks: list[Block] = [Text(f"{found['model']}: {found['description']}")] if model else []
    for part, rows in found.items():
        if isinstance(rows, list) and rows:
            headings = [part.removesuffix("s"), *list(rows[0])[1:]]
            blocks.append(table(headings, ([*map(_cell, r.values())] for r in rows), text=range(9)))
    print(as_text(blocks, fit=True))


def _purpose(model: "AnyModel") -> str:
    return inspect.cleandoc(type(model).__doc__ or "").split("\n")[0]


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}={_cell(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "" if value is None else f"{value:.8g}" if isinstance(value, float) else str(value)


def _contents(model: "AnyModel") -> dict[str, Any]:
    from ...analysis.core.provenance import Setup, plain

    setup = Setup.of(model)
    return {
        "model": setup.model,
        "description": _purpose(model),
        "parameters": [
            {
                "name": name,
                "value": setup.parameters[name],
                "distribution": p.distribution and str(p.distribution.centred_on(p.value)),
                "description": p.description,
                "source": setup.sources[name],
            }
            for name, p in model.parameters().items()
        ],
        "settings": [
            {"name": n, "value": v} for n, v in setup.settings.items() if v not in (None, [], "")
        ],
        "programmes": [
            {
                "name": p.name,
                "ages": "entry" if p.ages is None else str(p.ages),
                "description": p.description,
            }
            for p in model.programmes()
        ],
        "scenarios": [
            {"name": s.name, "description": s.description, "changes": plain(s.changes)}
            for s in model.scenarios()
        ],
    }
