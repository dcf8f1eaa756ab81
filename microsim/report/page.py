"""Blocks as HTML: one self-contained file, or a part of a notebook."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from attrs import field, frozen
from jinja2 import Environment, PackageLoader, StrictUndefined

from .blocks import Block, Text


def _blocks(blocks: Iterable[Block]) -> tuple[Block, ...]:
    return tuple(b for b in blocks if not (isinstance(b, Text) and b.role == "context"))


@frozen
class Section:
    """A heading, and what comes under it."""

    name: str
    title: str
    blocks: tuple[Block, ...] = field(converter=_blocks)


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("microsim.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def fragment(blocks: Iterable[Block]) -> str:
    """Blocks alone, with no page around them."""
    macros = _environment().get_template("blocks.html").module
    return "".join(getattr(macros, block.macro)(block) for block in blocks)


def render(template: str, **values: Any) -> bytes:
    """A page whose policy lets the browser fetch nothing, and run no script but ours."""
    style, script = (
        files("microsim.report").joinpath("templates", name).read_text("utf-8")
        for name in ("page.css", "page.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _environment().get_template(template)
    return page.render(style=style, script=script, digest=digest, **values).encode(errors="replace")
