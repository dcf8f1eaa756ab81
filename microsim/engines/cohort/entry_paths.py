"""Every path through what happens at entry, valued with the lifetime that follows it."""

from collections import defaultdict

import numpy as np

from ...model.errors import TooLargeError
from ...model.outcomes import CATEGORY, QALYS, total_cost
from ..arrays import Floats
from ..tables.cache import ANY_STEP
from ..tables.tables import DEAD, Jump
from ..tables.tracer import Picks
from ..timeline import snap
from .chain import Chain
from .grid import GridState
from .stages import OccupancyReading, Transition

MOST_PATHS = 200_000

# A path's probability; then, each times that probability, the cost and the QALYs booked on it, and
# the cost and the QALYs of the life after it. Such figures add up when paths are merged.
FIGURES = 5
PROBABILITY, AT_ONCE, LATER = 0, slice(1, 3), slice(3, 5)
_Ends = dict[tuple[Picks, GridState], Floats]


def entry_paths(chain: Chain, strategy: int, depth: int | None) -> dict[Picks, Floats]:
    """The figures of each path. Paths that differ only in sex, or past `depth`, are merged."""
    tables = chain.tables
    ends: _Ends = {((), (DEAD, chain.grid.stopped)): np.eye(FIGURES)[PROBABILITY]}
    ends = _follow(chain, ends, None, depth)
    for visit in tables.visits[strategy]:
        if snap(visit.time) == 0:
            ends = _follow(chain, ends, visit.name, depth)
    later = dict(zip(chain.network.states, _later_values(chain, strategy), strict=True))
    paths: dict[Picks, Floats] = defaultdict(lambda: np.zeros(FIGURES))
    for (picks, state), figures in ends.items():
        figures[LATER] = figures[PROBABILITY] * later[state]
        paths[picks] += figures
    return paths


def _follow(chain: Chain, ends: _Ends, visit: str | None, depth: int | None) -> _Ends:
    """The ends after one more handler: a visit's, or with None, that of entry itself."""
    after: _Ends = defaultdict(lambda: np.zeros(FIGURES))
    for (picks, (state, counts)), figures in ends.items():
        jump = chain.tables.entry if visit is None else chain.tables.rows[state].actions.get(visit)
        if jump is None:  # the dead are offered nothing
            after[picks, (state, counts)] += figures
            continue
        trees = jump.response.trees
        for leaf in trees[ANY_STEP if ANY_STEP in trees else 0].leaves:
            path = (*picks, *(pick for pick in leaf.picks if pick[0] != "entrant"))[:depth]
            grown = figures * leaf.probability
            cost = total_cost(leaf.booked)
            grown[AT_ONCE] += grown[PROBABILITY] * np.array([cost, leaf.booked.get(QALYS, 0.0)])
            for arrival, share in _arrivals(
                chain, jump, jump.response.changes[leaf.change], counts
            ):
                after[path, arrival] += share * grown
        if len(after) > MOST_PATHS:
            raise TooLargeError(
                f"The entry tree has over {MOST_PATHS:,} paths. Ask for its first few levels, "
                "with a depth such as 3."
            )
    return after


def _arrivals(
    chain: Chain, jump: Jump, change: int, counts: tuple[int | None, ...]
) -> list[tuple[GridState, float]]:
    return chain.grid.arrivals(counts, jump.targets[change], jump.restarts[change], between=False)


def _later_values(chain: Chain, strategy: int) -> Floats:
    """By state: the cost and the QALYs to come, once the visits at entry are over."""
    prices = np.array([[c.startswith(CATEGORY), c == QALYS] for c in chain.tables.columns], float)
    values = np.zeros((chain.size, 2))
    for stage in reversed(chain.stages[1:]):
        offer = stage.offer if isinstance(stage, Transition) else None
        is_skipped = offer is not None and (offer[1] == 0 or offer not in chain.offers[strategy])
        if not (is_skipped or isinstance(stage, OccupancyReading)):
            values = stage.backward(chain.pool, values, prices)
    return values
