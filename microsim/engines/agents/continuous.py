"""The natural history of one person, in continuous time."""

from math import exp, expm1, inf

import simpy
from attrs import define

from ...model.events import AGE, TIME, EachCycle, Event
from ...model.units import whole_steps
from ...model.waits.base import Wait
from ..timeline import snap
from .hazards import band_edges, yearly_rate
from .life import Life
from .priorities import AFTER_ALL_ACTIONS, PASSING_OF_TIME, Flow


@define
class _Hazard:
    """An event's hazard, for as long as it stays the same."""

    rate: float
    wait: Wait | None
    origin: float

    def between(self, start: float, end: float) -> float:
        if self.wait is None:
            return self.rate * (end - start)
        return self.rate * self.wait._between(self._reading(start), self._reading(end))

    def spends(self, budget: float, start: float, until: float) -> float:
        if self.wait is None:
            return start + budget / self.rate
        due = self.wait._spends(budget / self.rate, self._reading(start), self._reading(until))
        return max(self.origin + due, start)

    def _reading(self, time: float) -> float:
        return max(time - self.origin, 0.0)


@define
class _Plan:
    event: Event
    hazard: _Hazard
    since: float
    due: float
    is_final: bool  # or else it was sought only up to the end of a step


class ContinuousHistory:
    """Whatever a change leaves alone is not worked out again, so twins match to the last digit."""

    def __init__(self, life: Life) -> None:
        self.life = life
        self.plans: dict[str, _Plan] = {}
        self.reward: dict[str, float] = {}
        self.steps_ended = 0
        life.origins |= {AGE: -life.timeline.entry_age, TIME: 0.0}

    def live(self) -> Flow:
        """Wait for the next event, step, band or clock reading, unless an action interrupts."""
        life, timeline = self.life, self.life.timeline
        yield life.moment(0.0, AFTER_ALL_ACTIONS)
        self.process = life.env.active_process
        life.on_change = self._interrupt
        while life.person.alive and snap(life.now) < snap(timeline.horizon):
            self._accrue(life.rewards())
            self._replan()
            first = min(self.plans.values(), key=lambda plan: plan.due, default=None)
            review = min([self.steady_until, *self._next_readings().values()])
            try:
                yield life.moment(min(first.due if first else inf, review), PASSING_OF_TIME)
            except simpy.Interrupt:
                continue
            if first is not None and first.due < review:
                life.now = self.plans.pop(first.event.name).due
                life.happen(first.event)
            else:
                self._grow_older(review)
                if (steps := whole_steps(review, life.model.age_step) or 0) > self.steps_ended:
                    self.steps_ended = steps
                    life.end_cycle(self.routines)
        self._accrue({})
        life.end()

    def _interrupt(self) -> None:
        if not self.life.person.alive:
            self._accrue({})
        elif self.process is not None and self.process is not self.life.env.active_process:
            self.process.interrupt()

    def _next_readings(self) -> dict[str, float]:
        life, blueprint = self.life, self.life.blueprint
        readings = {n: blueprint.next_reading(n, getattr(life.person, n)) for n in blueprint.clocks}
        return {n: life.origins[n] + r for n, r in readings.items() if r is not None}

    def _grow_older(self, time: float) -> None:
        life = self.life
        life.now, life.step = time, life.timeline.step_at(time)
        for clock, due in self._next_readings().items():
            if snap(due) <= snap(time):
                life.advance_clock(clock)

    def _accrue(self, reward: dict[str, float]) -> None:
        """Book a changed yearly amount as the difference that it makes from now to the horizon."""
        life = self.life
        for column in self.reward | reward:
            change = reward.get(column, 0.0) - self.reward.get(column, 0.0)
            if not change and column in self.reward:
                continue
            force = life.timeline.forces.item(life.timeline.discounting(column))
            left = life.timeline.horizon - life.now
            years = exp(-force * life.now) * -expm1(-force * left) / force if force else left
            life.totals[column] += change * years
        self.reward = reward

    def _replan(self) -> None:
        life = self.life
        current, entry_age = {}, life.timeline.entry_age
        self.steady_until = step_end = life.timeline.times.item(life.step + 1)
        events = life.events()
        self.routines = [event for event in events if type(event) is EachCycle]
        for event in events:
            for edge in band_edges(event, entry_age + life.now, entry_age + self.steady_until)[:1]:
                self.steady_until = edge - entry_age
            rate = yearly_rate(life, event)
            if rate > 0:
                origin = 0.0 if event.clock is None else life.origins[event.clock]
                current[event.name] = event, _Hazard(rate, event.wait, origin)
        for name, plan in list(self.plans.items()):
            if name in current and current[name][1] == plan.hazard and plan.is_final:
                plan.event = current[name][0]
            else:
                life.draws.budgets[name] -= self.plans.pop(name).hazard.between(
                    plan.since, life.now
                )
        for name, (event, hazard) in current.items():
            if name not in self.plans:
                due = hazard.spends(max(life.draws.budget(name), 0.0), life.now, step_end)
                is_final = due < inf or hazard.wait is None or hazard.wait._looks_ahead
                self.plans[name] = _Plan(event, hazard, life.now, due, is_final)
