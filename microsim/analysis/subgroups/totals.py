"""Each group's totals, from the cohort or from a simulation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import product

import numpy as np
from attrs import evolve

from ...engines.arrays import Floats, Integers
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import entry_share, walk
from ...engines.cohort.stages import OccupancyReading, Transition
from ...engines.cohort.variance import Noise, Sources, noise_of
from ...engines.lives import Attributes, Lives, Occupancy, Simulator, spread
from ...engines.parallel.blocks import each_block
from ...engines.totals import Moments, Totals
from ...model.outcomes import CATEGORY, COST, QALYS, in_order
from ..core.rare_events import people_needed
from ..core.result import Agreement, Comparison
from ..core.strata import Grouping, Key

MOST_VALUES = 2_000_000  # states times cohorts, run side by side
NO_OCCUPANCY = Occupancy((), np.zeros((0, 1)))


class _Entry:
    """The ways into a chain: where each leads, how likely it is, and what it books."""

    def __init__(self, chain: Chain) -> None:
        stage = chain.stages[0]
        assert isinstance(stage, Transition)
        self.chain, self.stage, self.moves = chain, stage, stage.moves
        self.weights = stage.moves.transitions.weights(chain.pool.at(0))
        age = chain.timeline.entry_age
        states = chain.table_states[stage.moves.transitions.to].tolist()
        self.entrants: list[Attributes] = [
            each and {**each, "age": age} for each in map(chain.tables.attributes, states)
        ]

    def ways(self, grouping: Grouping) -> dict[Key, Floats]:
        """For each group, 1 for the ways that lead into it and 0 for the rest."""
        ways: dict[Key, Floats] = defaultdict(lambda: np.zeros(self.weights.size))
        for way in np.flatnonzero(self.weights > 0).tolist():
            ways[grouping.key(self.entrants[way])][way] = 1.0
        return ways

    def only(self, ways: Floats) -> Transition:
        """Entry with each way's weight multiplied by this."""
        transitions, gains = self.moves.transitions, self.moves.gains
        moves = evolve(
            self.moves,
            transitions=evolve(transitions, scale=transitions.scale * ways),
            gains=evolve(gains, scale=gains.scale * ways[self.moves.gain_entries]),
        )
        return evolve(self.stage, moves=moves)


def entrants_of(chains: Sequence[Chain]) -> Iterator[tuple[Attributes, float]]:
    """Each kind of person who enters, with their exact share of everyone."""
    for entry in map(_Entry, chains):
        yield from zip(entry.entrants, entry_share(entry.chain) * entry.weights, strict=True)


def exact_by_group(chains: Sequence[Chain], grouping: Grouping) -> dict[Key, tuple[float, Totals]]:
    """The share and the means of each group that has anyone in it."""
    groups = _mixture(chains, grouping)
    ticks = [chain.grid.period for chain in chains if chain.grid.is_used]
    if not ticks:
        return groups
    coarser = _mixture([Chain(chain.tables, fineness=0.5) for chain in chains], grouping)
    return {
        key: (share, evolve(totals, coarser=coarser[key][1], grid_step=max(ticks)))
        for key, (share, totals) in groups.items()
    }


def _mixture(chains: Sequence[Chain], grouping: Grouping) -> dict[Key, tuple[float, Totals]]:
    columns = in_order({column for chain in chains for column in chain.tables.columns})
    shares: dict[Key, float] = defaultdict(float)
    sums: dict[Key, Floats] = defaultdict(lambda: np.zeros((len(columns), len(chains[0].offers))))
    for chain in chains:
        entry = _Entry(chain)
        ways = list(entry.ways(grouping).items())
        at_once = max(MOST_VALUES // (chain.size * len(chain.offers)), 1)
        for first in range(0, len(ways), at_once):
            some = ways[first : first + at_once]
            booked = _run(chain, [entry.only(each) for _, each in some])
            for (key, each), amounts in zip(some, booked, strict=True):
                shares[key] += entry_share(chain) * float(each @ entry.weights)
                sums[key] += entry_share(chain) * spread(amounts, chain.tables.columns, columns)
    return {
        key: (share, Totals("cohort", columns, sums[key] / share, []))
        for key, share in shares.items()
        if share > 0
    }


def _run(chain: Chain, entries: Sequence[Transition]) -> list[Floats]:
    """For each of these entries, everything booked from entry on, by column and strategy."""
    unborn = np.zeros((chain.size, len(chain.offers)))
    unborn[0] = 1.0
    arrivals = [entry.forward(chain.pool, unborn) for entry in entries]
    entered, totals = (np.hstack(part) for part in zip(*arrivals, strict=True))
    for stage, _, booked in walk(chain, chain.offers * len(entries), entered):
        if not isinstance(stage, OccupancyReading):
            totals += booked
    columns = chain.tables.columns
    totals[columns.index(COST)] = totals[[c.startswith(CATEGORY) for c in columns]].sum(axis=0)
    return np.hsplit(totals, len(entries))


def simulated_by_group(
    simulator: Simulator, grouping: Grouping, people: int, threads: int | None
) -> tuple[Totals, dict[Key, Totals]]:
    """Everyone's totals, and those of each group that was met, in flat memory."""

    def work(block: Integers) -> dict[Key | None, Moments]:
        lives = [simulator.simulate(s, block) for s in range(len(simulator.strategies))]
        kinds, kind_of = np.unique(lives[0].entered_as, return_inverse=True)
        places: dict[Key, int] = {}
        keys = (grouping.key(lives[0].entrants[kind]) for kind in kinds.tolist())
        group_of = np.array([places.setdefault(key, len(places)) for key in keys])[kind_of]
        return {None: Moments.of(lives)} | {
            key: Moments.of(_some(each, group_of == place) for each in lives)
            for key, place in places.items()
        }

    sums: dict[Key | None, Moments] = {}
    for part in each_block(simulator, work, people, threads):
        for key, moments in part.items():
            sums[key] = sums[key] + moments if key in sums else moments
    groups = {key: each.totals(simulator.name) for key, each in sums.items() if key is not None}
    return sums[None].totals(simulator.name), groups


def _some(lives: Lives, chosen: np.typing.NDArray[np.bool_]) -> Lives:
    return evolve(
        lives, people=lives.people[chosen], values=lives.values[:, chosen], occupancy=NO_OCCUPANCY
    )


def noise_by_group(chains: Sequence[Chain], grouping: Grouping) -> dict[Key, Noise]:
    """Each group's sources of noise in cost and QALYs, per person in the whole run."""
    columns = (COST, QALYS)
    parts: dict[Key, list[list[Floats]]] = defaultdict(list)
    for entry in map(_Entry, chains):
        for key, ways in entry.ways(grouping).items():
            share = float(ways @ entry.weights)
            alone = copy(entry.chain)
            alone.stages = [entry.only(ways / share), *entry.chain.stages[1:]]
            noise = noise_of([alone], columns)
            sources = (noise.totals, noise.increments)
            parts[key].append([share * x for s in sources for x in (s.counts, s.variances)])
    joined = {key: [*map(np.concatenate, zip(*each, strict=True))] for key, each in parts.items()}
    return {key: Noise(columns, Sources(*x[:2]), Sources(*x[2:])) for key, x in joined.items()}


def too_rare(noise: Noise, exact: Totals, names: Sequence[str], people: int) -> Agreement:
    """A group's figures that hang on too few events, each with the size of run that would do."""
    found = []
    for prefix, sources in (("", noise.totals), ("delta_", noise.increments)):
        for (place, column), (index, name) in product(enumerate(noise.columns), enumerate(names)):
            counts, variances = sources.counts[:, index], sources.variances[:, index, place]
            needed = people_needed(counts, variances, people, float(abs(exact.mean(column)).max()))
            if needed is not None:
                unjudged = (np.nan, np.nan, None, None, True, None)
                found.append(Comparison(name, prefix + column, *unjudged, needed))
    return Agreement(tuple(found), None)
