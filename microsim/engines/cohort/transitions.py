"""The chain's states, and every kind of move among them."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from ...model.errors import TooLargeError
from ..tables.branches import Rewards
from ..tables.series import ONE
from ..tables.tables import DEAD, Jump, Row, Tables
from .grid import Grid, GridState
from .sparse import Moves, MovesBuilder, Pool, SparseMap

MOST_GRID_STATES = 300_000
ENTRY, EVENTS, TICK = "entry", "events", "tick"
TIMERS, EARLY_TIMERS = "timers", "timers that follow events"


class Network:
    """Moves by name: the five above, and (visit's name, whether it falls between ticks)."""

    def __init__(self, tables: Tables, grid: Grid) -> None:
        self.tables, self.grid = tables, grid
        self.pool = Pool(grid.step_of)
        self.columns = {column: index for index, column in enumerate(tables.columns)}
        self.kinds: dict[Hashable, int] = {None: 0}
        self._builders: dict[Hashable, MovesBuilder] = defaultdict(
            partial(MovesBuilder, self.pool, self.columns, self.kinds)
        )
        self._visits = dict.fromkeys(
            self.visit_key(v.name, v.time) for vs in tables.visits for v in vs
        )
        self._numbers: dict[GridState, int] = {}
        self.states: list[GridState] = []
        self._follow(ENTRY, self._number((DEAD, grid.stopped)), tables.entry)
        for number, (state, _) in enumerate(self.states):  # the list grows as it is read
            self._expand(number, tables.rows[state])
        size = len(self.states)
        self.moves: dict[Hashable, Moves] = {
            key: builder.build(size)
            for key, builder in self._builders.items()
            if key == EVENTS or not builder.is_trivial
        }
        self.rewards = self._by_state(lambda row: row.rewards)
        differs = any(row.closing != row.rewards for row in tables.rows[1:])
        self.closing = self._by_state(lambda row: row.closing) if differs else self.rewards

    def _by_state(self, rewards: Callable[[Row], list[Rewards]]) -> SparseMap:
        entries = [
            (self.columns[column], number, self.pool.row(amount))
            for number, (state, _) in enumerate(self.states)
            for reward in rewards(self.tables.rows[state])
            for column, amount in reward.amounts.items()
        ]
        to, of, rows = np.array(entries, np.int64).reshape(-1, 3).T
        shape = (len(self.columns), len(self.states))
        return SparseMap.sorted(shape, to, of, np.ones(to.size), rows[None])[0]

    def visit_key(self, name: str, time: float) -> tuple[str, bool]:
        """The name under which a visit's moves are kept."""
        return name, self.grid.is_between_ticks(time)

    def _number(self, state: GridState) -> int:
        number = self._numbers.get(state)
        if number is None:
            number = self._numbers[state] = len(self.states)
            self.states.append(state)
            if number > MOST_GRID_STATES * self.tables.timeline.blueprint.patience:
                timed = ", ".join([*self.grid.clocks, *self.grid.timers])
                raise TooLargeError(
                    f"The cohort's grid has over {MOST_GRID_STATES:,} states, because of {timed}. "
                    "Give clocks an up_to, stop them when not needed, or set a longer grid_step."
                )
        return number

    def _follow(
        self,
        key: Hashable,
        source: int,
        jump: Jump,
        rows: tuple[int, int] = (0, 0),
        between: bool = False,
    ) -> None:
        counts = self.states[source][1]
        for branch in jump.response.branches:
            target, restarts = jump.targets[branch.change], jump.restarts[branch.change]
            arrivals = self.grid.arrivals(counts, target, restarts, between=between)
            self._builders[key].add_branch(
                source,
                [(self._number(arrival), share) for arrival, share in arrivals],
                (*rows, self.pool.row(branch.probability)),
                (jump.response.name, branch.picks),
                branch.booked,
            )

    def _expand(self, number: int, row: Row) -> None:
        continuous = self.tables.timeline.continuous
        due = self.grid.due(self.states[number][1]) if continuous else next(iter(row.timers), None)
        for key in (TIMERS, EARLY_TIMERS) if self.tables.timer_names else ():
            if due in row.timers and row.is_due_early == (key == EARLY_TIMERS):
                self._follow(key, number, row.timers[due])
            else:
                self._builders[key].add(number, number)
        for name, between in self._visits:
            if name in row.actions and due is None:
                self._follow((name, between), number, row.actions[name], between=between)
            else:
                self._builders[name, between].add(number, number)
        if not continuous:
            self._add_cycle(number, row)
        elif due is None:
            self._add_rates(number, row)

    def _add_cycle(self, number: int, row: Row) -> None:
        pool, risks = self.pool, row.risks
        for risk, jump in zip(risks.events, row.events, strict=True):
            self._follow(EVENTS, number, jump, (pool.row(risk.reach), pool.row(risk.size)))
        rows = (pool.row(risks.survival), pool.row(risks.stay), pool.row(ONE))
        self._builders[EVENTS].add_branch(
            number, [(self._number((row.stay, ())), 1.0)], rows, None, {}
        )

    def _add_rates(self, number: int, row: Row) -> None:
        pool, state = self.pool, self.states[number]
        self._builders[EVENTS].is_trivial = False
        for risk, jump in zip(row.risks.events, row.events, strict=True):
            wait = pool.row(self.grid.hazard(risk, state[1]), on_grid=True) if risk.waits else 0
            self._follow(EVENTS, number, jump, (pool.row(risk.size), wait), between=True)
        for later, share in self.grid.ticked(state):
            self._builders[TICK].add(number, self._number(later), share)
