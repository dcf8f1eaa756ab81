"""Ask model code each question once: reuse an answer wherever what it read is the same."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, Generic, TypeVar

from attrs import define, frozen

from ...model.errors import TooLargeError
from ..hidden_randomness import HiddenRandomnessError
from ..timeline import Timeline
from ..within_step import exact_of
from .series import Series, Store, by_step, constant
from .tracer import Occasion, State, Tracer

T = TypeVar("T")
R = TypeVar("R")
MOST_CALLS = 1_500_000
ANY_STEP = -1

Faults = dict[int, Exception]


@define
class Answers(Generic[T]):
    """What a call gave at each step; or under `ANY_STEP`, if it never asked the age.

    An error is kept, not raised, since nobody may ever be in that state at that age.
    """

    steps: Sequence[int]
    values: dict[int, T]
    faults: Faults


@frozen(eq=False)
class TimedQuestion:
    """A call that read the age, the time or a clock, kept so that it can be put again."""

    asker: str
    call: Callable[[int], Any]
    fingerprint: Callable[[Any], object]
    answers: Answers[Any]
    clocks: frozenset[int]  # their places in the state
    occasion: Occasion


class CallCache:
    """Calls model code through a tracer, and remembers the answers."""

    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.tracer = Tracer(timeline)
        self.store = Store()
        self.has_faults = False
        self._known: dict[Hashable, dict[tuple[int, ...], tuple[Any, dict[Any, Any]]]] = {}
        self._questions = 0
        self.most_calls = MOST_CALLS * timeline.blueprint.patience
        self.timed: list[TimedQuestion] = []

    def recall(self, question: Hashable, state: State, work: Callable[[], R]) -> R:
        """`work()`, unless it was done for a state that agrees on everything that it read."""
        known = self._known.setdefault(question, {})
        for project, answers in known.values():
            found: R | None = answers.get(project(state))
            if found is not None:
                return found
        self.tracer.reads = set()
        answer = work()
        reads = tuple(sorted(self.tracer.reads))
        project, answers = known.setdefault(reads, (itemgetter(*reads) if reads else len, {}))
        answers[project(state)] = answer
        return answer

    def ask(
        self,
        asker: str,
        call: Callable[[int], T],
        steps: Sequence[int],
        fingerprint: Callable[[T], object],
        *,
        by_age: bool = False,
        occasion: Occasion = Occasion.ANY_TIME,
        in_full: Callable[[T], object] | None = None,
    ) -> Answers[T]:
        """`call(step)` at each step, or once if it does not read the age.

        Two answers are the same if their `fingerprint` is. A stricter one, `in_full`, may differ
        even so, and serves to look for what whole steps hide.
        """
        answers: Answers[T] = Answers(steps, {}, {})
        self.tracer.read_age, self.tracer.occasion = by_age, occasion
        if self.timeline.blueprint.is_finer:
            call = partial(self._on_any_steps, call)
        for step in steps:
            try:
                value = call(step)
            except TooLargeError:
                raise
            except Exception as error:
                self.has_faults = True
                answers.faults[step if self.tracer.read_age else ANY_STEP] = error
            else:
                if not answers.values:
                    self._check_repeatable(lambda: fingerprint(call(step)), fingerprint(value))  # noqa: B023
                answers.values[step if self.tracer.read_age else ANY_STEP] = value
            if not self.tracer.read_age:
                break
        clocks = frozenset(self.tracer.reads & self.tracer.clocks.keys())
        if clocks or (self.tracer.read_age and self.timeline.continuous):
            compared = in_full or fingerprint
            self.timed.append(TimedQuestion(asker, call, compared, answers, clocks, occasion))
        if self.tracer.calls > self.most_calls:
            raise TooLargeError(
                f"Tabling the model takes over {MOST_CALLS:,} calls, because code that reads the "
                "age also reads many states. Give events a LifeTable, a ByAge or a wait instead "
                "of working from person.age, or give clocks an up_to."
            )
        return answers

    def _on_any_steps(self, call: Callable[[int], T], step: int) -> T:
        """Code that fails between whole steps is written for them, and is given them."""
        try:
            return call(step)
        except TooLargeError:
            raise
        except Exception:
            return self.tracer.on_whole_steps(call, step)

    def _check_repeatable(self, again: Callable[[], object], first: object) -> None:
        self._questions += 1
        # A hidden coin can land the same way twice, so the first questions are put more often.
        for _ in range(8 if self._questions <= 40 else 1):
            if again() != first:
                raise HiddenRandomnessError("The model gives different answers for the same person")

    def series(self, answers: Answers[Any], values: dict[int, Any]) -> Series:
        """Figures taken from some of these answers, as a stored series."""
        if ANY_STEP in values:
            return self.store(constant(values[ANY_STEP]))
        return self.store(by_step(values, answers.steps, self.timeline.steps + 1))


def comparable(value: Any) -> Any:
    """A figure in a form that `==` can compare, though it may be an array of draws."""
    return value.tobytes() if hasattr(value, "tobytes") else exact_of(value)
