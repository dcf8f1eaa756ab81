"""The names of the columns in which every engine books its outcomes."""

from collections.abc import Mapping

COST = "cost"
QALYS = "qalys"
LIFE_YEARS = "life_years"
TOTALS = (COST, QALYS, LIFE_YEARS)

# Other columns are one of these prefixes, then a name that the model chose.
CATEGORY = "cost: "
OUTCOME = "outcome: "
COUNT = "count: "

DEFAULT_CATEGORY = "care"


def total_cost(booked: Mapping[str, float]) -> float:
    """The sum of the cost categories among amounts by column."""
    return float(sum(amount for column, amount in booked.items() if column.startswith(CATEGORY)))


def in_order(columns: set[str]) -> tuple[str, ...]:
    """The totals, then cost categories, own outcomes and counts, each sorted by name."""
    return TOTALS + tuple(
        column
        for prefix in (CATEGORY, OUTCOME, COUNT)
        for column in sorted(columns)
        if column.startswith(prefix)
    )
