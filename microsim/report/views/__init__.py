"""What each result shows: its headings, scales, tables and sentences, written once.

A file here has the name of the analysis's package, and registers a view with `@view.register`.
"""

from collections.abc import Iterator
from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from attrs import evolve

from ..blocks import Block, Text


@singledispatch
def view(result: Any) -> Iterator[Block]:
    """A result with no view of its own shows its main table and its findings."""
    from ..tables import table_of

    kept = result.to_json()  # all that a reopened result knows of how it was made
    parts = [f"At {kept['wtp']:,.0f} a QALY"] if kept.get("wtp") else []
    parts += ["by {} (down) and {} (across)".format(*kept["varied"])] if "varied" in kept else []
    yield evolve(table_of(result.summary(), ", ".join(parts)), folded=False)
    yield from findings(result)
    yield Text("Further figures are in tables() and to_json().", "context")


def view_of(result: Any, **options: Any) -> Iterator[Block]:
    """A result's view. Only its own file is loaded, so a command imports no other analysis."""
    for package in type(result).__module__.split(".")[2:3]:
        if find_spec(f"{__name__}.{package}"):
            import_module(f"{__name__}.{package}")
    return view(result, **options)


def findings(result: Any) -> Iterator[Block]:
    """A result's conclusions, of which the first stands out."""
    return (Text(words, "plain" if k else "finding") for k, words in enumerate(result.findings))
