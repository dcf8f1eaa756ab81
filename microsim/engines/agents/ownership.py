"""Whose each SimPy process and resource request is, so that none outlasts its person."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import simpy
from simpy.events import NORMAL, Condition, EventPriority
from simpy.resources.base import Get, Put
from simpy.resources.resource import Request


class Holdings:
    """The processes that one `Process` of one person has started, and the resources they hold."""

    def __init__(self) -> None:
        self.processes: list[simpy.Process] = []
        self.claims: list[Request] = []
        self.is_given_up = False

    def give_up(self) -> None:
        """Leave every queue, stop every process, and release all that is held."""
        self.is_given_up = True
        living = [process for process in self.processes if process.is_alive]
        for waiting in (each for process in living for each in _waiting_lists(process.target)):
            waiting.cancel()
            waiting.cancel = lambda: None  # type: ignore[method-assign]  # `with` cancels it again
        for process in living:
            process.callbacks.append(_end_quietly)
            process.interrupt("the life is over")
        for claim in self.claims:
            _release(claim)


class SharedEnvironment(simpy.Environment):
    """An environment in which people meet. What a person's process starts or takes is theirs."""

    def __init__(self) -> None:
        super().__init__()
        self.owners: dict[simpy.Process | None, Holdings] = {}

    def own(self, process: simpy.Process, owner: Holdings) -> None:
        """Count a process, and all that it starts, among these belongings."""
        self.owners[process] = owner
        owner.processes.append(process)

    def process(self, generator: Generator[simpy.Event, Any, Any]) -> simpy.Process:
        process, owner = simpy.Process(self, generator), self.owners.get(self.active_process)
        if owner is not None and not owner.is_given_up:
            self.own(process, owner)
        return process

    def schedule(
        self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0
    ) -> None:
        super().schedule(event, priority, delay)
        if isinstance(event, Request) and (owner := self.owners.get(event.proc)) is not None:
            owner.claims.append(event)
            if owner.is_given_up:
                event.callbacks.append(_release)

    def close(self) -> None:
        """End the processes of those who died last, whose `finally` may itself wait."""
        for process in self.owners:
            if process is not None and process.is_alive:
                with suppress(RuntimeError):
                    process._generator.close()
                process._generator.close()

    @contextmanager
    def for_everyone(self) -> Iterator[None]:
        """What is started meanwhile belongs to nobody."""
        owner = self.owners.pop(self.active_process, None)
        try:
            yield
        finally:
            if owner is not None:
                self.owners[self.active_process] = owner


def _waiting_lists(event: simpy.Event | None) -> Iterator[Put[Any] | Get[Any]]:
    if isinstance(event, Condition):
        for part in event._events:
            yield from _waiting_lists(part)
    elif isinstance(event, Put | Get) and not event.triggered:
        yield event


def _end_quietly(process: simpy.Event) -> None:
    """A process that does not expect the interrupt just ends. Any other error is still raised."""
    if isinstance(process.value, simpy.Interrupt):
        process.defused = True


def _release(claim: Any) -> None:
    if claim in claim.resource.users:
        claim.resource.release(claim)
