"""A life table as it was understood."""

from collections.abc import Iterator

from ...io.life_tables import FoundLifeTables
from ..blocks import Block, table
from ..numbers import figure
from . import view


@view.register
def life_tables(tables: FoundLifeTables) -> Iterator[Block]:
    yield table(
        ["sex", "year", "ages", "life expectancy", "read from"],
        (
            [
                found.sex,
                found.year or "",
                f"{found.ages[0]}-{found.ages[-1]}",
                f"{found.life_expectancy:.2f} at age {found.first_age}",
                found.read_from,
            ]
            for found in tables
        ),
        text=(0, -1),
    )
    risks = [dict(zip(found.ages, found.qx, strict=True)) for found in tables]
    ages = {age for each in risks for age in each if age % 10 == 0 or age in (min(each), max(each))}
    yield table(
        ["age", *(found.sex for found in tables)],
        ([age, *(figure(each.get(age), decimals=6) for each in risks)] for age in sorted(ages)),
        "Probability of dying within a year:",
        text=(),
    )
