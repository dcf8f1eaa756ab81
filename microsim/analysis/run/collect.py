"""Gather a run's batches in order, from this process, from workers or from a folder."""

from collections.abc import Generator, Iterable
from contextlib import closing
from functools import partial
from itertools import islice

from ...engines.lives import Simulator
from ...engines.parallel.blocks import batches, each_batch, progress_bar
from ...engines.parallel.dispatch import dispatch
from ...engines.parallel.executors import Workers
from ...engines.parallel.worker import BatchWork, are_alike, portable, restored
from ...engines.registry import spec_of
from ...engines.totals import Moments, Totals
from .checkpoints import RunFolder
from .stopping_rule import Precision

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
        closing(_each(simulator, people, threads, executor, folder)) as parts,
    ):
        for part in parts:
            total = part if total is None else total + part
            bar.update(part.people)
            if goal is not None and goal.is_met(total):
                break
    assert total is not None
    known = (label for part in (exact.occupancy if exact else ()) for label in part.labels)
    return restored(total, dict.fromkeys(known))


def _each(
    simulator: Simulator,
    people: int,
    threads: int | None,
    executor: Workers | None,
    folder: RunFolder | None,
) -> Batches:
    def here(wanted: Iterable[range]) -> Batches:
        with closing(each_batch(simulator, wanted, threads)) as parts:
            yield from map(portable, parts)

    size, model = simulator.block_size, simulator.blueprint.model
    every, first = partial(batches, people, size), next(batches(people, size))
    fresh = dispatch(
        BatchWork(model, simulator.strategies, simulator.name, simulator.seed, size),
        first,
        (batch for batch in islice(every(), 1, None) if batch not in (folder or ())),
        rest_to_first=people / len(first) - 1,
        are_alike=are_alike,
        executor=executor,
        threads=threads,
        uses_threads=spec_of(simulator.name).uses_threads,
        here=here,
    )
    with closing(fresh):
        standard = next(fresh)
        if folder is not None:  # the earliest people that it kept must live the same lives again
            kept = list(islice((batch for batch in every() if batch in folder), 2))
            for batch in kept[:1]:
                (again,) = [standard] if batch == first else here([batch])
                if not are_alike(again, folder.load(batch)):
                    raise folder.other_lives("its first people lived other lives than they do now")
            if len(kept) > 1:
                folder.warn_if_unsure()
            if first not in folder:
                folder.save(first, standard)
        yield standard
        for batch in islice(every(), 1, None):
            if folder is not None and batch in folder:
                yield folder.load(batch)
                continue
            moments = next(fresh)
            if folder is not None:
                folder.save(batch, moments)
            yield moments
