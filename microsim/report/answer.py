"""The answer in a sentence, at every willingness to pay."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from attrs import frozen

from ..analysis.core.increments import FRONTIER
from ..analysis.core.result import Result
from .numbers import figure, money


@frozen
class Stretch:
    """The best strategies from one willingness to pay up to the next stretch's."""

    start: float
    best: list[str]
    words: str
    limits: str


@frozen
class Answer:
    """What the slider needs. The page only looks sentences up; it words none."""

    currency: str
    wtp: float
    is_given: bool
    most: float
    stretches: list[Stretch]

    @property
    def now(self) -> Stretch:
        """The stretch that holds the report's own willingness to pay."""
        return [stretch for stretch in self.stretches if stretch.start <= self.wtp][-1]


def answer_of(result: Result) -> Answer:
    """From the exact figures, if there are any."""
    table = (result.exact or result).summary()
    stretches = list(_stretches(table, result.setup.currency))
    reach = 1.25 * stretches[-1].start
    if result.wtp:  # far-off ratios would squeeze the range that matters
        reach = min(max(reach, 2 * result.wtp), 5 * result.wtp)
    unit = 10.0 ** math.floor(math.log10(reach or 1e5))
    return Answer(
        currency=result.setup.currency,
        wtp=result.wtp or 0.0,
        is_given=result.wtp is not None,
        most=math.ceil((reach or 1e5) / unit) * unit,
        stretches=stretches,
    )


def _stretches(table: pd.DataFrame, currency: str) -> Iterator[Stretch]:
    best = table[table["status"] == FRONTIER].sort_values("cost", kind="stable")
    # Identical strategies share a place on the frontier, and so what they are compared with.
    places = [rows for _, rows in best.groupby(best["icer_against"].fillna(""), sort=False)]
    starts = [0.0, *(float(rows["icer"].iloc[0]) for rows in places[1:])]
    for rows, start, end in zip(places, starts, [*starts[1:], None], strict=True):
        names = [str(name) for name in rows.index]
        words = f"the best strategy is “{names[0]}”"
        if len(names) > 1:
            words = f"“{'” and “'.join(names)}” are equally good"
        if len(table) == 1:
            words = f"there is no choice to make: “{names[0]}” is the only strategy"
        elif table.index[0] not in names:
            words += f": against “{table.index[0]}”, {_change(rows.iloc[0].to_dict(), currency)}"
        yield Stretch(start, names, f"{words}.", _limits(start, end, currency))


def _change(row: Mapping[Any, Any], currency: str) -> str:
    qalys, cost = row["delta_qalys"], row["delta_cost"]
    health = f"{figure(abs(qalys), 3)} {'more' if qalys > 0 else 'fewer'} QALYs"
    price = f"{money(abs(cost), currency)} {'more' if cost > 0 else 'less'}"
    return (
        f"{health if qalys else 'the same QALYs'} a person for {price if cost else 'the same cost'}"
    )


def _limits(start: float, end: float | None, currency: str) -> str:
    if end is None:
        above = f"from {money(start, currency)} a QALY upwards"
        return f"That holds {above if start else 'at any willingness to pay'}."
    since = f"from {money(start, currency)} " * bool(start)
    return f"That holds {since}up to {money(end, currency)} a QALY."
