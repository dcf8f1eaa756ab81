"""The clocks of one life: when each started, and what it reads."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from ...model.person import Person
from ..blueprint import Blueprint
from ..timeline import Timeline
from ..within_step import whole_of


class Clocks(ABC):
    """The part of a `Life` that keeps its person's clocks."""

    person: Person
    blueprint: Blueprint
    timeline: Timeline
    now: float
    follows_event: bool
    _followed: dict[str, Hashable]  # what each clock follows, as it was before the handler

    def __init__(self) -> None:
        self.origins: dict[str, float] = {}  # when each running clock read 0
        self.lagging: set[str] = set()  # the clocks that an action started and that still tick

    @abstractmethod
    def require_action(self, what: str, name: str) -> None: ...

    @contextmanager
    def at_cycle_end(self) -> Iterator[None]:
        """Show the person as in the cycle just ended, before the clocks of actions ticked."""
        readings = {name: getattr(self.person, name) for name in self.lagging}
        for name, reading in readings.items():
            self._show(name, self.blueprint.earlier_reading(name, whole_of(reading)))
        yield
        for name, reading in readings.items():
            object.__setattr__(self.person, name, reading)

    def _show(self, clock: str, reading: float) -> None:
        object.__setattr__(self.person, clock, self.blueprint.shown(clock, reading))

    def _restart_clocks(self, *, is_entry: bool) -> None:
        for name, before in list(self._followed.items()):
            clock = self.blueprint.clocks[name]
            after = getattr(self.person, str(clock.of))
            if after != before or is_entry:
                setattr(self.person, name, clock.on_entering(after))

    def set_clock(self, name: str, value: float | None) -> float | None:
        self.require_action("sets", name)
        reading = self.blueprint.checked_reading(name, value)
        self._followed.pop(name, None)
        self.lagging.discard(name)
        if reading is not None:
            self.origins[name] = self.now - reading
            if self.timeline.tracks_windows and not self.follows_event:
                self.lagging.add(name)
        return reading

    def advance_clock(self, name: str) -> bool:
        """Move a clock on to its next reading, and say whether it had one."""
        reading = self.blueprint.next_reading(name, getattr(self.person, name))
        if reading is None:
            self.lagging.discard(name)
        else:
            self._show(name, reading)
        return reading is not None

    def step_of_clock(self, name: str) -> tuple[float, float]:
        return self.blueprint.step_of_clock(name, getattr(self.person, name))
