"""A survey's prevalence."""

from collections.abc import Iterator

from ...analysis.surveys.prevalence import Prevalence
from ..blocks import Block, Text, table
from ..numbers import figure
from . import view


@view.register
def prevalence(found: Prevalence) -> Iterator[Block]:
    groups = found.summary()[["n", "cases", "prevalence", "low", "high"]]
    lines = [*groups.itertuples(), ("all", found.n, found.cases, *found.overall)]
    rows = [[group, f"{n:,}", f"{cases:,}", *map(_per_1000, x)] for group, n, cases, *x in lines]
    if found.standardised is not None:
        rows.append(["standardised", "", "", *map(_per_1000, found.standardised)])
    level = f"{100 * found.level:g}%"
    yield table(["age", "people", "cases", "per 1,000", f"{level} from", "to"], rows)
    if (change := found.yearly_change) is not None:
        interval = f"{level} interval {change.low:+.2%} to {change.high:+.2%}"
        yield Text(f"Change with each year of age: {change.estimate:+.2%} ({interval})")
    if found.trend_p is not None:
        p = f"= {found.trend_p:.3g}" if found.trend_p >= 1e-300 else "< 1e-300"
        yield Text(f"Test for trend: p {p}")


def _per_1000(share: float) -> str:
    return figure(1000 * share, decimals=2)
