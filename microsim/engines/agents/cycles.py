"""The natural history of one person, cycle by cycle."""

from collections.abc import Callable
from math import inf, log1p

import numpy as np

from ...model.events import EachCycle, Event
from .. import validation
from ..random_streams import CERTAIN
from ..timeline import Timeline, snap
from .cache import ANY_STEP, Answers, Hazards, Known
from .hazards import cycle_probabilities
from .life import HORIZON, Life
from .priorities import AFTER_ALL_ACTIONS, PASSING_OF_TIME, Flow


class Cycles:
    """A timeline's boundaries. Each has two sides: 2k before the actions at k, and 2k + 1 after."""

    def __init__(self, timeline: Timeline) -> None:
        self.instants = [snap(step * timeline.length) for step in range(timeline.steps + 1)]
        weights = np.stack([timeline.before, timeline.after], axis=1).reshape(-1, 4)
        self.counts: list[bool] = (weights[:, -1] != 0).tolist()
        # What 1 a year is worth from each side to the horizon, by way of discounting.
        self.left: list[list[float]] = np.cumsum(weights[::-1], axis=0)[::-1].tolist()


class CycleHistory:
    """Asks the model again only when the person has changed, or its last answer read their age."""

    def __init__(self, life: Life, cycles: Cycles, answers: Answers | None) -> None:
        self.life = life
        self.cycles = cycles
        self.answers = answers
        self.known: Known | None = None  # of people like this one
        self.side = 0  # the first that has not been valued
        self.reward: dict[str, float] = {}
        self.events: list[Event] = []
        self.hazards: Hazards = [], []
        # The last step at which each still holds.
        self.rewards_until = self.events_until = self.hazards_until = -1.0
        life.on_change = self._forget

    def live(self) -> Flow:
        """Actions at a cycle's start, then its rewards, then at its end one event at most."""
        life, instants, counts = self.life, self.cycles.instants, self.cycles.counts
        last, length, clocks = life.timeline.steps, life.timeline.length, life.blueprint.clocks
        self._look_ahead()
        for step in range(last + 1):
            if life.lagging and counts[2 * step]:
                self._value_cycle_end(2 * step)
            elif step > self.rewards_until and counts[2 * step]:
                self._value(2 * step)
            self.side = 2 * step + 1
            if step == last > 0:
                yield from self._serve_last_event()
                break
            if self.next_due <= instants[step]:
                yield life.moment(life.now, AFTER_ALL_ACTIONS)
                self._look_ahead()
            if life.is_over or step == last:
                break
            if step > self.rewards_until and counts[2 * step + 1]:
                self._value(2 * step + 1)
            self.side = 2 * step + 2
            if self.next_due <= instants[step + 1]:
                yield life.moment((step + 1) * length, PASSING_OF_TIME)
                self._look_ahead()
                if life.is_over:
                    break
            event = self._spend_budgets()
            life.step, life.now = step + 1, (step + 1) * length
            for clock in clocks:
                if life.advance_clock(clock):
                    self._forget()
            if event is not None:
                life.happen(event)
                self._look_ahead()
            if self.hazards[1]:
                life.end_cycle(self.hazards[1])
                self._look_ahead()
            if life.follow_events:
                self._close_windows()
            if life.is_over:
                break
        life.end()

    def _close_windows(self) -> None:
        """Run the timers that events set and that fell due within this cycle, by name."""
        life = self.life
        life.is_unseen = life.step == life.timeline.steps
        while not life.is_over:
            pending = (name for name in life.follow_events if name in life.timers)
            due = [name for name in pending if snap(life.timers[name][0]) <= snap(life.now)]
            if not due:
                break
            life.follow_events.remove(min(due))
            life.act(min(due), life.timers.pop(min(due))[1], follows_event=True)
            self._look_ahead()
        life.is_unseen = False

    def _value_cycle_end(self, side: int) -> None:
        with self.life.at_cycle_end():
            self.known = None
            self._value(side)
        self.known, self.rewards_until = None, -1.0

    def _look_ahead(self) -> None:
        """Someone alone need not wait for a time before which nothing else is due."""
        self.next_due = self.life.env.peek() if self.life.is_alone else -inf

    def _serve_last_event(self) -> Flow:
        """Nothing is done at the horizon, but for what the last cycle's event has just asked."""
        life = self.life
        for request in [r for r in life.requests if r.asked < life.now]:
            request.close(HORIZON)
        if life.requests:
            life.timers.clear()
            yield life.moment(life.now, AFTER_ALL_ACTIONS)

    def _forget(self) -> None:
        self.rewards_until = self.events_until = self.hazards_until = -1.0
        self.known = None
        if not self.life.person.alive:
            self._accrue({}, self.side)

    def _holds_until(self) -> float:
        life = self.life
        return inf if life.reuses_answers and not life.read_age else life.step

    def _value(self, side: int) -> None:
        life, known = self.life, (self.known or self._look_up()).rewards
        if (reward := known.get(ANY_STEP)) is not None:
            self.rewards_until = inf
        elif (reward := known.get(life.step)) is not None:
            self.rewards_until = life.step
        else:
            life.read_age = False
            reward = life.rewards()
            self.rewards_until = self._holds_until()
            if self.answers and self.answers.take_room():
                known[ANY_STEP if self.rewards_until == inf else life.step] = reward
        self._accrue(reward, side)

    def _look_up(self) -> Known:
        self.known = self.answers.about(self.life) if self.answers else Known()
        return self.known

    def _accrue(self, reward: dict[str, float], side: int) -> None:
        """Book a changed yearly amount as the difference that it makes from now to the horizon."""
        if reward != self.reward:
            _book_change(self.life, self.reward, reward, self.cycles.left[side])
            self.reward = reward

    def _spend_budgets(self) -> Event | None:
        """Take this cycle's hazard from each event's budget, up to the first that runs out."""
        draws = self.life.draws
        if self.life.step > self.hazards_until:
            self._find_hazards()
        budgets = draws.budgets
        for name, hazard, event in self.hazards[0]:
            budget = budgets.get(name) or draws.budget(name)
            if budget < hazard:
                return event
            budgets[name] = budget - hazard
        return None

    def _find_hazards(self) -> None:
        step, known = self.life.step, (self.known or self._look_up()).hazards
        if (hazards := known.get(ANY_STEP)) is not None:
            self.hazards, self.hazards_until = hazards, inf
        elif (hazards := known.get(step)) is not None:
            self.hazards, self.hazards_until = hazards, step
        else:
            self._work_out_hazards()
            if self.answers and self.answers.suit_anyone(self.events) and self.answers.take_room():
                known[ANY_STEP if self.hazards_until == inf else step] = self.hazards

    def _work_out_hazards(self) -> None:
        life = self.life
        life.read_age = False
        if life.step > self.events_until:
            self.events = life.events()
            self.events_until = self._holds_until()
        self.hazards, left = ([], [e for e in self.events if type(e) is EachCycle]), 1.0
        for event, probability in cycle_probabilities(life, self.events):
            if probability > 0:
                is_certain = probability >= left * validation.NEARLY_CERTAIN
                hazard = CERTAIN if is_certain else -log1p(-probability / left)
                self.hazards[0].append((event.name, hazard, event))
                left -= probability
        self.hazards_until = min(self._holds_until(), self.events_until)


def as_part_of_event(life: Life, action: Callable[[], object]) -> None:
    """Act after a cycle's end was valued, and value it as if the cycle's event had acted."""
    weights = life.timeline.weights[life.step][0]

    def closing() -> dict[str, float]:
        with life.at_cycle_end():
            return life.rewards() if weights[-1] and life.person.alive else {}

    before = closing()
    action()
    _book_change(life, before, closing(), weights)


def _book_change(
    life: Life, old: dict[str, float], new: dict[str, float], weights: list[float]
) -> None:
    totals, discounting = life.totals, life.timeline.discounting
    for column, amount in new.items():
        before = old.get(column)
        if amount != before:
            totals[column] += (amount - (before or 0.0)) * weights[discounting(column)]
    for column, amount in old.items():
        if column not in new:
            totals[column] -= amount * weights[discounting(column)]
