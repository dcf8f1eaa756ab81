"""Share independent pieces of work among threads, processes or a cluster; answers come in order."""

import logging
import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import Any, Protocol, TypeVar

from ...model.errors import ClusterLostError, InputError
from ...version import __version__

Item = TypeVar("Item")
T = TypeVar("T")
USUAL_WORKERS = 32  # kept busy on an executor that does not say how many it has
SECONDS_TO_CONNECT = 10
_DASK_LOGS = ("distributed", "distributed.client", "tornado.application", "concurrent.futures")


class DaskClient(Protocol):
    """What is used of a `distributed.Client`."""

    def get_executor(self, **options: Any) -> Any: ...
    def nthreads(self) -> Any: ...


# A text is the address of a Dask scheduler.
Workers = Executor | DaskClient | str


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each_result(
    work: Callable[[Item], T],
    items: Iterable[Item],
    *,
    executor: Workers | None = None,
    threads: int | None = None,
) -> Generator[T, None, None]:
    """`work(item)` for each item in order, in flat memory: on `threads`, or on the `executor`.

    For an executor, `work` is pickled once, with the user's model code, and each worker keeps its
    copy: give it the model, and let it build tables on first use. Items and answers should be plain
    data. What fails on a worker is done again here, so errors show the user's own frames. Closing
    the iterator cancels what has not started.
    """
    if executor is None:
        return _on_threads(work, items, threads or available_cores())
    return _on_workers(work, items, executor, threads)


@contextmanager
def local_processes(count: int) -> Iterator[Executor]:
    """Processes on this machine. Unlike the standard library's, they do not rerun the script."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_follow, initargs=(os.getpid(),))
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        if os.name == "nt" and (process := multiprocessing.parent_process()):
            process.join()  # Windows gives an orphan no new parent
        else:
            while os.getppid() == parent:
                time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _on_threads(
    work: Callable[[Item], T], items: Iterable[Item], threads: int
) -> Generator[T, None, None]:
    """Even one thread is a worker, which leaves the main thread free to hear Ctrl-C."""
    pool = ThreadPoolExecutor(threads)
    try:
        for _, future in _submitted(lambda item: pool.submit(work, item), items, 2 * threads):
            yield future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _on_workers(
    work: Callable[[Item], T], items: Iterable[Item], workers: Workers, busy: int | None
) -> Generator[T, None, None]:
    from .pickling import Failure, LateImportError, dump_work, load_and_run

    def submit(item: Item) -> Future[Any]:
        try:
            return executor.submit(load_and_run, __version__, pickled, item)
        except Exception as error:  # judged in its turn, after the answers that have come
            lost: Future[Any] = Future()
            lost.set_exception(error)
            return lost

    try:
        pickled, has_warned = dump_work(work), False
    except LateImportError as error:
        warnings.warn(str(error), stacklevel=1)
        yield from map(work, items)
        return
    with (
        _connected(workers) as (executor, size),
        closing(_submitted(submit, items, 2 * (busy or size))) as futures,
    ):
        for item, future in futures:
            try:
                answer = future.result()
            except BrokenExecutor:
                answer = Failure("its process ended")
            except Exception as error:
                if not _is_loss(error):
                    raise
                raise ClusterLostError(
                    f"The cluster was lost in mid-run ({type(error).__name__}). Start it again and "
                    "repeat the run. A run with --resume goes on from the people that it has kept."
                ) from None
            if isinstance(answer, Failure):
                message, answer = answer.message, work(item)
                if not has_warned:
                    warnings.warn(
                        f"A worker failed ({message}). What the workers cannot do is being done "
                        "in this process, which is slower and changes no figure.",
                        stacklevel=1,
                    )
                has_warned = True
            yield answer


def _is_loss(error: Exception) -> bool:
    """The work's own errors come back as answers, so these are the cluster's."""
    is_dasks = type(error).__module__.startswith("distributed")
    return is_dasks or isinstance(error, CancelledError | ConnectionError | TimeoutError)


def _submitted(
    submit: Callable[[Item], Future[T]], items: Iterable[Item], ahead: int
) -> Generator[tuple[Item, Future[T]], None, None]:
    running: deque[tuple[Item, Future[T]]] = deque()
    try:
        for item in items:
            running.append((item, submit(item)))
            if len(running) > ahead:
                yield running.popleft()
        while running:
            yield running.popleft()
    finally:
        for _, future in running:
            future.cancel()


@contextmanager
def _connected(workers: Workers) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many workers to keep busy on it."""
    if isinstance(workers, str):
        with _own_client(workers) as client, _connected(client) as connected:
            yield connected
    elif hasattr(workers, "get_executor") and hasattr(workers, "nthreads"):
        cores = sum(workers.nthreads().values())
        if not cores:
            warnings.warn("The Dask cluster has no workers yet. Waiting for one.", stacklevel=1)
        yield workers.get_executor(pure=False), max(cores, USUAL_WORKERS)
    elif hasattr(workers, "submit") and not isinstance(workers, type):
        yield workers, USUAL_WORKERS
    else:
        raise InputError(
            "executor must be a concurrent.futures executor, a Dask client or the address of a "
            f"Dask scheduler, not {workers!r}."
        )


@contextmanager
def _own_client(address: str) -> Iterator[Any]:
    """A client that logs nothing: it would print a traceback for each batch of a lost cluster."""
    client = _dask_client(address)
    logs = [logging.getLogger(name) for name in _DASK_LOGS]
    levels = [log.level for log in logs]
    for log in logs:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close()
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)


def _dask_client(address: str) -> Any:
    if not address.strip():  # Dask would take it as a wish for a cluster of its own
        raise InputError("The Dask address is empty. Write it like tcp://HOST:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask is missing. Run: pip install 'dask[distributed]'") from None
    connect: Callable[..., Any] = Client
    try:
        return connect(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). Give the address that the "
            "scheduler printed, like tcp://HOST:8786."
        ) from None
