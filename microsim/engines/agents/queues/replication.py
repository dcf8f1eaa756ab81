"""Yearly cohorts who share services, beside the same people with no queue."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from ... import random_streams as streams
from ...arrays import Floats, Integers
from ...hidden_randomness import no_other_randomness
from ...lives import Lives
from ...timeline import snap
from ..engine import Agents
from ..life import Life
from ..ownership import SharedEnvironment
from ..priorities import PASSING_OF_TIME, Flow, PrioritisedEvent, run_until
from .capacity import Capacity
from .services import Demand, InContinuousTime, InCycles, Limited, Unlimited

# The service, its priority, when it was asked for on the shared clock, the wait, and its end.
Wait = tuple[str, int, float, float, str]


@frozen(eq=False)
class Replication:
    """One run of one strategy. People are in the order of their cohorts."""

    queued: Lives
    unconstrained: Lives
    waits: list[Wait]
    requested: set[str]  # every service that anyone asked for
    shared: set[str]  # what users' processes shared


def replicate(
    agents: Agents,
    strategy: int,
    capacities: Sequence[Capacity],
    *,
    people: int,
    cohorts: int,
    replication: int,
) -> Replication:
    """Run `cohorts` of so many `people` each. Every replication has other people."""
    numbers = np.arange(people * cohorts) + replication * people * cohorts
    cycle = agents.blueprint.model.cycle
    entries = _entry_times(agents, numbers, people).tolist()
    demand: Demand = Counter()
    env = SharedEnvironment()
    with no_other_randomness(agents.blueprint.model):
        agents.rehearse(strategy, lambda: Unlimited(Counter()))
        alone = [
            agents.live(strategy, p, age, services=Unlimited(demand, round(entry / (cycle or 1))))
            for (p, age), entry in zip(agents.with_ages(numbers), entries, strict=True)
        ]
        unconstrained = agents.gathered(numbers, alone)
        del alone
        services: Limited = (
            InContinuousTime(env, capacities, people=people)
            if cycle is None
            else InCycles(env, capacities, people=people, cycle=cycle, demand=demand)
        )
        lives = [
            Life(
                env,
                agents.timeline_at(age),
                streams.person_key(agents.seed, person),
                services=services,
                born=entry,
            )
            for (person, age), entry in zip(agents.with_ages(numbers), entries, strict=True)
        ]
        env.process(_entries(agents, strategy, lives))
        run_until(env.all_of([life.ended for life in lives]))
        env.close()
    waits = [
        (r.service, r.priority, r.life.born + r.asked, r.waited, str(r.outcome))
        for r in services.log
    ]
    requested = {service for service, _ in demand} | {wait[0] for wait in waits}
    queued = agents.gathered(numbers, lives)
    return Replication(queued, unconstrained, waits, requested, set(services.objects))


def _entry_times(agents: Agents, numbers: Integers, people: int) -> Floats:
    """People enter at random through their cohort's year; in cycles, at that cycle's start."""
    within = streams.uniforms(agents.seed, numbers, streams.name_key("entry", "time"))
    times = np.arange(numbers.size) // people + within
    cycle = agents.blueprint.model.cycle
    return np.array([snap(t) if cycle is None else math.floor(t / cycle) * cycle for t in times])


def _entries(agents: Agents, strategy: int, lives: Sequence[Life]) -> Flow:
    for life in sorted(lives, key=lambda life: life.born):
        yield PrioritisedEvent(life.env, life.born, PASSING_OF_TIME)
        agents.start(life, strategy)
