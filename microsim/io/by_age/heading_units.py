"""The units of figures by age, which publishers write in brackets, in a row, or in plain words."""

import re
from collections.abc import Sequence

from ...model.errors import InputError
from ..table import quote
from ..table.cells import without_unit, words
from ..table.units import PERIODS, Unit, parse_unit, unit_of
from . import labels
from .labels import Measure

_SHORT = r"(?:quarter|month|mo|mth|week|wk|day)"
_MULTIPLE = re.compile(
    r"(?<!\d )(?<!per )\b(?:thousands?|millions?)\b|(?<![\d,.])(?<!\d )['’]?\b000s?\b"
    r"|(?:\bin |[x×] ?|\()1[ ,.]?000s?\b(?![ ,.]\d)"
)
_PERIOD = re.compile(
    rf"\bper (?:\d+ years|(?:\d+ )?(?:person[- ])?(?:{_SHORT}|cycle|decade|hour|fortnight)s?)\b"
    r"|\b(?:quarterly|monthly|weekly|daily)\b"
    rf"|\b\d+[- ](?:year|{_SHORT})(?= (?:risk|prob|mortality|death|rate|qx))"
)
# As in a variable's name: risk_10y, qx_month.
_BARE_PERIOD = re.compile(
    rf"(?<![\d,.–-])(?<!\d )\b(?:(\d\d?)[ -]?(?:y|yr|year)|(\d\d?)?[ -]?({_SHORT}))s?\b"
    r"(?! (?:age|band|group|interval|old|of age|average|mean|pooled|period|moving|rolling))"
)
_OTHER_BASE = re.compile(r"\bper (?:hundred|million|\d[\d,. ]*k?)\b(?! ?[a-z]*(?:year|month))")
_ONE_YEAR = re.compile(r"(?<![\d.])\b(?:one|1|a|the|next)[ -]year\b")
_IN_OTHER_WORDS = {
    "thousands": r"ths|thsd|tsd|tausend|tusental|tusen|tusind|duizend|milliers|miles|migliaia",
    "millions": r"millionen|miljoner|millones",
    "months": r"mos|monate|monaten|månader|meses|mois",
    "weeks": r"wochen|veckor|semanas|semaines",
    "days": r"tage|tagen|dagar|días|jours",
}


def years_in(headings: Sequence[str]) -> float:
    """The years in one unit of an age or a life expectancy: 1/12 under "Age in months"."""
    text = _plain(" ".join(headings))
    named = {PERIODS[stem] for word in words(text) if (stem := word.removesuffix("s")) in PERIODS}
    if len(named) > 1 or re.search(r"\b(?:hour|decade|cycle|fortnight)s?\b", text):
        raise InputError(f"{quote(' '.join(headings))} is in no one unit that is known. Use years.")
    # "(5-year groups)" and "(years at last birthday)" say no more than that it is in years.
    if (
        unit_of(re.sub(r"[(\[][^()]*\b(?:year|yr|month|week|day)s?\b[^()]*[)\]]", "", text))
        != Unit()
    ):
        raise InputError(f"{quote(' '.join(headings))} has a unit that is not one of time.")
    return named.pop() if named else 1.0


def count_scale(headings: Sequence[str], titles: Sequence[str] = ()) -> float:
    """What to multiply head counts by. The first heading to say so decides, and then the titles."""
    for heading in headings:
        text = _plain(heading)
        unit = unit_of(text)
        if unit.has_time or _PERIOD.search(text):
            raise InputError(f"{quote(heading)} names a time, but head counts are of people.")
        base = labels.per_in(without_unit(text))
        if scale := (unit.scale != 1 and unit.scale) or _multiple(text) or (base and 1 / base):
            return scale
    return next(filter(None, (_multiple(_plain(title)) for title in titles)), 1.0)


def mortality_unit(headings: Sequence[str], titles: Sequence[str]) -> Unit:
    """The base and the period of risks or rates. For each, the first text to name one decides."""
    scale, period = 1.0, None
    for heading in headings:
        base, text = labels.without_base(_plain(heading))
        text = _ONE_YEAR.sub("", text)
        loose = [m[0] for each in (_PERIOD, _OTHER_BASE) for m in each.finditer(without_unit(text))]
        if not loose and (bare := _BARE_PERIOD.search(without_unit(text))):
            loose = [f"per {bare[1] or bare[2] or 1} {bare[3] or 'year'}"]
        unit = unit_of(text + "".join(f"({_hyphened(each)})" for each in loose))
        is_multiple = not base and scale == 1 and (unit.scale > 1 or _multiple(text))
        if unit.is_per_cycle or unit.length or is_multiple:
            raise InputError(
                f"{quote(heading)} has no unit that a risk or a rate of dying can have. Write "
                "one such as (%), (per 1,000) or (per month)."
            )
        if scale == 1:
            scale = 1 / base if base else unit.scale
        period = period or unit.period
    for title in titles:
        base, text = labels.without_base(_plain(title))
        if scale == 1 and base:
            scale = 1 / base
        is_mortality = labels.measure_in(title) in (Measure.RATE, Measure.RISK, Measure.QX)
        if is_mortality and (match := _PERIOD.search(text)) and not period:
            period = parse_unit(_hyphened(match[0])).period
    return Unit(scale, period=period)


def _plain(heading: str) -> str:
    if " " not in heading and re.search(r"[^\W\d]\.", heading):  # R writes other signs as dots
        heading = heading.replace(".", " ")
    text = " ".join(labels.split_camel(heading).casefold().replace("_", " ").split())
    for english, others in _IN_OTHER_WORDS.items():
        text = re.sub(rf"\b(?:{others})\b", english, text)
    return text


def _multiple(text: str) -> float | None:
    match = _MULTIPLE.search(text)
    return None if match is None else 1e6 if "million" in match[0] else 1e3


def _hyphened(period: str) -> str:
    return re.sub(r"^(\d+) ", r"\1-", period)
