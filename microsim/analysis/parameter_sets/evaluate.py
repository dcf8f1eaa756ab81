"""A model's outcomes under many sets of parameter values."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from typing import Any

import numpy as np
from attrs import Factory, define, evolve, frozen
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

from ...engines.arrays import Floats, Integers
from ...engines.blueprint import Blueprint
from ...engines.parallel.blocks import added, blocks_of, moments_of
from ...engines.parallel.dispatch import dispatch
from ...engines.parallel.executors import Workers
from ...engines.registry import Engine, simulator_for, spec_of
from ...model.errors import InputError, TooLargeError, checked_count
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import COST, QALYS, TOTALS
from ..core.arguments import Strategies, blueprint_of, checked_size, checked_threads
from .values import Values
from .vectorised import Batcher

Block = tuple[range, Mapping[str, NDArray[Any]]]  # some draws, and their values
WORTH_SAYING = 5.0  # seconds


class DrawError(InputError):
    """The model refuses one draw's values. `draw` counts from 0, and the message from 1."""

    def __init__(self, draw: int, reason: str) -> None:
        super().__init__(draw, reason)
        self.draw, self.reason = draw, reason

    def __str__(self) -> str:
        return f"Draw {self.draw + 1} is impossible. {self.reason}"


@frozen(eq=False)
class Outcomes:
    """Means per person, by column, then draw and strategy. A rejected draw's are NaN.

    A simulation has `noise`: in each draw, the covariance of the mean increments over the first
    strategy, as every strategy's cost and then every strategy's QALYs. It cannot be trusted for
    the strategies whose increments hang on events that are `too_rare`.
    """

    strategies: tuple[Strategy, ...]
    means: Mapping[str, Floats]
    rejected: Mapping[int, str]
    notes: tuple[str, ...]
    engine: str = "cohort"
    people: int | None = None
    noise: Floats | None = None
    too_rare: frozenset[int] = frozenset()

    @property
    def names(self) -> list[str]:
        """The strategies' names."""
        return [strategy.name for strategy in self.strategies]

    @property
    def cost(self) -> Floats:
        """Costs, by draw and strategy."""
        return self.means[COST]

    @property
    def qalys(self) -> Floats:
        """QALYs, by draw and strategy."""
        return self.means[QALYS]

    def net_benefit(self, wtp: float) -> Floats:
        """Net monetary benefit, by draw and strategy."""
        return wtp * self.qalys - self.cost

    def net_benefit_se(self, wtp: float, strategy: int, against: int = 0) -> Floats | None:
        """Each draw's simulation error in one strategy's net benefit over another's."""
        if self.noise is None:
            return None
        if self.too_rare & {strategy, against}:
            return np.full(len(self.noise), np.nan)
        contrast = np.eye(len(self.strategies))[strategy] - np.eye(len(self.strategies))[against]
        weights = np.concatenate([-contrast, wtp * contrast])
        return np.asarray(np.sqrt(np.maximum(self.noise @ weights @ weights, 0)))

    def take(self, rows: Integers) -> "Outcomes":
        """Some of the draws, none of which was rejected."""
        means = {column: figures[rows] for column, figures in self.means.items()}
        noise = None if self.noise is None else self.noise[rows]
        return evolve(self, means=means, noise=noise, rejected={})


def evaluate(
    model: AnyModel,
    strategies: Strategies,
    values: Mapping[str, ArrayLike],
    *,
    engine: Engine = "cohort",
    people: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    executor: Workers | None = None,
    reject: bool = False,
) -> Outcomes:
    """Outcomes with each row of `values`, which has an array for each parameter or setting.

    A simulation meets the same `people` in every draw. An impossible draw raises `DrawError`,
    unless told to `reject` it.
    """
    spec, seed = spec_of(engine), checked_count("seed", seed, least=0)
    people = spec.usual_people_a_draw if people is None else people
    size = None if spec.is_exact else checked_size(engine, people, threads)[0]
    chosen = blueprint_of(model).strategies(strategies)
    job = _Job(model, chosen, engine, size, seed, checked_threads(threads), reject)
    return _outcomes(job, Values.of(model, values), executor)


@define(eq=False)
class BlockOutcomes:
    """The outcomes of a block of draws, gathered as they come. Rows count from `first`."""

    first: int
    shape: tuple[int, int]
    reject: bool
    advance: Callable[[int], object] | None = None
    means: dict[str, Floats] = Factory(dict)
    noise: dict[int, Floats] = Factory(dict)
    rejected: dict[int, str] = Factory(dict)
    notes: list[str] = Factory(list)

    def keep(self, rows: Integers, means: Mapping[str, Floats]) -> None:
        for column, figures in means.items():
            if column not in self.means:
                self.means[column] = np.zeros(self.shape)
            self.means[column][rows] = figures
        if self.advance:
            self.advance(len(rows))

    def is_like(self, other: "BlockOutcomes") -> bool:
        return self.rejected.keys() == other.rejected.keys() and all(
            np.allclose(self.means[column], other.means[column], rtol=1e-9, atol=0)
            for column in TOTALS
            if not self.rejected
        )

    def refuse(self, row: int, error: InputError) -> None:
        if not self.reject:
            raise DrawError(self.first + row, str(error)) from None
        self.rejected[self.first + row] = str(error)
        self.keep(np.array([row]), {})

    def announce(self, reason: str, passes: int, seconds: float) -> None:
        """Say beforehand what will be slow. Otherwise a note afterwards will do."""
        if not _warned(f"{reason}, so this takes {passes:,} passes", passes * seconds):
            self.notes += [f"{reason}, so draws were run one at a time."] * (passes > 20)


def _warned(what: str, seconds: float) -> bool:
    if seconds >= WORTH_SAYING:
        span = f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
        warnings.warn(f"{what}: about {span}.", stacklevel=1)
    return seconds >= WORTH_SAYING


@frozen(eq=False)
class _Job:
    """What is done to each block of draws, here or on a worker."""

    model: AnyModel
    strategies: tuple[Strategy, ...]
    engine: str
    people: int | None
    seed: int
    threads: int | None
    reject: bool

    def __call__(
        self,
        block: Block,
        advance: Callable[[int], object] | None = None,
    ) -> BlockOutcomes:
        rows, columns = block
        values = Values(self.model, columns, len(rows))
        collected = BlockOutcomes(
            rows.start, (len(rows), len(self.strategies)), self.reject, advance
        )
        if self.people is None:
            Batcher(values, self.strategies, collected, threads=self.threads).run()
        else:
            for row in range(values.size):
                self._simulate(values, row, range(self.people), collected)
        return collected

    def _simulate(self, values: Values, row: int, people: range, collected: BlockOutcomes) -> None:
        try:
            blueprint = Blueprint(values.model_at(row))
            simulator = simulator_for(self.engine, blueprint, self.strategies, self.seed)
            blocks = blocks_of(people, simulator.block_size)
            totals = added(moments_of(simulator, block) for block in blocks).totals(self.engine)
        except TooLargeError:
            raise
        except InputError as error:
            return collected.refuse(row, error)
        assert totals.covariance is not None
        collected.noise[collected.first + row] = totals.covariance
        return collected.keep(np.array([row]), {column: totals.mean(column) for column in TOTALS})


def _outcomes(job: _Job, table: Values, executor: Workers | None) -> Outcomes:
    whole = BlockOutcomes(0, (table.size, len(job.strategies)), job.reject)
    whole.keep(np.arange(table.size), dict.fromkeys(TOTALS, np.zeros(1)))
    with tqdm(total=table.size, unit=" draws", disable=None, delay=1, leave=False) as bar:
        for part in _blocks(job, table, executor, bar.update):
            whole.keep(part.first + np.arange(part.shape[0]), part.means)
            whole.noise |= part.noise
            whole.rejected |= part.rejected
            whole.notes += part.notes
    for means in whole.means.values():
        means[list(whole.rejected)] = np.nan
    noise = None
    if job.people is not None:
        missing = np.full((2 * len(job.strategies),) * 2, np.nan)
        noise = np.array([whole.noise.get(row, missing) for row in range(table.size)])
    notes = tuple(dict.fromkeys(whole.notes))
    return Outcomes(
        job.strategies, whole.means, whole.rejected, notes, job.engine, job.people, noise
    )


def _blocks(
    job: _Job, table: Values, executor: Workers | None, advance: Callable[[int], object]
) -> Iterator[BlockOutcomes]:
    rows, spec = range(table.size), spec_of(job.engine)

    def block(part: range) -> Block:
        return part, {name: array[part.start : part.stop] for name, array in table.columns.items()}

    if spec.is_exact and executor is None:
        yield job(block(rows), advance)
        return
    parts = dispatch(
        job,
        block(rows[:1]),
        (block(rows[first:][: spec.draws_a_block]) for first in rows[1 :: spec.draws_a_block]),
        rest_to_first=table.size - 1,
        are_alike=BlockOutcomes.is_like,
        executor=executor,
        threads=job.threads,
        uses_threads=spec.uses_threads,
        announce=lambda seconds: _warned(
            f"Simulating {job.people:,} people in each of {table.size:,} draws", seconds
        ),
    )
    with closing(parts):
        for part in parts:
            advance(part.shape[0])
            yield part
