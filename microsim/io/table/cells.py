"""What a cell can hold, and how its text is compared and shown."""

import re
import unicodedata
from typing import Self

Cell = str | float
"""Text without surrounding space (empty for a blank cell), or a workbook's number."""

_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_WORD = re.compile(r"[^\W_]+")
_MISSING = re.compile(r"n/?a|nan|null|[+-]?inf(?:inity)?|[-–.:?]+|#[\w/]+[!?]|#n/a", re.IGNORECASE)
_WIDE = str.maketrans("（）［］％", "()[]%")  # as East Asian keyboards type them
_LONGEST_QUOTE = 60


class Percent(float):
    """A fraction that was written as a percentage, so that a heading's % does not apply again."""


class Unreadable(str):
    """A workbook's cell with no usable value. It is refused if used, for the stated `reason`."""

    reason: str
    formula: str

    def __new__(cls, text: str, reason: str, formula: str = "") -> Self:
        cell = super().__new__(cls, text)
        cell.reason, cell.formula = reason, formula
        return cell


def text_of(cell: Cell) -> str:
    """The cell as text on one line, with accents in their composed form."""
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", cell).translate(_WIDE).split())
    return f"{cell:.15g}"


def words(cell: Cell) -> list[str]:
    """The cell's words in lower case, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text_of(cell).casefold())
    return _WORD.findall("".join(each for each in letters if not unicodedata.combining(each)))


def key(cell: Cell) -> str:
    """The form in which names are compared: letter case, spacing and punctuation do not count."""
    return "".join(words(cell))


def is_missing(cell: Cell) -> bool:
    """Whether a cell marks a missing value, as NA, "." and #DIV/0! do."""
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def without_unit(heading: Cell) -> str:
    """A heading less whatever it has in brackets."""
    return _BRACKETED.sub("", text_of(heading)).strip()


def quote(cell: Cell) -> str:
    """A cell for a message: in quotes, short, and with control characters spelled out."""
    text = text_of(cell)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")
