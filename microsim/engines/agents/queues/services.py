"""Waiting lists, and who is served when."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar, cast

import simpy
from simpy.resources.resource import Request as Claim

from ....model.errors import ModelError
from ....model.parameters import is_number
from ....model.person import Handler
from ....model.units import INSTANT
from ... import random_streams as streams
from ..cycles import as_part_of_event
from ..life import SERVED, Life, Request
from ..priorities import SERVICE, Flow, PrioritisedEvent
from .capacity import Capacity

T = TypeVar("T")
Demand = Counter[tuple[str, int]]  # requests, by service and cycle of the shared clock


class _Sharing:
    def __init__(self) -> None:
        self.objects: dict[str, Any] = {}

    def shared(self, name: str, make: Callable[[], T]) -> T:
        if name not in self.objects:
            self.objects[name] = make()
        return cast(T, self.objects[name])


class Unlimited(_Sharing):
    """Serves one person at once, and adds what they ask for to the demand."""

    def __init__(self, demand: Demand, entry_cycle: int = 0) -> None:
        super().__init__()
        self.demand = demand
        self.entry_cycle = entry_cycle

    def request(self, life: Life, service: str, then: Handler, priority: int) -> None:
        self.demand[service, self.entry_cycle + life.step] += 1
        then(life.person)


class Limited(_Sharing):
    """One waiting list a service: lowest priority number first, then first come."""

    def __init__(self, env: simpy.Environment, services: Iterable[str]) -> None:
        super().__init__()
        self.env = env
        self.lists = {service: simpy.PriorityStore(env) for service in services}
        self.log: list[Request] = []

    def request(self, life: Life, service: str, then: Handler, priority: int) -> None:
        if service not in self.lists:
            then(life.person)
            return
        if not is_number(priority) or math.isnan(priority):
            raise ModelError(f"The priority for '{service}' is {priority!r}, but must be a number.")
        request = Request(
            life,
            service,
            then,
            priority,
            life.now,
            life.invitation,
            life.repeats,
            life.is_event,
            life.follows_event,
            life.at_visit,
        )
        self.log.append(request)
        if self._admits(request):
            request.outcome = SERVED
            then(life.person)
        else:
            life.requests.append(request)
            # Lots settle the order of those who ask together, or the oldest would always lead.
            lot = streams.uniform(life.draws.key + streams.name_key("queue", service), life.step)
            self.lists[service].put((priority, self.env.now, lot, len(self.log), request))

    def _admits(self, request: Request) -> bool:
        """Take a slot for this request now, or else see to it that its list will be worked off."""
        raise NotImplementedError

    def _next(self, service: str) -> Request | None:
        waiting = self.lists[service]
        while waiting.items:
            request: Request = cast(Any, waiting.get().value)[-1]
            if request.outcome is None:  # the dead and the withdrawn take no slot
                return request
        return None

    def _serve(self, request: Request) -> None:
        life = request.life
        request.close(SERVED)
        at_once = not request.waited and not life.timeline.continuous
        in_event = at_once and (request.is_event or request.follows_event)
        act = partial(
            life.act,
            request.service,
            request.then,
            invitation=request.invitation,
            repeats=request.repeats,
            is_event=at_once and request.is_event,
            follows_event=in_event,
            at_visit=request.at_visit,
        )
        try:
            if in_event:
                as_part_of_event(life, act)
            else:
                act()
        except Exception as error:
            raise life.located(error) from None


class InCycles(Limited):
    """Each cycle's slots are given out at its start, once everyone has asked.

    Up to the first cycle in which the same people with no queue ask for more than there is, order
    cannot matter, so people are served as they ask and live exactly as they would with no queue.
    """

    def __init__(
        self,
        env: simpy.Environment,
        capacities: Iterable[Capacity],
        *,
        people: int,
        cycle: float,
        demand: Demand,
    ) -> None:
        self.rates = {c.service: c.slots * people / 1000 * cycle for c in capacities}
        super().__init__(env, self.rates)
        self.cycle = cycle
        self.used: Demand = Counter()
        self.sessions: set[int] = set()  # the cycles whose slots are about to be given out
        short = (k for (s, k), n in demand.items() if s in self.rates and n > self._slots(s, k))
        self.first_shortage = min(short, default=math.inf)

    def _slots(self, service: str, step: int) -> int:
        """Fractions of a slot add up from cycle to cycle."""
        rate = self.rates[service]
        return math.floor((step + 1) * rate + INSTANT) - math.floor(step * rate + INSTANT)

    def _has_slot(self, service: str, step: int) -> bool:
        return self.used[service, step] < self._slots(service, step)

    def _admits(self, request: Request) -> bool:
        step = round(self.env.now / self.cycle)
        if step < self.first_shortage and self._has_slot(request.service, step):
            self.used[request.service, step] += 1
            return True
        self.first_shortage = min(self.first_shortage, step)
        self._plan_session(step)
        return False

    def _plan_session(self, step: int) -> None:
        if step not in self.sessions:
            self.sessions.add(step)
            self.env.process(self._session(step))

    def _session(self, step: int) -> Flow:
        yield PrioritisedEvent(self.env, step * self.cycle, SERVICE)
        while any(self._work_off(service, step) for service in self.lists):
            pass  # being served may lead to a request for another service
        self.sessions.remove(step)
        if any(waiting.items for waiting in self.lists.values()):
            self._plan_session(step + 1)

    def _work_off(self, service: str, step: int) -> bool:
        before = self.used[service, step]
        while self._has_slot(service, step) and (request := self._next(service)):
            self.used[service, step] += 1
            self._serve(request)
        return self.used[service, step] > before


class InContinuousTime(Limited):
    """Parallel servers. The person is acted on as service starts, and nobody is interrupted."""

    def __init__(
        self, env: simpy.Environment, capacities: Iterable[Capacity], *, people: int
    ) -> None:
        self.capacities = {capacity.service: capacity for capacity in capacities}
        super().__init__(env, self.capacities)
        layouts = {name: c._servers(people) for name, c in self.capacities.items()}
        self.servers = {name: simpy.Resource(env, count) for name, (count, _) in layouts.items()}
        self.durations = {name: duration for name, (_, duration) in layouts.items()}

    def _admits(self, request: Request) -> bool:
        servers = self.servers[request.service]
        if servers.count == servers.capacity:
            return False
        self.env.process(self._work(servers.request(), request))
        return True

    def _work(self, claim: Claim, first: Request) -> Flow:
        service, env = first.service, self.env
        request: Request | None = first
        while request is not None:
            duration = self.durations[service]
            if self.capacities[service].exponential:
                duration *= -math.log(request.life.draws.uniform("service", service))
            yield PrioritisedEvent(env, env.now + duration, SERVICE)
            request = self._next(service)
            if request is not None:
                life = request.life
                life.now = max(life.now, env.now - life.born)
                self._serve(request)
        self.servers[service].release(claim)
