"""Run the replications of a queue, here or on workers."""

import time
from collections.abc import Generator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from attrs import evolve, frozen

from ...engines.agents.queues.capacity import Capacity
from ...engines.blueprint import Blueprint
from ...engines.parallel.executors import Workers, available_cores, each_result, local_processes
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import TOTALS
from ..run.collect import WORTH_PROCESSES

if TYPE_CHECKING:
    from ...engines.agents.engine import Agents

PILOT_PEOPLE = 200


@frozen(eq=False)
class Part:
    """What one replication of one strategy found."""

    lives: pd.DataFrame  # means by cohort
    requests: pd.DataFrame
    requested: set[str]
    shared: set[str]


@frozen(eq=False, slots=False)
class Work:
    """Runs one replication of one strategy, here or on a worker."""

    model: AnyModel
    strategies: tuple[Strategy, ...]
    capacity: tuple[Capacity, ...]
    people: int
    cohorts: int
    seed: int

    @cached_property
    def agents(self) -> "Agents":
        from ...engines.agents.engine import Agents

        return Agents(Blueprint(self.model), self.strategies, self.seed)

    def __call__(self, item: tuple[int, int]) -> Part:
        from ...engines.agents.queues.replication import replicate

        replication, strategy = item
        found = replicate(
            self.agents,
            strategy,
            self.capacity,
            people=self.people,
            cohorts=self.cohorts,
            replication=replication,
        )
        shape = (len(TOTALS), self.cohorts, self.people)
        queued, free = (
            lives.values[: len(TOTALS)].reshape(shape)
            for lives in (found.queued, found.unconstrained)
        )
        labels: dict[str, Any] = {
            "strategy": self.strategies[strategy].name,
            "replication": replication,
        }
        lives = pd.DataFrame(
            {
                **labels,
                "cohort": np.arange(self.cohorts),
                **dict(zip(TOTALS, queued.mean(axis=2), strict=True)),
                **{f"{c}_no_queue": v for c, v in zip(TOTALS, free.mean(axis=2), strict=True)},
                "changed": (~np.isclose(queued[1], free[1], rtol=0, atol=1e-9)).sum(axis=1),
            }
        )
        kinds = {"service": str, "priority": float, "time": float, "wait": float, "outcome": str}
        requests = pd.DataFrame(found.waits, columns=list(kinds)).astype(kinds)
        if (requests["priority"] % 1 == 0).all():
            requests = requests.astype({"priority": int})
        requests = requests.assign(**labels)[[*labels, *kinds]]
        return Part(lives, requests, found.requested, found.shared)

    def pilot(self) -> "Work":
        """The same, for one small cohort."""
        return evolve(self, people=min(self.people, PILOT_PEOPLE), cohorts=1)


def each_part(
    work: Work, replications: int, threads: int | None, executor: Workers | None
) -> Generator[Part, None, None]:
    """Every strategy of each replication in turn. A long run uses this machine's other cores."""
    items = [(r, s) for r in range(replications) for s in range(len(work.strategies))]
    if executor is not None:
        if not _travels(work, executor):
            raise InputError(
                "The model gives other figures on the workers than here. Give them the same "
                "versions of its code and files, and keep its inputs in parameters."
            )
        yield from each_result(work, items, executor=executor, threads=threads)
        return
    start = time.process_time()
    yield work(items.pop(0))
    cores = min(threads or available_cores(), len(items))
    if cores > 1 and (time.process_time() - start) * len(items) > WORTH_PROCESSES:
        with local_processes(cores) as pool:
            # Nobody asked for processes, so a model that does not travel well just stays here.
            try:
                travels = _travels(work, pool)
            except InputError:
                travels = False
            if travels:
                yield from each_result(work, items, executor=pool, threads=cores)
                return
    yield from map(work, items)


def _travels(work: Work, workers: Workers) -> bool:
    pilot, items = work.pilot(), [(0, s) for s in range(len(work.strategies))]
    here, away = list(map(pilot, items)), list(each_result(pilot, items, executor=workers))
    return bool(np.allclose(_figures(here), _figures(away), rtol=1e-9, atol=0))


def _figures(parts: Sequence[Part]) -> pd.DataFrame:
    return pd.concat([part.lives for part in parts]).drop(columns="strategy")
