"""Gather a run's batches in order, from this process, from workers or from a folder."""

from collections.abc import Callable, Generator, Iterable, Iterator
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
    exact: Totals | None,
    *,
    executor: Workers | None = None,
    folder: RunFolder | None = None,
    goal: Precision | None = None,
    witnesses: bool = False,
) -> Moments:
    """The sum over so many people, or up to the first batch after which the goal is met."""

    def here(wanted: Iterable[range]) -> Batches:
        with closing(each_batch(simulator, wanted, threads, witnesses=witnesses)) as parts:
            yield from map(portable, parts)

    if folder is not None:
        simulator.block_size = folder.block_size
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
    parts = fresh if folder is None else _through(folder, every, fresh, here)
    total = None
    with progress_bar(simulator.name, people) as bar, closing(fresh):
        for part in parts:
            total = part if total is None else total + part
            bar.update(part.people)
            if goal is not None and goal.is_met(total):
                break
    assert total is not None
    known = (label for part in (exact.occupancy if exact else ()) for label in part.labels)
    return restored(total, dict.fromkeys(known))


def _through(
    folder: RunFolder,
    every: Callable[[], Iterator[range]],
    fresh: Batches,
    here: Callable[[list[range]], Batches],
) -> Batches:
    """Kept batches and fresh ones. The earliest people that were kept must live the same again."""
    first, standard = next(every()), next(fresh)
    kept = list(islice((batch for batch in every() if batch in folder), 2))
    for batch in kept[:1]:
        (again,) = [standard] if batch == first else here([batch])
        if not are_alike(again, folder.load(batch)):
            raise folder.other_lives("its first people lived other lives than they do now")
    if len(kept) > 1:
        folder.warn_if_unsure()
    for batch in every():
        if batch in folder:
            yield standard if batch == first else folder.load(batch)
        else:
            folder.save(batch, moments := standard if batch == first else next(fresh))
            yield moments
