"""The report's list of what went in: programmes, parameters, sources and settings."""

from collections import Counter
from collections.abc import Iterator

from ..analysis.core.result import Result
from ..model.model import AnyModel
from ..model.parameters import Parameter
from .blocks import Block, Table, Text
from .plots.style import amount
from .tables import cell


def inputs(model: AnyModel, result: Result) -> Iterator[Block]:
    """Every parameter with its uncertainty and source, and every setting."""
    programmes = [[each.name, each.description] for each in model.programmes() or ()]
    if programmes:
        yield Table("Programmes", ["programme", "what it is"], programmes, [False] * 2)
    parameters = list(model.parameters().values())
    sources = list(dict.fromkeys(p.source for p in parameters if p.source))
    bases = Counter(p.basis for p in parameters)
    counted = ", ".join(f"{count} {basis}" for basis, count in bases.most_common())
    yield Text(f"There are {len(parameters)} parameters: {counted}.")
    headings = ["parameter", "what it is", "value", "uncertainty", "basis", "source"]
    rows = [
        [
            p.name,
            p.description,
            cell(result.setup.parameters[p.name]),
            _uncertainty(p),
            p.basis,
            f"[{sources.index(p.source) + 1}]" if p.source else "",
        ]
        for p in parameters
    ]
    yield Table("Parameters", headings, rows, [name == "value" for name in headings])
    if sources:
        numbered = [[f"[{number}]", source] for number, source in enumerate(sources, start=1)]
        yield Table("Sources", ["", "source"], numbered, [False] * 2)
    used = {**result.setup.settings, "wtp": result.wtp}
    if model.cycle is None:  # they have no effect in continuous time
        used |= dict.fromkeys(("correction", "correct_event_payments"))
    settings = [[name, cell(value)] for name, value in used.items() if value not in (None, [], "")]
    yield Table("Settings", ["setting", "value"], settings, [False] * 2)


def _uncertainty(parameter: Parameter) -> str:
    parts = [] if parameter.distribution is None else [str(parameter.distribution)]
    if parameter.range is not None:
        parts.append(" to ".join(map(amount, parameter.range)))
    return "; ".join(parts)
