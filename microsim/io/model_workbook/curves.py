"""The Tables sheet: figures by age."""

from collections.abc import Collection
from itertools import pairwise

from ..by_age.ages import age_label, not_an_age
from ..table import Table
from ..table.cells import without_unit
from ..table.numbers import is_number
from ..table.sheet import note
from .formula import Formula
from .inputs import checked_name
from .rows import rows_of
from .sheets import Book


class Curves:
    """Its names come first, as parameters may use them; its cells may use parameters."""

    def __init__(self, book: Book) -> None:
        self.table = book.table(
            "Tables", {"age": ["from age", "ages", "age band", "age group"]}, others=".*"
        )
        self.rows = list(rows_of(book, self.table))
        self.headings: dict[str, str] = {}
        for first in self.rows[:1]:
            for heading in (heading for heading in first.cells if heading != "age"):
                name = without_unit(heading).removesuffix("%").strip()
                name = checked_name(first, heading, name, self.headings).lower()
                self.headings[name], book.units[name] = heading, first.unit(heading)
                first.table.sheet.check_one_currency(
                    first.table.rows, first.table.header.index(heading), heading
                )

    def read(self, constants: Collection[str]) -> dict[str, dict[float, Formula]]:
        """Each column's figures, by the first age of their bands."""
        ages = [] if self.table is None else _ages(self.table)
        return {
            name: {
                age: row.formula(heading, constants, any_time=True)
                for age, row in zip(ages, self.rows, strict=True)
            }
            for name, heading in self.headings.items()
        }


def _ages(table: Table) -> list[float]:
    ages = table.numbers("age") if all(map(is_number, table.cells("age"))) else _bands(table)
    for index in range(1, len(ages)):
        if ages[index] <= ages[index - 1]:
            raise table.error("the ages must rise from row to row.", index, "age")
    return ages


def _bands(table: Table) -> list[float]:
    table.texts("age")  # refuses dates and error cells, with the reason
    labels = []
    for index, cell in enumerate(table.cells("age")):
        if (label := age_label(cell)) is None:
            raise table.error(not_an_age(cell), index, "age")
        labels.append(label)
    for index, (band, later) in enumerate(pairwise(labels), 1):
        if not band.is_bare and later.first - 1 != band.last != later.first:
            raise table.error("each band must begin where the one before it ends.", index, "age")
    if not labels[-1].is_bare and labels[-1].last is not None:
        note(f"{table.sheet.place}: the last band's figures hold at every later age too.")
    return [label.first * (table.unit("age").length or 1) for label in labels]
