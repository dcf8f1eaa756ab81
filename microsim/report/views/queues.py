"""Waits, and what they cost."""

from collections.abc import Iterator

from ...analysis.queues.result import Queues
from ..blocks import Block, Table, table
from ..numbers import figure, with_error
from . import view
from .core import about, strategies_table


@view.register
def queues(found: Queues) -> Iterator[Block]:
    yield about(found.setup)
    how = (
        f"{found.replications:,} replications of {found.cohorts:,} yearly cohorts of "
        f"{found.people:,} people on agents, seed {found.seed} (± standard error)"
    )
    summary = found.summary()
    yield strategies_table(summary, how)
    columns = ("qalys_lost", "life_years_lost", "extra_cost")
    yield table(
        ["strategy", "QALYs lost", "life-years lost", "extra cost"],
        (
            [name, *(with_error(1000 * row[c], 1000 * row[f"{c}_se"]) for c in columns)]
            for name, row in summary.to_dict("index").items()
        ),
        "Against the same people with no queue, per 1,000",
    )
    if found.capacity:
        yield _waits(found)


def _waits(found: Queues) -> Table:
    ends = ("served", "died", "horizon", "withdrawn")
    return table(
        ["strategy", "service", "priority", "requests", *ends, "mean wait", "90% within"],
        (
            [
                row["strategy"],
                row["service"],
                f"{row['priority']:g}",
                figure(1000 * row["requests"]),
                *(f"{row[end]:.1%}" for end in ends),
                with_error(row["mean_wait"], row["mean_wait_se"], 3),
                figure(row["wait_90th_percentile"], 3),
            ]
            for row in found.waits().reset_index().to_dict("records")
        ),
        "Requests per 1,000 people, how they ended, and the years that those served waited",
        text=(0, 1),
    )
