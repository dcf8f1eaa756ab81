"""Read a prevalence survey: counts by age group, or one row a person."""

from itertools import pairwise

from ..analysis.surveys.survey import Age, Survey, fault_in_counts
from .by_age import labels
from .by_age.ages import OLDEST, AgeLabel, age_label, not_an_age
from .table import Layout, Table, key, quote, read_table
from .table.numbers import is_number
from .table.sheet import note
from .table.source import FilePath

_REQUIRED = {
    "age": labels.AGE,
    "cases": (
        *("case", "n cases", "number of cases", "positive", "positives", "n positive"),
        *("diseased", "disease", "result", "outcome", "status"),
    ),
}
_OPTIONAL = {
    "n": (
        *("tested", "n tested", "number tested", "people", "persons", "subjects", "participants"),
        *("sample size", "sample", "screened", "examined", "denominator", "total", "size"),
    ),
    "sex": labels.SEX,
    "freq": ("frequency", "count"),  # of the people with the row's result, as R's table() gives it
}
_IS_CASE = dict.fromkeys(("yes", "y", "true", "positive", "pos", "case"), 1.0) | dict.fromkeys(
    ("no", "n", "false", "negative", "neg"), 0.0
)


def read_survey(path: FilePath, *, layout: Layout | None = None) -> Survey:
    """Read columns `age`, `n` and `cases`; or, with one row a person, `age` and `case`.

    A `sex` column is optional. What is skipped or assumed is reported as a `FileNote` warning.
    """
    table = read_table(path, _REQUIRED, optional=_OPTIONAL, layout=layout)
    if table.sheet.layout.year:
        raise table.error("a survey is read whole, not by year. Leave out --year.")
    grouped = "n" in table.roles
    ages, sexes = _ages(table, grouped=grouped), _sexes(table, grouped=grouped)
    distinct = len(set(zip(ages, sexes or ages, strict=True)))
    if grouped:
        n, cases = table.numbers("n", whole=True), table.numbers("cases", whole=True)
        if distinct < len(table):
            note(f"{table.sheet.place}: added together the rows that share an age group.")
    else:
        n = table.numbers("freq", whole=True) if "freq" in table.roles else [1.0] * len(table)
        cases = [people * result for people, result in zip(n, _results(table), strict=True)]
        if table.others and distinct == len(table) and "freq" not in table.roles:
            note(f"{table.sheet.place}: took each row as a person. If not, give --column n=NAME.")
    if unused := [
        *table.others,
        *[table.heading(r) for r in ["freq"] if grouped and r in table.roles],
    ]:
        note(f"{table.sheet.place}: did not use {', '.join(map(quote, unused))}.")
    for row, counts in enumerate(zip(n, cases, strict=True)):
        if problem := fault_in_counts(*counts):
            raise table.error(problem, row)
    if not any(n):
        raise table.error("nobody was tested.", None, "n")
    return Survey.from_counts(ages=ages, n=n, cases=cases, sexes=sexes)


def _ages(table: Table, *, grouped: bool) -> list[Age]:
    cells = table.cells("age")
    plain = {cell for cell in set(cells) if is_number(cell)}
    if plain and not any(map(age_label, set(cells) - plain)):
        numbers = table.numbers("age")
        for age in (min(numbers), max(numbers)):
            if not 0 <= age <= OLDEST:
                problem = f"an age lies between 0 and {OLDEST}, not {age:g}."
                raise table.error(problem, numbers.index(age), "age")
        return [age if grouped else age // 1 for age in numbers]
    if table.unit("age").length not in (None, 1):
        raise table.error("give bands of age in years.", None, "age")
    table.texts("age", blank=True)  # refuses a workbook's dates and error cells, with the reason
    found = []
    for row, cell in enumerate(cells):
        if (label := age_label(cell)) is None:
            raise table.error(not_an_age(cell), row, "age")
        found.append(label)
    lasts = _last_years(table, found)
    return [(label.first, lasts[label]) for label in found]


def _last_years(table: Table, found: list[AgeLabel]) -> dict[AgeLabel, int | None]:
    ordered = sorted(dict.fromkeys(found), key=lambda label: label.first)
    pairs = list(pairwise(ordered))
    # "0-5, 5-10" name the birthday that ends a band, and "0-4, 5-9" its last year.
    ranges = [(a, b) for a, b in pairs if not a.is_bare]
    exclusive = len(ranges) > 1 and all(a.last == b.first for a, b in ranges)
    lasts = {a: None if a.last is None else a.last - (exclusive and not a.is_bare) for a in ordered}
    for younger, older in pairs:
        if (last := lasts[younger]) is None or last >= older.first:
            other = table.rows[found.index(younger)] + 1
            problem = f"age {older.first} is in row {other} too. Age groups must not overlap."
            raise table.error(problem, found.index(older), "age")
    return lasts


def _sexes(table: Table, *, grouped: bool) -> list[str] | None:
    if "sex" not in table.roles:
        return None
    texts = table.texts("sex", blank=True)
    sexes = {text: labels.sex_label(text) or "" for text in dict.fromkeys(texts)}
    odd = [text for text, sex in sexes.items() if sex not in ("female", "male")]
    if not odd:
        return [sexes[text] for text in texts]
    if set(sexes.values()) == {"both"}:
        return None
    problem = f"{quote(odd[0])} is not female or male (F or M)"
    if grouped:
        problem += ". Rows for both sexes together would be counted twice."
        raise table.error(problem, texts.index(odd[0]), "sex")
    note(f"{table.sheet.place}: skipped column {quote(table.heading('sex'))}, as {problem}.")
    return None


def _results(table: Table) -> list[float]:
    values = table.values("cases")
    read = {v: _IS_CASE.get(key(v), -1.0) if isinstance(v, str) else v for v in set(values)}
    for row, value in enumerate(values):
        if read[value] not in (0, 1):
            raise table.error(
                f"{quote(value)} is not one person's result, which is 1 or 0, or yes or no. "
                "If rows are groups, name the column of people tested with --column n=NAME.",
                row,
                "cases",
            )
    return [read[value] for value in values]
