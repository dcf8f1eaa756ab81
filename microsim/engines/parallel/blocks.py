"""Simulate many people in fixed blocks, so that no result depends on how they are shared out."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice, tee
from typing import NoReturn, TypeVar

import numpy as np
from tqdm import tqdm

from ..arrays import Integers
from ..lives import Simulator
from ..registry import spec_of
from ..totals import Moments
from .executors import each_result

T = TypeVar("T")

# Folders of stored runs are laid out by these two: changing them needs a new folder format.
GROWTH = 16  # a batch is at most this fraction of the people before it
MOST_BLOCKS = 50  # in a batch


def batches(people: int, block_size: int) -> Iterator[range]:
    """The people in batches of whole blocks, small at first. A batch is what is sent or stored.

    Blocks are added up by batch wherever they run, so that even the rounding is the same.
    """
    first = 0
    while first < people:
        blocks = min(max(first // block_size // GROWTH, 1), MOST_BLOCKS)
        yield range(first, min(first + blocks * block_size, people))
        first += blocks * block_size


def progress_bar(engine: str, people: int) -> "tqdm[NoReturn]":
    """A bar that shows only on a terminal, and only if the run takes a while."""
    return tqdm(
        total=people,
        unit=" people",
        unit_scale=True,
        disable=None,
        delay=0.5,
        leave=False,
        desc=engine,
    )


def each_block(
    simulator: Simulator, work: Callable[[Integers], T], people: int, threads: int | None = None
) -> Iterator[T]:
    """`work(people)` for each block in order, with a progress bar, in flat memory."""
    size = simulator.block_size
    with progress_bar(simulator.name, people) as bar:
        for result in _mapped(simulator, work, blocks_of(range(people), size), threads):
            bar.update(min(size, people - bar.n))
            yield result


def each_batch(
    simulator: Simulator, wanted: Iterable[range], threads: int | None, *, witnesses: bool = False
) -> Generator[Moments, None, None]:
    """The moments of each batch in order, simulated in this process."""
    size, (ahead, behind) = simulator.block_size, tee(wanted)
    blocks = (block for batch in ahead for block in blocks_of(batch, size))
    results = _mapped(simulator, lambda b: moments_of(simulator, b, witnesses), blocks, threads)
    with closing(results):
        for batch in behind:
            yield added(islice(results, len(batch[::size])))


def blocks_of(people: range, size: int) -> Iterator[Integers]:
    """These people's numbers, a block at a time."""
    return (np.arange(first, min(first + size, people.stop)) for first in people[::size])


def moments_of(simulator: Simulator, block: Integers, witnesses: bool = False) -> Moments:
    """One block under every strategy."""
    strategies = range(len(simulator.strategies))
    return Moments.of(simulator.simulate(s, block, witnesses=witnesses) for s in strategies)


def added(parts: Iterator[Moments]) -> Moments:
    """The sum, in order."""
    return sum(parts, next(parts))


def _mapped(
    simulator: Simulator,
    work: Callable[[Integers], T],
    blocks: Iterable[Integers],
    threads: int | None,
) -> Generator[T, None, None]:
    if spec_of(simulator.name).uses_threads:
        return each_result(work, blocks, threads=threads)
    return (work(block) for block in blocks)
