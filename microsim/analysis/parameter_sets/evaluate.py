"""A model's outcomes under many sets of parameter values."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray
from tqdm import tqdm

from ...engines.blueprint import Blueprint
from ...engines.parallel.blocks import added, blocks_of, moments_of
from ...engines.parallel.dispatch import dispatch
from ...engines.parallel.executors import Workers
from ...engines.registry import Engine, simulator_for, spec_of
from ...model.errors import InputError, TooLargeError, checked_count
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import TOTALS
from ..core.arguments import Strategies, blueprint_of, checked_size, checked_threads
from .outcomes import BlockOutcomes, Outcomes, warn_if_slow
from .values import Values
from .vectorised import Batcher

Block = tuple[range, Mapping[str, NDArray[Any]]]  # some draws, and their values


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
        announce=lambda seconds: warn_if_slow(
            f"Simulating {job.people:,} people in each of {table.size:,} draws", seconds
        ),
    )
    with closing(parts):
        for part in parts:
            advance(part.shape[0])
            yield part
