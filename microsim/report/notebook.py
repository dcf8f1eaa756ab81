"""A result at a prompt and in a notebook: its warnings, its view and its notes."""

from collections.abc import Iterator
from typing import Any

from .blocks import Block, Text
from .terminal import as_text
from .views import view_of


def as_plain_text(result: Any) -> str:
    """What printing a result gives."""
    return as_text(_whole(result))


def as_html(result: Any) -> str:
    """What a notebook shows."""
    from .page import fragment

    return fragment(_whole(result))


def _whole(result: Any) -> Iterator[Block]:
    yield from (Text(f"Warning: {words}", "warning") for words in result.warnings)
    yield from view_of(result)
    yield from (Text(f"Note: {words}", "note") for words in result.notes)
