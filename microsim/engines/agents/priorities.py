"""SimPy events that settle who goes first when several things are due at one instant."""

from collections.abc import Generator
from typing import Any

import simpy
from simpy.events import EventPriority

from ..timeline import snap

Flow = Generator[simpy.Event, Any, None]

# SimPy's own priorities are 0 and 1.
PASSING_OF_TIME = 2
SCHEDULED_ACTION = 3
VISIT = 4  # plus the visit's order
SERVICE = 999_999
AFTER_ALL_ACTIONS = 1_000_000


class PrioritisedEvent(simpy.Event):
    """Like a timeout, but at a given time and with a priority."""

    def __init__(self, env: simpy.Environment, time: float, priority: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None  # born triggered, as simpy.Timeout is
        env.schedule(self, EventPriority(priority), max(snap(time) - env.now, 0))


def run_until(event: simpy.Event) -> None:
    """Run an environment up to an event, and raise any process's error as it was first raised."""
    try:
        event.env.run(until=event)
    except Exception as error:
        # SimPy raises a copy of an error from a process, with the original as its cause.
        cause = error.__cause__
        raise (cause if isinstance(cause, type(error)) else error) from None
