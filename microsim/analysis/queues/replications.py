"""Run the replications of a queue, here or on workers."""

from collections.abc import Generator, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from attrs import evolve, frozen

from ...engines.agents.queues.capacity import Capacity
from ...engines.blueprint import Blueprint
from ...engines.parallel.dispatch import dispatch
from ...engines.parallel.executors import Workers, available_cores
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import TOTALS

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

    def each(self, item: tuple[int, int] | None) -> list[Part]:
        """The part with this replication and strategy; for None, a small pilot of each strategy."""
        if item is not None:
            return [self(item)]
        pilot = evolve(self, people=min(self.people, PILOT_PEOPLE), cohorts=1)
        return [pilot((0, strategy)) for strategy in range(len(self.strategies))]


def each_part(
    work: Work, replications: int, threads: int | None, executor: Workers | None
) -> Generator[list[Part], None, None]:
    """The pilot, and then every strategy of each replication in turn."""
    items = list(product(range(replications), range(len(work.strategies))))
    return dispatch(
        work.each,
        None,
        items,
        rest_to_first=replications * work.cohorts * max(work.people / PILOT_PEOPLE, 1),
        are_alike=lambda here, away: np.allclose(_figures(here), _figures(away), rtol=1e-9, atol=0),
        executor=executor,
        threads=threads if executor else min(threads or available_cores(), len(items)),
        uses_threads=False,
    )


def _figures(parts: Sequence[Part]) -> pd.DataFrame:
    return pd.concat([part.lives for part in parts]).drop(columns="strategy")
