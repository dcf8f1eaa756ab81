"""What a heading says of its figures' unit: a scale, a period, or a unit of time."""

import re
from functools import lru_cache

from attrs import frozen

from ...model import units
from ...model.errors import InputError
from .cells import Cell, Percent, quote, text_of, without_unit
from .numbers import is_number

PERIODS = {
    "year": units.year, "yr": units.year, "annum": units.year, "quarter": units.year / 4,
    "month": units.month, "mo": units.month, "mth": units.month, "week": units.week,
    "wk": units.week, "day": units.day,
}  # fmt: skip
_EVERY = {
    "yearly": "year",
    "annual": "year",
    "annually": "year",
    "pa": "year",
    "quarterly": "quarter",
}
_EVERY |= {"monthly": "month", "pcm": "month", "weekly": "week", "daily": "day"}
_MULTIPLES = {
    "hundred": 100.0, "thousand": 1e3, "k": 1e3, "lakh": 1e5, "million": 1e6, "m": 1e6, "mn": 1e6,
    "mio": 1e6, "billion": 1e9, "bn": 1e9,
}  # fmt: skip
_MONEY = r"[€$£¥]|\b(?:eur|euros?|usd|gbp|sek|nok|dkk|chf|cad|aud|nzd|dollars?|pounds?|kr)\b"
_PERIOD = rf"({'|'.join(PERIODS)})s?\b"
_POWER = r"(?:10{0,2} ?[km]\b|10{0,2}(?:[ ,.']000)+|10{2,9}|10\^\d|1e\d)"
_PEOPLE = r"(?:people|persons?|patients?|population|inhabitants|women|men|heads?|capita|cases?)"
_THINGS = "events?|tests?|visits?|doses?|units?|qalys?|invitations?|screens?|episodes?"
_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_TAIL = re.compile(
    r"(?<=\S)(?:,| (?=per |in |[€$£¥/x×'’]|thousand|million|0{3}|[km]?eur|usd|gbp)).+"
)
_CITATION = re.compile(
    r"\S+ et al\b\.?|(?:^|[,;] )(?:sources?|see|from|refs?|table|notes?)\b[^;,]*|(?:https?|doi)\S+"
)
# Words that only a unit has. Left over, they mean that it was not understood.
_UNIT_LIKE = re.compile(
    rf"\bper\b|(?:^|\s)/|[%‰×^千万萬億]|\b0{{3}}|\bx ?\d|\b{_POWER}|\d[ -]?(?:years?|yrs?)\b|\b(?:"
    r"quarter|month|mth|week|wk|day|hour|decade|fortnight|cycle|dozen|hundred|thousand|million|"
    r"billion|trillion|crore|log|logit|ln|odds|pence|cent|permille|promille|tsd|mill|mrd|tkr|mkr|"
    r"bp|basis point|monat|monatlich|mois|mes|mese|maand|månad|woche|semaine|semana|tausend|"
    r"tusen|tusental|mille|millier|mil|millione?n?|miljoner|millone)s?\b"
)
_AS_REMARK = re.compile(
    r"\b(?:price|base|cost|financial|fiscal|calendar|tax|index|reference)[ -]years?\b"
    r"|\blife[ -]years?\b|\b95 ?% ?(?:ci|ui|cri|interval|confidence|limit|bound)"
    r"|\b(?:discounted|inflated)(?: at| by)? [\d.,]+ ?%(?: (?:a|per) year)?|[\d.,]+ ?% discount\w*"
    r"|\b\d+[- ]years? (?:time )?(?:horizon|bands?|groups?)|^\d(?:[.,]\d+)? ?%$|\b\d{4} years?\b"
)
_SPELLINGS = {
    r"\bp\.a\.?|\bpro jahr|\bpar an\b|\bpor año|\bp[pm]py\b": " per year ",
    r"\bp\.m\.?|\bp[pm]pm\b": " per month ",
    rf"\b{_PERIOD} ?(?:⁻¹|\^?-1)": r" per \1 ",
    r"(?:quality[- ]adjusted )?life[- ](?=month|week|day)": "",
    r"\bqalms?\b": "months",
    r"\bqalds?\b": "days",
    r"\b([kmt])(?=(?:eur|usd|gbp|sek|nok|dkk|chf)\b|[€$£])": r"\1 ",
    r"^t (?=[a-z]{3}\b|€)": "k ",
    r"(?<=[€$£]) ?mm\b": "m",
}
_FIRST_WORD = re.compile(rf"({'|'.join(_EVERY)}) ")


@frozen
class Unit:
    """A figure times `scale` is in plain units.

    It is an amount for each `period` of so many years, or for each cycle; or it is a time, in
    units of `length` years.
    """

    scale: float = 1.0
    period: float | None = None
    is_per_cycle: bool = False
    length: float | None = None

    @property
    def has_time(self) -> bool:
        """Whether it names a period or a unit of time."""
        return self.is_per_cycle or self.period is not None or self.length is not None

    @property
    def is_in_years(self) -> bool:
        """Whether any time in it is a year, which is how all figures are taken."""
        return not self.is_per_cycle and {self.period, self.length} <= {None, units.year}

    def apply(self, figure: float) -> float:
        """The figure in plain units. One with a per cent sign of its own is so already."""
        if isinstance(figure, Percent):
            return float(figure)
        return figure * self.scale if self.scale >= 1 else figure / round(1 / self.scale)


@lru_cache(maxsize=1024)
def unit_of(heading: str, *, bare: bool = False) -> Unit:
    """The unit in a heading's brackets, or its closing per cent sign. Other text is a remark.

    With `bare` it may also follow the name with no brackets, as in `Cost £000`.
    """
    text = text_of(heading).casefold()
    parts = ["".join(match) for match in _BRACKETED.findall(text)]
    if re.search(r"(?:%|[ _](?:per ?cent|pct))$", _BRACKETED.sub("", text).strip()):
        parts.append("%")
    elif bare and (tail := _TAIL.search(_BRACKETED.sub("", text))):
        parts += [tail[0]] * bool(is_unit(tail[0]) or re.search(rf"\d\d\d|{_PERIOD}", tail[0]))
    if bare and (first := _FIRST_WORD.match(text)):
        parts.append(first[1])
    units = [unit for unit in dict.fromkeys(map(parse_unit, parts)) if unit != Unit()]
    return parse_unit(" ".join(parts)) if len(units) > 1 else next(iter(units), Unit())


def without_bare_unit(heading: Cell) -> str:
    """A heading less a scale or a period beside its name, and less its brackets."""
    text = without_unit(heading)
    if first := _FIRST_WORD.match(text.casefold()):
        text = text[first.end() :]
    tail = _TAIL.search(text.casefold())
    return text[: tail.start()] if tail and is_unit(tail[0]) else text


def is_unit(cell: Cell) -> bool:
    """Whether a cell gives a scale, a period or a unit of time."""
    try:
        is_text = not is_number(cell) or bool(re.fullmatch(r"[€$£] ?000", text_of(cell)))
        return is_text and parse_unit(text_of(cell)) != Unit()
    except InputError:
        return False


def parse_unit(written: str) -> Unit:
    """A unit that stands alone, as in a column of units."""
    text = _CITATION.sub(" ", text_of(written).casefold().replace("’", "'")).strip(" ,;")
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    reader = _Reader(" ".join(_AS_REMARK.sub(" ", text).split()))
    unit = reader.read()
    if reader.is_repeated or _UNIT_LIKE.search(reader.rest):
        raise InputError(
            f"{quote(written)} looks like a unit, but is not understood. Write one such as "
            "(thousands), (£m), (%), (per 1,000) or (per month); or give plain figures, and "
            "take it out."
        )
    return unit


class _Reader:
    """Takes each part that it understands out of the text."""

    def __init__(self, text: str) -> None:
        self.rest = text
        self.is_repeated = False

    def take(self, pattern: str, leave: str = " ") -> re.Match[str] | None:
        match = re.search(pattern, self.rest)
        if match:
            self.rest = self.rest[: match.start()] + leave + self.rest[match.end() :]
        return match

    def read(self) -> Unit:
        scales = [*self._bases(), *self._multiples()]
        per = r"(?:\bper |\ba |\beach |\bevery |/ ?)"
        while self.take(rf"{per}(?:{_PEOPLE}|{_THINGS})\b(?![- ]{_PERIOD})"):
            pass
        self.is_repeated = len(scales) > 1
        scale = scales[0] if scales else 1.0
        self.rest = re.sub(rf"^\s*{_PEOPLE}[- ](?={_PERIOD})", "", self.rest)
        if self.take(rf"{per}cycle\b"):
            return Unit(scale, is_per_cycle=True)
        if match := self.take(rf"{per}(?:(\d+(?:\.\d+)?)[ -])?(?:{_PEOPLE}[ -])?{_PERIOD}"):
            return Unit(scale, period=float(match[1] or 1) * PERIODS[match[2]])
        if match := self.take(rf"\b({'|'.join(_EVERY)})\b"):
            return Unit(scale, period=PERIODS[_EVERY[match[1]]])
        figure = r"(?: (?:risk|probability|rate|incidence|mortality|costs?|total))?"
        if match := self.take(
            rf"(?:^|[,;])\s*(?:(?:at|over|in|within) )?(\d{{1,3}})[- ]{_PERIOD}"
            rf"{figure}\s*(?:[,;]|$)"
        ):
            return Unit(scale, period=int(match[1]) * PERIODS[match[2]])
        if match := self.take(
            rf"(?:^|[,;])\s*(?:in )?(?:completed |whole )?{_PERIOD}(?: old)?\s*(?:[,;]|$)"
        ):
            return Unit(scale, length=PERIODS[match[1]])
        return Unit(scale)

    def _bases(self) -> list[float]:
        found = []
        counted = rf"(?: {_PEOPLE}\b(?![- ]{_PERIOD}))?"
        while match := self.take(
            rf"(?:\bper |/ ?)({_POWER}|hundred|thousand|million|mille|cent)(?!\d){counted}"
            rf"(?: (?:{_PEOPLE}[- ])?{_PERIOD}| (pys?)\b)?"
        ):
            found.append(1 / _size(match[1]))
            if period := match[3] or (match[4] and "year"):
                self.rest += f" per {period}"
        while match := self.take(r"(?<!\d)(?<!\d )(?:%|‰|\bpercent(?:age)?\b|\bpct\b)"):
            found.append(0.001 if match[0] == "‰" else 0.01)
        return found

    def _multiples(self) -> list[float]:
        found = []
        has_money = bool(self.take(_MONEY))
        names = [name for name in _MULTIPLES if has_money or name != "m"]  # or it may be metres
        while match := self.take(
            rf"(?<![\w.,–-])(?:[x×*] ?)?(?:({_POWER})s?|'?(000(?:[ ,']000)*)'?s?"
            rf"|({'|'.join(names)})s?)(?![\w.,]\d|\w)"
        ):
            found.append(_size(match[1] or match[3] or f"1{match[2]}"))
        return found


def _size(text: str) -> float:
    if text in ("mille", "cent"):
        return 1000.0 if text == "mille" else 100.0
    if match := re.fullmatch(r"(?:10\^|1e)(\d)", text):
        return float(10 ** int(match[1]))
    digits, word = re.sub(r"\D", "", text), re.sub(r"[^a-z]", "", text)
    return float(digits or 1) * _MULTIPLES.get(word, 1.0)
