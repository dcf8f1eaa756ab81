"""Numbering states, and how changes and the passing of time lead from one to another."""

from typing import Any

from ...model.errors import TooLargeError
from ...model.units import years
from ..timeline import Timeline
from .tables import DEAD
from .tracer import LAGGING, TIMERS, Change, State, Timer, held

MOST_STATES = 50_000
MOST_VALUES = 2_000  # of one attribute that is not a clock, beyond those it has at entry


class Space:
    """The states found so far."""

    def __init__(self, timeline: Timeline, names: tuple[str, ...], windows: frozenset[int]) -> None:
        self.timeline = timeline
        self.blueprint = blueprint = timeline.blueprint
        self.names = names
        self.states: list[State] = [()]
        self.timer_names: list[str] = []
        self.clocks = {name: names.index(name) for name in blueprint.clocks}
        self.unborn: State = (
            *blueprint.defaults.values(),
            *(None for _ in blueprint.memory),
            0,
            (),
        )
        self.windows = windows  # the places of the clocks for which LAGGING is kept
        self.started_by_actions: set[int] = set()
        self.started_by_events: set[int] = set()  # with TIMERS, if one schedules anything
        self.changing: set[int] = set(self.clocks.values())  # after entry
        self._numbers: dict[State, int] = {}
        self._highest_setting = dict.fromkeys(self.clocks.values(), 0.0)
        self.entering = 0
        self._values: list[set[Any]] = [set() for _ in self.unborn]
        self._counted = 1  # states whose values are among those
        self._most_states = MOST_STATES * blueprint.patience

    def number(self, state: State) -> int:
        """A state's number, given on first sight."""
        number = self._numbers.get(state)
        if number is None:
            number = self._numbers[state] = len(self.states)
            self.states.append(state)
            if number % MOST_VALUES == 100 or number > self._most_states:
                self._check_size()
        return number

    def after(
        self, state: State, change: Change, *, entering: bool = False, by_event: bool = False
    ) -> tuple[int, int]:
        """The state that a change leads to, and the bits of what it starts afresh."""
        if change.dies:
            return DEAD, 0
        values = list(state)
        for index, value in change.writes:
            if not entering and values[index] != value:
                self.changing.add(index)
            values[index] = value
        restarts = self._restart_clocks(state, values, change, entering) if self.clocks else 0
        by_event = by_event and self.timeline.tracks_windows
        if restarts and self.timeline.tracks_windows:
            self._note_starts(values, restarts, by_event)
        if change.timers:
            fresh = {n: t and t._replace(follows_event=by_event) for n, t in change.timers}
            if by_event and any(fresh.values()):
                self.started_by_events.add(TIMERS)
            pending = {timer.name: timer for timer in state[-1]} | fresh
            values[-1] = tuple(timer for _, timer in sorted(pending.items()) if timer is not None)
            for name, timer in change.timers:
                if timer is not None:
                    restarts |= 1 << (len(self.clocks) + self._timer_index(name))
        return self.number(tuple(values)), restarts

    def _note_starts(self, values: list[Any], restarts: int, by_event: bool) -> None:
        for bit, index in enumerate(self.clocks.values()):
            if restarts >> bit & 1:
                values[LAGGING] &= ~(1 << index)
                if values[index] is not None:
                    (self.started_by_events if by_event else self.started_by_actions).add(index)
                    values[LAGGING] |= (not by_event and index in self.windows) << index

    def _restart_clocks(self, old: State, new: list[Any], change: Change, entering: bool) -> int:
        written = {index for index, _ in change.writes}
        restarts = 0
        for bit, (name, index) in enumerate(self.clocks.items()):
            clock = self.blueprint.clocks[name]
            if index not in written:
                if clock.of is None:
                    continue
                followed = self.names.index(clock.of)
                if held(new[followed]) == held(old[followed]) and not entering:
                    continue
                new[index] = clock.on_entering(held(new[followed]))
            self._highest_setting[index] = max(self._highest_setting[index], new[index] or 0.0)
            restarts |= 1 << bit
        return restarts

    def can_pass(self, reading: float, index: int) -> bool:
        """Whether a clock can go past this reading before the horizon."""
        return reading < self.timeline.horizon + self._highest_setting[index]

    def _timer_index(self, name: str) -> int:
        if name not in self.timer_names:
            self.timer_names.append(name)
            if len(self.timer_names) + len(self.clocks) > 60:
                raise TooLargeError("The model has over 60 clocks and names of scheduled actions.")
        return self.timer_names.index(name)

    def advanced(self, state: State, clock: str) -> State | None:
        """The state at a clock's next reading, or None if it has none."""
        index = self.clocks[clock]
        reading = self.blueprint.next_reading(clock, state[index])
        return None if reading is None else (*state[:index], reading, *state[index + 1 :])

    def ticked(self, state: State) -> State:
        """The state one cycle later, if nothing happens."""
        for clock, index in self.clocks.items():
            advanced = self.advanced(state, clock)
            state = advanced or (*state[:LAGGING], state[LAGGING] & ~(1 << index), state[TIMERS])
        if not state[-1]:
            return state
        cycle = self.timeline.length
        timers = (t._replace(delay=years((round(t.delay / cycle) - 1) * cycle)) for t in state[-1])
        return (*state[:-1], tuple(timers))

    def at_cycle_end(self, state: State) -> State:
        """The state as it was valued in the cycle just ended: actions' clocks have yet to tick."""
        values = list(state)
        for clock, index in self.clocks.items():
            if state[LAGGING] >> index & 1:
                values[index] = self.blueprint.earlier_reading(clock, state[index])
        return tuple(values)

    @staticmethod
    def without(state: State, timer: Timer) -> State:
        """The state in which a timer's handler runs."""
        return (*state[:-1], tuple(other for other in state[-1] if other is not timer))

    def _check_size(self) -> None:
        places = {name: i for i, name in enumerate(self.names)} | {"scheduled actions": TIMERS}
        columns = zip(*self.states[self._counted :], strict=True)
        for values, column in zip(self._values, columns, strict=True):
            values.update(column)
        self._counted = len(self.states)
        sizes = {name: len(self._values[index]) for name, index in places.items()}
        unbounded = [
            name
            for name in self.names
            if name not in self.clocks
            and self.entering
            and sizes[name] > MOST_VALUES + self.entering
        ]
        if len(self.states) > self._most_states or unbounded:
            # Among equals, what is fixed at entry, such as sex, is the least to blame.
            varied = sorted(
                (name for name in sizes if sizes[name] > 1),
                key=lambda name: (-sizes[name], places[name] not in self.changing),
            )
            causes = ", ".join(f"{name} ({sizes[name]:,} values)" for name in varied[:4])
            if len(varied) > 4:
                causes = f"the combinations of {len(varied)} attributes, such as {causes}"
            raise TooLargeError(
                f"The model has too many states to table: the limits are {MOST_STATES:,} states "
                f"and {MOST_VALUES:,} values of one attribute. They come from {causes}. Cap "
                "counters, group numbers into bands and give clocks an up_to; or use the agents "
                "engine, which needs no tables."
            )
