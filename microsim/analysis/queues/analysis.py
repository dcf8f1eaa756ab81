"""Compare strategies when people share services of limited capacity."""

from collections.abc import Iterator, Sequence
from contextlib import closing

import pandas as pd

from ...engines.agents.queues.capacity import Capacity
from ...engines.parallel.blocks import progress_bar
from ...engines.parallel.executors import Workers
from ...engines.prepared import Prepared
from ...model.errors import InputError, checked_count, unknown
from ...model.model import AnyModel
from ..approximations import collect as caveats
from ..core.arguments import Strategies, blueprint_of, checked_threads
from ..core.increments import checked_wtp
from ..core.provenance import Setup
from ..run.analysis import unused_ages
from .replications import Part, Work, each_part
from .result import Queues

MOST_LIVES = 500_000  # in one replication, all held in memory together
ENOUGH_CHANGED = 30  # lives that the queue changed, for their mean to have a standard error


def queue(
    model: AnyModel,
    strategies: Strategies = None,
    *,
    capacity: Capacity | Sequence[Capacity] = (),
    people: int = 1_000,
    cohorts: int = 10,
    replications: int = 5,
    seed: int = 1,
    threads: int | None = None,
    wtp: float | None = None,
    executor: Workers | None = None,
) -> Queues:
    """Run on `agents` with limited services, and find the waits and what they cost.

    So many `people` enter each year for `cohorts` years, and are all followed to the end. They
    queue for each service that has a `Capacity`, and for whatever a `Process` shares; disease goes
    on meanwhile. Each of the `replications` has other people, who also live once with no queue.
    Standard errors come from those pairs. `threads` and `executor` are as in `run`, and each
    worker takes whole replications.
    """
    blueprint = blueprint_of(model)
    work = Work(
        model,
        blueprint.strategies(strategies),
        _checked(capacity, model),
        checked_count("people", people),
        checked_count("cohorts", cohorts),
        checked_count("seed", seed, least=0),
    )
    replications = checked_count("replications", replications, least=2, most=10_000)
    wtp = model.wtp if wtp is None else checked_wtp(wtp)
    threads = checked_threads(threads)
    size = work.people * work.cohorts
    if size > MOST_LIVES:
        raise InputError(
            f"people × cohorts is {size:,}, and the limit is {MOST_LIVES:,}, since they all live "
            "in one run. Ask for more replications instead."
        )
    parts: list[Part] = []
    with (
        progress_bar("agents", size * replications * len(work.strategies)) as bar,
        closing(each_part(work, replications, threads, executor)) as results,
    ):
        pilot = next(results)
        if not work.capacity and Prepared(blueprint, work.strategies).tables:  # so no process
            _refuse_if_unused((), pilot)  # with no need to wait for the run
        for (part,) in results:
            parts.append(part)
            bar.update(size)
            if len(parts) == len(work.strategies):
                _refuse_if_unused(work.capacity, parts)
    lives = pd.concat([part.lives for part in parts], ignore_index=True)
    requests = pd.concat([part.requests for part in parts], ignore_index=True)
    found = caveats.of_model(blueprint, work.strategies)
    return Queues(
        setup=Setup.of(model),
        strategies=work.strategies,
        capacity=work.capacity,
        people=work.people,
        cohorts=work.cohorts,
        replications=replications,
        seed=work.seed,
        wtp=wtp,
        warnings=found.warnings,
        notes=(
            *unused_ages(blueprint, work.strategies),
            *_changed_durations(work),
            *_cautions(work, lives, requests),
        ),
        lives=lives,
        requests=requests,
    )


def _checked(given: Capacity | Sequence[Capacity], model: AnyModel) -> tuple[Capacity, ...]:
    capacities = tuple(given) if isinstance(given, list | tuple) else (given,)
    checked: dict[str, Capacity] = {}
    for capacity in capacities:
        if not isinstance(capacity, Capacity):
            raise InputError(f"Write capacity=[Capacity('SERVICE', SLOTS)], not {capacity!r}.")
        if capacity.service in checked:
            raise InputError(f"The capacity of '{capacity.service}' is given twice.")
        if model.cycle is not None and (capacity.duration is not None or capacity.exponential):
            raise InputError(
                f"The model is in cycles, so '{capacity.service}' has slots a cycle and no "
                "duration. Leave out duration and exponential, or use continuous time."
            )
        checked[capacity.service] = capacity
    return tuple(checked.values())


def _refuse_if_unused(capacities: Sequence[Capacity], parts: Sequence[Part]) -> None:
    requested = sorted({service for part in parts for service in part.requested})
    for capacity in capacities:
        if capacity.service not in requested:
            raise unknown("service that anyone requests called", capacity.service, requested)
    if not capacities and not any(part.shared for part in parts):
        asked = f"People request: {', '.join(requested)}." if requested else ""
        raise InputError(f"Nothing is limited: give a service a capacity. {asked}".strip())


def _changed_durations(work: Work) -> Iterator[str]:
    for capacity in work.capacity:
        count, duration = capacity._servers(work.people)
        if capacity.duration is not None and abs(duration / capacity.duration - 1) > 0.01:
            yield (
                f"'{capacity.service}' has {count:,} server(s), each busy for {duration:.3g} years "
                f"a person rather than {capacity.duration:.3g}, so that its slots are as asked."
            )


def _cautions(work: Work, lives: pd.DataFrame, requests: pd.DataFrame) -> Iterator[str]:
    for strategy in work.strategies:
        own = requests[requests["strategy"] == strategy.name]
        changed = lives.loc[lives["strategy"] == strategy.name, "changed"].sum()
        if (changed or own["wait"].any()) and changed < ENOUGH_CHANGED:
            yield (
                f"Under {strategy.name}, waiting changed the QALYs of {changed} people: too few "
                "events to trust the QALYs lost or their standard error. Add replications."
            )
        for service, asked in own.groupby("service") if work.cohorts > 2 else ():
            middle, end = (_backlog(asked, year) for year in (work.cohorts // 2, work.cohorts))
            growth = (end - middle).to_numpy()
            if growth.size > 1 and growth.mean() > 3 * growth.std(ddof=1) / growth.size**0.5:
                yield (
                    f"Under {strategy.name}, the list for {service} is still growing when the last "
                    "cohort enters, so waits and losses depend on the number of cohorts."
                )


def _backlog(requests: pd.DataFrame, year: int) -> "pd.Series[int]":
    """How many are waiting as this year begins, in each replication."""
    start, before = requests["time"], year - 1e-6
    waiting = (start < before) & (start + requests["wait"] > before)
    return waiting.astype(int).groupby(requests["replication"]).sum()
