"""Users' own SimPy generators."""

import inspect
import math
from collections.abc import Callable, Generator, Hashable, Mapping
from contextlib import nullcontext
from types import MappingProxyType
from typing import Any, TypeVar

import simpy
from attrs import field, frozen

from ...model.errors import ModelError, TooLargeError
from ...model.person import Handler, Person
from ...model.units import INSTANT
from ...model.waits.base import Wait
from .. import validation
from ..timeline import snap
from .life import Life
from .ownership import Holdings, SharedEnvironment
from .priorities import SCHEDULED_ACTION, Flow

T = TypeVar("T")


class Agent:
    """What a `Process`'s generator is given: one person, and the SimPy environment, in years."""

    def __init__(self, life: Life) -> None:
        self._life = life

    @property
    def env(self) -> simpy.Environment:
        """The environment. Its clock starts at the person's entry, or in `queue` at the first's."""
        return self._life.env

    @property
    def age(self) -> float:
        """The person's exact age now."""
        return self._life.timeline.entry_age + self.env.now - self._life.born

    @property
    def attributes(self) -> Mapping[str, Hashable]:
        """The person's attributes now, to read. Change them with `act`."""
        person = self._life.person
        return MappingProxyType({n: getattr(person, n) for n in self._life.blueprint.defaults})

    def uniform(self, name: str) -> float:
        """A draw between 0 and 1, keyed by the person, the name and how often they have met it."""
        return self._life.draws.uniform("process", name)

    def wait(self, name: str, distribution: Wait) -> simpy.Event:
        """An event to yield: a timeout drawn, by `name`, from one of `microsim.waits`."""
        if not isinstance(distribution, Wait):
            raise ModelError(
                f"The wait '{name}' needs one of microsim.waits, not {distribution!r}. For a "
                "fixed time, yield agent.env.timeout(years)."
            )
        years = distribution.time_at(-math.log(self.uniform(name)))
        return self.env.event() if years == math.inf else self.env.timeout(years)

    def act(self, name: str, handler: Handler) -> simpy.Event:
        """An event to yield: `handler(person)` is called, and what it returns is the value.

        In a model with cycles, that happens at the first cycle boundary from now. If the life
        ends first, the handler is not called and the process stops.
        """
        life, done = self._life, self.env.event()
        time = self.env.now - life.born
        if not life.timeline.continuous:
            time = math.ceil((time - INSTANT) / life.timeline.length) * life.timeline.length
        life.spawn(self._act(name, handler, time, done))
        return done

    def _act(self, name: str, handler: Handler, time: float, done: simpy.Event) -> Flow:
        life = self._life
        yield life.moment(time, SCHEDULED_ACTION)
        if life.is_over or 0 < snap(life.timeline.horizon) <= snap(time):
            return
        life.events_met += 1
        if life.events_met > validation.MOST_EVENTS:
            raise validation.too_many_events(name)
        life.now = max(life.now, time)
        result = life.act(name, handler)
        if not life.is_over:
            done.succeed(result)

    def shared(self, name: str, make: Callable[[simpy.Environment], T]) -> T:
        """The one `make(env)` of this name that everyone shares, such as a `simpy.Resource`.

        People meet only in `queue`, which compares them with people who each have their own.
        """
        if self._life.services is None:
            raise ModelError(
                f"A process shares '{name}', but in this analysis everyone lives alone. Use "
                "microsim.queue, where people meet."
            )
        env = self.env
        with env.for_everyone() if isinstance(env, SharedEnvironment) else nullcontext():
            return self._life.services.shared(name, lambda: make(env))


@frozen
class Process:
    """A handler that starts your SimPy generator for the person: `Process(self.home_visits)`.

    Use it wherever a handler goes: as a programme's action or an event's `then`, or call it with
    the person. `generator(agent)` is given an `Agent`. When the life ends it stops, with
    every process that it started, and gives back any `simpy.Resource` that they hold.
    Only the `agents` engine can run it; the others refuse a strategy that could start it.
    """

    generator: Callable[[Agent], Generator[simpy.Event, Any, Any]] = field()

    @generator.validator
    def _is_function(self, _: object, value: object) -> None:
        if not callable(value):
            raise ModelError("Process takes a generator function, without brackets after it.")

    def __call__(self, person: Person) -> None:
        life = person._life
        name = getattr(self.generator, "__name__", "process")
        if not isinstance(life, Life):
            raise TooLargeError(
                f"The model starts the SimPy process '{name}', which only the agents engine can "
                "run."
            )
        life.require_action("starts", name)
        holdings, process = Holdings(), life.spawn(self._run(life, name, life.now))
        if isinstance(life.env, SharedEnvironment):
            life.env.own(process, holdings)
        else:
            holdings.processes.append(process)
        life.ended.callbacks.append(lambda _: holdings.give_up())

    def _run(self, life: Life, name: str, start: float) -> Flow:
        try:
            yield life.moment(start, SCHEDULED_ACTION)
            if life.is_over:
                return
            flow = self.generator(Agent(life))
            if not inspect.isgenerator(flow):
                raise ModelError(f"The process '{name}' has no yield in it, so is no generator.")
            yield from flow
        except simpy.Interrupt:
            if not life.is_over:
                raise
