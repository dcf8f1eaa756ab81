"""Running sums of what each state earns, so that a stay of any length is one subtraction."""

import numpy as np

from ..arrays import Floats
from ..tables.branches import Rewards
from ..tables.series import ONE, Series, constant
from ..tables.tables import Tables
from ..timeline import Timeline
from . import records
from .records import Records

NOTHING = constant(0.0)


def pack_rewards(tables: Tables) -> tuple[Records, Records, Floats]:
    """The columns that flow, each state's row and scale in each of them, and the rows."""
    timeline = tables.timeline
    by_state = [(_amounts(row.closing), _amounts(row.rewards)) for row in tables.rows]
    flowing = {column for sides in by_state for amounts in sides for column in amounts}
    columns = [column for column in tables.columns if column in flowing]
    ways = [timeline.discounting(column) for column in columns]
    sums: list[Floats] = []
    rows: dict[tuple[int, int, int], int] = {}

    def reward(closing: Series, usual: Series, way: int) -> tuple[float, int]:
        scale = 1.0
        if closing is usual and len(usual) == 1:  # constants share one row
            scale, closing, usual = float(usual[0, 0]), ONE, ONE
        key = id(closing), id(usual), way
        if key not in rows:
            rows[key] = len(sums)
            sums.append(_running_sum(timeline, closing[:, 0], usual[:, 0], way))
        return scale, rows[key]

    rewards = [
        reward(closing.get(column, NOTHING), usual.get(column, NOTHING), way)
        for closing, usual in by_state
        for column, way in zip(columns, ways, strict=True)
    ]
    flows = [(tables.columns.index(column), way) for column, way in zip(columns, ways, strict=True)]
    return (
        np.array(flows, records.FLOW),
        np.array(rewards, records.REWARD).reshape(len(by_state), len(columns)),
        np.array(sums) if sums else np.zeros((0, 0)),
    )


def _amounts(rewards: list[Rewards]) -> dict[str, Series]:
    return {column: series for each in rewards for column, series in each.amounts.items()}


def _running_sum(timeline: Timeline, closing: Floats, amounts: Floats, way: int) -> Floats:
    """In cycles each boundary has two positions, before and after its actions."""
    if timeline.continuous:
        force, lengths = timeline.forces[way], np.append(np.diff(timeline.times), 0.0)
        years = -np.expm1(-force * lengths) / force if force else lengths
        worth = amounts * timeline.discount[:, way] * years
    else:
        halves = [closing * timeline.before[:, way], amounts * timeline.after[:, way]]
        worth = np.stack(halves, axis=1).ravel()
    return np.append(0.0, np.cumsum(worth))
