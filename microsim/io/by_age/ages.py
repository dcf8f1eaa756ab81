"""Ages and bands of age as tables label them: 65, 65-69 years, <1, 100 and older."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

from attrs import frozen

from ..table import Cell, Sheet, key, quote
from ..table.cells import text_of
from ..table.numbers import parse_number

OLDEST = 130

_UNIT = re.compile(
    r"years? old|years?|yrs?|jahren?|jahr|años?|(?<![a-z])ans?\b|år|세|aged?\b|^y_?|y\b"
)
_RANGE = re.compile(r"\[?(\d{1,3})(?:[-–—−]|to|bis|a)(\d{1,3})\)?")
_HALF_OPEN = re.compile(r"(?:\[(?=\d+,)|(?=\d+bisunter))(\d{1,3})(?:,|bisunter)(\d{1,3})\)?")
_UNDER = re.compile(r"(?:<|under|lessthan|unter|lt)(\d{1,3})")
_OPEN = re.compile(
    r"(?:>=|≥|ge)(\d{1,3})|(\d{1,3})"
    r"(?:\+|plus|(?:and|or|&)(?:over|older|above|more|up)|(?:und|oder)(?:mehr|älter)|[yo]más|이상)"
)


@frozen
class AgeLabel:
    """A label's first age, and its last as written: the same for a bare number, none if open."""

    first: int
    last: int | None

    @property
    def is_bare(self) -> bool:
        return self.first == self.last


_OPEN_ENDED = {"openendedageclass", "yopen"}
_THE_REST = AgeLabel(OLDEST + 1, None)


@frozen
class Band:
    """The ages from `first` to just before `end`, which is none for an open band."""

    first: int
    end: int | None
    row: int
    shift: int = 0  # columns to the right, where the ages go on in another block

    @property
    def width(self) -> int:
        return 1 if self.end is None else self.end - self.first


@lru_cache(maxsize=1024)
def age_label(cell: Cell) -> AgeLabel | None:
    """What a cell says of age, if it is an age in whole years or a band of them."""
    text = "".join(_UNIT.sub("", text_of(cell).casefold()).split()).rstrip("*")
    number = parse_number(text, ".")
    if (number := parse_number(text, ",") if number is None else number) is not None:
        label = AgeLabel(int(number), int(number)) if number.is_integer() else None
    elif match := _HALF_OPEN.fullmatch(text):
        label = AgeLabel(int(match[1]), int(match[2]) - 1)
    elif match := _RANGE.fullmatch(text):
        label = AgeLabel(int(match[1]), int(match[2]))
    elif match := _UNDER.fullmatch(text):
        label = AgeLabel(0, int(match[1]) - 1)
    elif match := _OPEN.fullmatch(text):
        label = AgeLabel(int(match[1] or match[2]), None)
    else:
        return None
    if label and 0 <= label.first <= (label.first if label.last is None else label.last) <= OLDEST:
        return label
    return None


def band_label(cell: Cell) -> AgeLabel | None:
    """As `age_label`, but "Open-ended age class" is a band too. It starts after all others."""
    return age_label(cell) or (_THE_REST if key(cell) in _OPEN_ENDED else None)


def not_an_age(cell: Cell) -> str:
    """What to say of a cell where an age should be."""
    found = "the age is missing" if cell == "" else f"{quote(cell)} is not an age"
    return f"{found}. Write whole years up to {OLDEST}, such as 65, 65-69 or 85+."


def read_bands(
    sheet: Sheet,
    places: Sequence[tuple[int, int]],
    column: int,
    heading: str,
    *,
    gaps: bool,
    advice: Callable[[int, int], str],
) -> list[Band]:
    """The bands at these rows and shifts, youngest first.

    Gaps are refused unless `gaps`. So are overlaps, with the `advice` for their two rows.
    """
    labelled = []
    for row, shift in places:
        if (label := band_label(cell := sheet.cell(row, column + shift))) is None:
            sheet.texts([row], column + shift, heading, blank=True)
            raise sheet.error(not_an_age(cell), row, heading)
        labelled.append((label, row, shift))
    labelled.sort(key=lambda each: each[0].first)
    if len(labelled) > 1 and labelled[-1][0] == _THE_REST and labelled[-2][0].last is not None:
        labelled[-1] = (AgeLabel(labelled[-2][0].last + 1, None), *labelled[-1][1:])
    ends = _ends([label for label, _, _ in labelled], gaps=gaps)
    bands = [
        Band(label.first, end, row, shift)
        for (label, row, shift), end in zip(labelled, ends, strict=True)
    ]
    for before, band in pairwise(bands):
        if before.end is None or before.end > band.first or before.first == band.first:
            problem = f"age {band.first} is in row {before.row + 1} too."
            raise sheet.error(f"{problem} {advice(before.row, band.row)}", band.row, heading)
        if before.end < band.first and not gaps:
            problem = f"there is no row for age {before.end}. Add it, or label bands as 60-64."
            raise sheet.error(problem, band.row, heading)
    return bands


def _ends(labels: Sequence[AgeLabel], *, gaps: bool) -> list[int | None]:
    firsts = [label.first for label in labels]
    # Head counts at 50, 60 and 70 alone are cohorts of those ages, not a pyramid.
    if _are_starts_of_bands(labels) and not (gaps and firsts[0] and labels[-1].last is not None):
        return [*firsts[1:], None]
    # "0-1, 1-2" name the birthday that ends a band, and "0-4, 5-9" its last year.
    ranges = [(a, b) for a, b in pairwise(labels) if not a.is_bare and a.last is not None]
    exclusive = bool(ranges) and all(a.last == b.first for a, b in ranges)
    return [
        None if label.last is None else label.last + (label.is_bare or not exclusive)
        for label in labels
    ]


def _are_starts_of_bands(labels: Sequence[AgeLabel]) -> bool:
    """Whether bare ages run as an abridged table's do: 0, 1, 5, 10, or in even steps."""
    if not all(label.is_bare for label in labels[:-1]):
        return False
    if not (labels[-1].is_bare or labels[-1].last is None):
        return False
    firsts = [label.first for label in labels]
    if firsts[:3] == [0, 1, 5]:
        firsts.remove(1)
    steps = {high - low for low, high in pairwise(firsts)}
    return bool(steps) and all(step and step % 5 == 0 for step in steps)
