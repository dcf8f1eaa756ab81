"""Gather a run's batches in order, from this process, from workers or from a folder."""

import time
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain, islice

from attrs import frozen

from ...engines.lives import Simulator
from ...engines.parallel.blocks import batches, each_batch, progress_bar
from ...engines.parallel.executors import Workers, available_cores, each_result, local_processes
from ...engines.parallel.worker import BatchWork, are_alike, portable, restored
from ...engines.totals import Moments, Totals
from ...model.errors import InputError
from .checkpoints import RunFolder
from .stopping_rule import Precision

WORTH_PROCESSES = 4.0  # seconds of work; starting them takes about one

Batches = Generator[Moments, None, None]


def gather(
    simulator: Simulator,
    people: int,
    threads: int | None,
    executor: Workers | None,
    folder: RunFolder | None,
    exact: Totals | None,
    goal: Precision | None,
) -> Moments:
    """The sum over so many people, or up to the first batch after which the goal is met."""
    if folder is not None:
        simulator.block_size = folder.block_size
    total = None
    with (
        progress_bar(simulator.name, people) as bar,
        closing(_Sources(simulator, threads, executor, folder).each(people)) as parts,
    ):
        for part in parts:
            total = part if total is None else total + part
            bar.update(part.people)
            if goal is not None and goal.is_met(total):
                break
    assert total is not None
    known = (label for part in (exact.occupancy if exact else ()) for label in part.labels)
    return restored(total, dict.fromkeys(known))


@frozen(eq=False)
class _Sources:
    """Where a run's people are simulated and kept. No figure depends on any of it."""

    simulator: Simulator
    threads: int | None
    executor: Workers | None
    folder: RunFolder | None

    def each(self, people: int) -> Batches:
        """The first block always runs here. It is the standard for the folder and the workers."""
        size, folder = self.simulator.block_size, self.folder
        first, started = next(batches(people, size)), time.process_time()
        (standard,) = self._here(iter([first]))
        seconds = (time.process_time() - started) * (people / len(first) - 1)
        if folder is not None:
            self._check(folder, people, first, standard)
        yield standard
        missing = (b for b in islice(batches(people, size), 1, None) if b not in (folder or ()))
        with closing(self._fresh(missing, first, standard, seconds)) as fresh:
            for batch in islice(batches(people, size), 1, None):
                if folder is not None and batch in folder:
                    yield folder.load(batch)
                    continue
                moments = next(fresh)
                if folder is not None:
                    folder.save(batch, moments)
                yield moments

    def _check(self, folder: RunFolder, people: int, first: range, standard: Moments) -> None:
        """The earliest people that were kept must live the same lives again."""
        wanted = batches(people, self.simulator.block_size)
        kept = list(islice((batch for batch in wanted if batch in folder), 2))
        if kept:
            (again,) = [standard] if kept[0] == first else self._here(iter(kept[:1]))
            if not are_alike(again, folder.load(kept[0])):
                raise folder.other_lives("its first people lived other lives than they do now")
        if len(kept) > 1:
            folder.warn_if_unsure()
        if first not in folder:
            folder.save(first, standard)

    def _fresh(
        self, wanted: Iterator[range], first: range, standard: Moments, seconds: float
    ) -> Batches:
        if self.executor is not None:
            yield from self._away(wanted, first, standard)
            return
        cores = self.threads or available_cores()
        if self.simulator.uses_threads or cores == 1 or seconds < WORTH_PROCESSES:
            yield from self._here(wanted)
            return
        with local_processes(cores) as pool:
            # Nobody asked for processes, so a model that does not travel well just stays here.
            if self._travels(pool, first, standard):
                yield from each_result(self._work(), wanted, executor=pool, threads=cores)
                return
        yield from self._here(wanted)

    def _here(self, wanted: Iterator[range]) -> Batches:
        with closing(each_batch(self.simulator, wanted, self.threads)) as parts:
            yield from map(portable, parts)

    def _away(self, wanted: Iterator[range], first: range, standard: Moments) -> Batches:
        parts = each_result(
            self._work(), chain([first], wanted), executor=self.executor, threads=self.threads
        )
        with closing(parts):
            if not are_alike(next(parts), standard):
                raise InputError(
                    "The workers give other lives than this process does. Install the same "
                    "version of the model's package on them, and change a model only through its "
                    "parameters."
                )
            yield from parts

    def _travels(self, pool: Workers, first: range, standard: Moments) -> bool:
        try:
            (answer,) = each_result(self._work(), [first], executor=pool)
        except InputError:
            return False
        return are_alike(answer, standard)

    def _work(self) -> BatchWork:
        simulator = self.simulator
        model, strategies = simulator.blueprint.model, simulator.strategies
        return BatchWork(model, strategies, simulator.name, simulator.seed, simulator.block_size)
