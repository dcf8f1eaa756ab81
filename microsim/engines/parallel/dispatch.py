"""Decide where a job's items run: here, on this machine's other cores, or on the user's workers."""

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain
from typing import TypeVar

from ...model.errors import InputError
from .executors import Workers, available_cores, each_result, local_processes

Item = TypeVar("Item")
T = TypeVar("T")
WORTH_PROCESSES = 4.0  # seconds of work; starting them takes about one


def dispatch(
    work: Callable[[Item], T],
    first: Item,
    rest: Iterable[Item],
    *,
    rest_to_first: float,
    are_alike: Callable[[T, T], bool],
    executor: Workers | None,
    threads: int | None,
    uses_threads: bool,
    here: Callable[[Iterable[Item]], Iterator[T]] | None = None,
    announce: Callable[[float], object] = lambda seconds: None,
) -> Generator[T, None, None]:
    """`work(item)` for each item in order. No answer depends on where it was worked out.

    The `first` always runs here. Workers must give the same for it, and its time, multiplied by
    `rest_to_first`, says whether processes are worth starting. `here` is a quicker way to do items
    in this process, and `announce` hears how long this machine will take.
    """
    began = time.process_time()
    (standard,) = here([first]) if here else [work(first)]
    seconds, cores = (time.process_time() - began) * rest_to_first, threads or available_cores()
    yield standard
    if executor is not None:
        answers = each_result(work, chain([first], rest), executor=executor, threads=threads)
        with closing(answers):
            if not are_alike(next(answers), standard):
                raise InputError(
                    "The workers give other figures than this process does. Install the same "
                    "version of the model's package and files on them, and change a model only "
                    "through its parameters."
                )
            yield from answers
        return
    if not uses_threads and cores > 1 and seconds > WORTH_PROCESSES:
        with local_processes(cores) as pool:
            is_portable = False
            with suppress(InputError):  # nobody asked for processes, so this is no error
                (answer,) = each_result(work, [first], executor=pool)
                is_portable = are_alike(answer, standard)
            if is_portable:
                announce(seconds / cores)
                yield from each_result(work, rest, executor=pool, threads=cores)
                return
    announce(seconds / cores if uses_threads else seconds)
    if here:
        yield from here(rest)
    else:
        yield from each_result(work, rest, threads=cores) if uses_threads else map(work, rest)
