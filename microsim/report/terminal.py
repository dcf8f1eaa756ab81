"""Blocks as plain text. Users' text is never read as markup, and nothing is ever cut off."""

import sys
import textwrap
from collections.abc import Iterable

from .blocks import Block, Table, Text

WIDE = 10_000  # characters, so that no table is folded to fit


def as_text(blocks: Iterable[Block], *, fit: bool = False, details: bool = False) -> str:
    """Tables and headings are set apart by blank lines. Tables can `fit` a terminal."""
    width = None if fit and sys.stdout.isatty() else WIDE
    lines: list[str] = []
    is_after_table = False
    for block in blocks:
        if isinstance(block, Text):
            is_apart = block.role == "heading" or (is_after_table and block.role != "note")
            lines += [""] * is_apart + [_words(block)]
            is_after_table &= block.role == "note"
        elif isinstance(block, Table) and (details or not block.folded):
            lines += ["", *filter(None, [block.caption]), *_lines(block, width)]
            is_after_table = True
    return "\n".join(lines).strip("\n")


def _words(text: Text) -> str:
    if text.role == "item":
        return textwrap.fill(f"  {text.words}", 100, subsequent_indent="      ")
    return text.words


def _lines(table: Table, width: int | None) -> list[str]:
    import rich.box
    import rich.console
    import rich.table
    from rich.text import Text as Literal

    grid = rich.table.Table(
        box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
    )
    for heading, is_number in zip(table.headings, table.is_number, strict=True):
        grid.add_column(Literal(heading), justify="right" if is_number else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(Literal, row))
    styled = None if width is None else False
    console = rich.console.Console(
        width=width, highlight=False, force_terminal=styled, force_jupyter=False
    )
    with console.capture() as captured:
        console.print(grid)
    return [line.rstrip() for line in captured.get().splitlines()]
