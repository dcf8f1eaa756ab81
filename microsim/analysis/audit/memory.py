"""The simplification that nothing depends on the time in a state."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cache

import numpy as np

from ...engines.arrays import Floats
from ...engines.cohort.aggregation import averaged, classes_of, usage
from ...engines.cohort.chain import Chain
from ...engines.tables.search import EarliestArrival, Search
from ...engines.tables.tables import DEAD, Row
from ...engines.tables.tracer import LAGGING, TIMERS, State
from ...engines.timeline import snap
from ...engines.totals import Totals
from ...model.interventions.strategy import Strategy
from .full_model import DoesNotApplyError, FullModel, totals_of_merged


def no_memory(audited: FullModel) -> Totals:
    """People who differ only in how long a clock has run are one state. Its risks and rewards at
    each age are the average over the reference strategy's person-time in it. A state that only a
    programme leads to, such as ill and treated, averages over the reference's person-time in the
    states that match it otherwise; or, with none, over that of the first strategy to reach it.
    Scheduled actions keep their timing."""
    if not audited.blueprint.clocks:
        others = " Any memory in drawn waits or in lesions could be averaged only on a cohort."
        raise DoesNotApplyError("The model has no clocks." + others * (not audited.prepared.tables))
    audited.require_cohort()
    return totals_of_merged([_without_clocks(chain, audited) for chain in audited.chains])


def _without_clocks(chain: Chain, audited: FullModel) -> Chain:
    if not chain.timeline.continuous:
        chain = Chain(_EveryReading(chain, audited.strategies).run())
    weights = _Weights(chain)
    return averaged(chain, weights.classes, cache(weights.of))


class _Weights:
    """How much each reading of the clocks counts within its merged state."""

    def __init__(self, chain: Chain) -> None:
        tables, gridded = chain.tables, len(chain.grid.clocks)
        clocks = chain.timeline.blueprint.clocks
        self.clocks = {tables.names.index(name): clock for name, clock in clocks.items()}
        self.names = tables.names
        self.keys: list[State] = []  # whether each clock runs; and the timers, as one attribute
        self.readings: list[Hashable] = []
        for number, counts in chain.network.states:
            state = tables.states[number]
            key = [v is not None if p in self.clocks else v for p, v in enumerate(state[:-1])]
            self.keys.append(state and (*key, (state[-1], counts[gridded:])))
            self.readings.append(state and (*(state[p] for p in self.clocks), *counts[:gridded]))
        self.classes = classes_of(self.keys)
        self.used = usage(chain)
        is_reached = sum(used[:, 0] for used in self.used.values()) > 0
        reached = {self.keys[state] for state in np.flatnonzero(is_reached)} - {()}
        self.usual_values = [set(values) for values in zip(*reached, strict=True)]

    def of(self, moves: Hashable) -> Floats:
        """By person-time for events, and for a visit or timer by who comes to it."""
        used = self.used[moves]
        by_class = np.zeros((self.classes.max() + 1, used.shape[1]))
        np.add.at(by_class, self.classes, used)
        first = (by_class > 0).argmax(axis=1)[self.classes]
        own: Floats = used[np.arange(len(used)), first]
        unreached = np.flatnonzero(by_class[self.classes, 0] == 0).tolist()
        borrowed = self._borrowed(used[:, 0], unreached)
        return np.where(np.bincount(self.classes, borrowed)[self.classes] > 0, borrowed, own)

    def _borrowed(self, reference: Floats, unreached: Sequence[int]) -> Floats:
        """For states that the reference never reaches, its use of those that match them."""
        borrowed = np.zeros_like(reference)
        pools: dict[tuple[int, ...], dict[Hashable, float]] = {}
        for state in unreached:
            places = self._matching(self.keys[state])
            if places is None:
                continue
            if places not in pools:
                pools[places] = defaultdict(float)
                for other in (np.flatnonzero(reference[1:]) + 1).tolist():
                    pools[places][self._seen_by(places, other)] += reference[other]
            borrowed[state] = pools[places].get(self._seen_by(places, state), 0.0)
        return borrowed

    def _seen_by(self, places: tuple[int, ...], state: int) -> Hashable:
        return tuple(self.keys[state][place] for place in places), self.readings[state]

    def _matching(self, key: State) -> tuple[int, ...] | None:
        """The attributes whose values the reference has too; None if a clock is not its own."""
        if not key or not self.usual_values:
            return None
        places = tuple(p for p, value in enumerate(key) if value in self.usual_values[p])
        for place, clock in self.clocks.items():
            if key[place] and clock.of is not None and self.names.index(clock.of) not in places:
                return None
        return places


class _EveryReading(Search):
    """Tables in cycles, in which a state first reached late still has every reading of a clock."""

    def __init__(self, full: Chain, strategies: Sequence[Strategy]) -> None:
        super().__init__(full.timeline, strategies, frozenset())
        self.places = list(self.call_cache.tracer.clocks)
        rows = zip(full.tables.states, full.tables.rows, strict=True)
        live = [state for state, row in rows if row.stay != DEAD]  # reached before the horizon
        self.merged = {self._parts(state)[0] for state in live}
        self.readings = {self._parts(state)[1] for state in live}
        self.last_cycle = (snap(self.timeline.horizon - self.timeline.length), np.inf)

    def _parts(self, state: State) -> tuple[State, State]:
        merged = tuple(v is None if p in self.places else v for p, v in enumerate(state))
        return (*merged[:LAGGING], merged[TIMERS]), tuple(state[place] for place in self.places)

    def _windows(self) -> frozenset[int]:
        return frozenset()  # with no memory, there are none

    def _row(self, state: State, arrival: EarliestArrival) -> Row:
        merged, readings = self._parts(state)
        is_needed = merged in self.merged and readings in self.readings
        return super()._row(state, min(arrival, self.last_cycle) if is_needed else arrival)
