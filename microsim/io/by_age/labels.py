"""What a heading or a title says of sex, year, measure and unit."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache

from ..table import Cell, key
from ..table.cells import text_of, words

AGE = (
    *("age", "ages", "age group", "age band", "age interval", "age class", "age range"),
    *("age years", "age in years", "exact age", "age x", "alter", "ålder", "edad", "x"),
    *("agegrp", "altersgruppe", "grupo de edad"),
)
SEX = ("sex", "gender", "geschlecht", "kön", "kjønn", "sexo", "sexe")
YEAR = (
    "year",
    "period",
    "calendar year",
    "time period",
    "jahr",
    "año",
    "periodo",
    "time",
    "ref date",
)
MEASURE = ("measure", "indicator", "indic de", "element", "funciones")
UNIT = ("unit", "units", "unit of measure", "uom", "scalar factor")


class Measure(StrEnum):
    """What a column's figures are."""

    YEARLY = "yearly probabilities of dying"
    QX = "probabilities of dying (qx)"
    RISK = "probabilities of dying"
    RATE = "death rates (mx)"
    SURVIVORS = "survivors (lx)"
    EXPECTANCY = "life expectancy (ex)"
    COUNT = "head counts"
    UNSTATED = "figures"
    OTHER = "other figures"


VAGUE = (Measure.OTHER, Measure.UNSTATED)

_SEX_WORDS = {
    "female": "female females women weiblich frauen kvinnor kvinner mujeres femmes",
    "male": "male males men mannlich manner menn hombres hommes",
}
_SEX_LABELS = {
    "female": "f w woman girl girls frau kvinna kvinne mujer femme",
    "male": "m man boy boys mann hombre homme",
    "both": "both total all persons unisex combined insgesamt totalt ambos bothsexes allpersons",
}
_ALONE = {"t": "both", "ambossexos": "both"}
_IN_TITLES = {word: sex for sex, text in _SEX_WORDS.items() for word in text.split()}
_IN_LABELS = _IN_TITLES | {word: sex for sex, text in _SEX_LABELS.items() for word in text.split()}

_YEAR = re.compile(r"(?<![\d./-])(?:1[7-9]|2[01])\d\d(?: ?[-–/] ?(?:\d{4}|\d\d))?(?![\d/-]|\.\d)")
_PER = re.compile(
    r"(?:\b(?:per|je|por|pour|pro|x)|[/×]) ?"
    r"(10{0,2}(?:[ ,.']000)+|10{2,6}|100k|thousand|mille|cent)(?![\d])"
)
_PER_WORDS = {"100k": 100_000, "thousand": 1000, "mille": 1000, "cent": 100}
_SYMBOLS = (
    (r"1qx", Measure.YEARLY),
    (r"(?:n|\d+)?qx|q", Measure.QX),
    (r"(?:n|\d+)?mx", Measure.RATE),
    (r"lx", Measure.SURVIVORS),
    (r"ex", Measure.EXPECTANCY),
    (r"(?:n|\d+)?[adnptl]x", Measure.OTHER),
)
_PHRASES = (
    (
        r"\b(?:se|sd|ci|lower|upper|error|ratio|relative|log)\b"
        r"|\bcum\w* ?(?:risk|haz|prob|incid|mort|death)",
        Measure.OTHER,
    ),
    (r"(?:surviv|uberleb).*(?:probab|wahrsch|rate)|probab.*surviv|probsurv", Measure.OTHER),
    (r"expectation|expectancy|lebenserwartung|esperanza de vida|lifexp", Measure.EXPECTANCY),
    (
        r"probab|\bprob(?:death)?\b|(?<!\bat )risk\b|\bp ?(?:die|death)"
        r"|sterbewahrsch|riesgo de muerte",
        Measure.RISK,
    ),
    (r"\b(?:death)?rates?\b|hazard|sterberate|tasa de mortalidad|\bdeaths per\b", Measure.RATE),
    (r"survivors|surviving|survival|alive|uberlebende|supervivientes", Measure.SURVIVORS),
    (r"\b(?:population|pop|count|counts|people|n|share|bevolkerung)\b", Measure.COUNT),
    (r"^(?:prop|proportion|fraction|freq|frequency)$", Measure.COUNT),
)
_YEARLY = re.compile(r"annual|yearly|\b(?:per|a|one|1) year\b")
_FILLER = {
    "sexes",
    "sexos",
    "value",
    "values",
    "obs",
    "mortality",
    "percent",
    "pct",
    "in",
    "number",
}
_FILLER |= {"thousand", "thousands", "million", "millions", "000", "000s", "thsd", "ths"}
_UNIT_WORD = re.compile(
    r"[(\[]?(?:rates?|ratio|probability|proportion|no\.?|number|persons|people|years?|%|‰|per .*)"
    r"[)\]]?",
    re.IGNORECASE,
)
_SYMBOL_OF_AGE = re.compile(r"(?<![a-z])(n?[a-z])(?: ?\(x\)|_x(?![a-z]))", re.IGNORECASE)
_PERSON_YEARS = re.compile(r"(?<![A-Za-z])n?L(?:x|\(x\))")


def sex_label(cell: Cell) -> str | None:
    """`female`, `male` or `both`, if that is all the cell says."""
    return _IN_LABELS.get(key(cell)) or _ALONE.get(key(cell))


def sex_in_heading(heading: str) -> str | None:
    """The one sex that a heading names, as in `qx_female` or `Total`."""
    named = {_IN_LABELS[word] for word in _words(heading) if word in _IN_LABELS}
    if len(named) > 1:
        named.discard("both")
    return "both" if len(named) > 1 else next(iter(named), None)


def sex_in_title(title: str) -> str | None:
    """The one sex that a title names. Short forms count only on their own."""
    named = {_IN_TITLES[word] for word in words(title) if word in _IN_TITLES}
    if not named and re.search("both sexes|total population", title, re.IGNORECASE):
        return "both"
    return named.pop() if len(named) == 1 else sex_label(title)


def year_label(cell: Cell) -> str | None:
    """The year or period, if that is all the cell says."""
    text = re.sub(r"[.,]0+$", "", text_of(cell))
    return text if _YEAR.fullmatch(text) else None


def year_in(text: str) -> str | None:
    """The one year or period that a text names."""
    years = set(_YEAR.findall(text.replace("_", " ")))
    return years.pop() if len(years) == 1 else None


def years_of(label: str) -> range:
    """The calendar years in a label such as 2015, 2022-2024 or 2022/24."""
    first, *rest = re.findall(r"\d+", label)
    last = int(first[: 4 - len(rest[0])] + rest[0]) if rest else int(first)
    return range(int(first), (last if last >= int(first) else last + 100) + 1)


def per_in(text: str) -> int | None:
    """The base that a text gives its figures: 1000 for "per 1,000", 100 for a per cent sign."""
    return without_base(" ".join(split_camel(text).casefold().replace("_", " ").split()))[0]


def without_base(text: str) -> tuple[int | None, str]:
    """The base in a text in lower case, and the rest: "per 100 months" leaves "per months"."""
    if match := _PER.search(text):
        rest = text[match.end() :]
        link = "per" if re.match(r" (?:person[- ])?(?:year|quarter|month|week|day)", rest) else ""
        base = _PER_WORDS.get(match[1]) or int(re.sub(r"\D", "", match[1]))
        return base, text[: match.start()] + link + rest
    for base, sign in (
        (100_000, r"\b100k\b"),
        (1000, r"‰|\b1,?000 ?(?=q ?\(?x)"),
        (100, r"(?<!\d)(?<!\d )(?:%|\bpercent\b|\bpct\b)"),
    ):
        if re.search(sign, text):
            return base, re.sub(sign, "", text)
    return None, text


def is_unit_word(text: str) -> bool:
    """Whether a heading is no more than a row of units would say: rate, no., per 1,000."""
    return bool(_UNIT_WORD.fullmatch(text))


def measure_of(headings: Sequence[str]) -> Measure:
    """The measure that a column's headings name together. A word in a row of units counts last."""
    texts = [text for text in headings if not is_unit_word(text)]
    found = [measure_in(text) for text in texts]
    if any(m is Measure.OTHER and is_another_figure(t) for t, m in zip(texts, found, strict=True)):
        return Measure.OTHER
    by_symbol = [measure for text, measure in zip(texts, found, strict=True) if has_symbol(text)]
    by_unit = [measure_in(text) for text in headings if is_unit_word(text)]
    stated = [*by_symbol, *(each for each in (*found, *by_unit) if each not in VAGUE)]
    if not stated:
        return Measure.OTHER if Measure.OTHER in found else Measure.UNSTATED
    if stated[0] in (Measure.QX, Measure.RISK):
        is_yearly = Measure.YEARLY in stated or any(
            _YEARLY.search(text.lower()) for text in headings if is_unit_word(text)
        )
        return Measure.YEARLY if is_yearly else stated[0]
    return stated[0]


@lru_cache(maxsize=1024)
def measure_in(text: str) -> Measure:
    """The measure that a text names: by its symbol if it has one, and otherwise in words."""
    if _PERSON_YEARS.search(text):
        return Measure.OTHER
    tokens = _words(text)
    sentence = " ".join(tokens)
    by_symbol = (m for symbol, m in _SYMBOLS if any(re.fullmatch(symbol, t) for t in tokens))
    by_phrase = next((m for phrase, m in _PHRASES if re.search(phrase, sentence)), None)
    measure = by_phrase if re.search(_PHRASES[0][0], sentence) else next(by_symbol, by_phrase)
    if measure in (Measure.QX, Measure.RISK) and _YEARLY.search(sentence):
        return Measure.YEARLY
    if measure:
        return measure
    rest = words(_YEAR.sub("", _PER.sub("", sentence)))
    is_bare = all(word in _IN_LABELS or word in _FILLER for word in rest)
    return Measure.UNSTATED if is_bare else Measure.OTHER


def is_another_figure(heading: str) -> bool:
    """Whether a heading names what is easily taken for mortality: its error, or survival."""
    return any(re.search(phrase, " ".join(_words(heading))) for phrase, _ in _PHRASES[:2])


def has_symbol(heading: str) -> bool:
    """Whether a heading holds one of a life table's usual symbols, such as dx."""
    return any(re.fullmatch(symbol, word) for symbol, _ in _SYMBOLS for word in _words(heading))


def span_of_symbol(heading: str) -> int | None:
    """The years that a symbol such as 5qx covers."""
    spans = (re.fullmatch(r"([1-9]\d?)qx", word) for word in _words(heading))
    return next((int(match[1]) for match in spans if match), None)


def split_camel(text: str) -> str:
    """PopFemale as Pop Female."""
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", text)


def _words(text: str) -> list[str]:
    """A heading's words, with q(x) and q_x as qx; m(x) is then no longer a word for male."""
    return words(_SYMBOL_OF_AGE.sub(r"\1x", split_camel(text)))
