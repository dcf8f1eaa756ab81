"""Put a model's questions again at other times, to see whether whole steps hide anything."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from attrs import Factory, define

from ...engines.tables.cache import ANY_STEP, TimedQuestion
from ...engines.tables.tables import Tables
from ...engines.tables.tracer import Occasion
from ...engines.within_step import JUST_BEFORE, WithinStep

PAST_THE_CAP = 200.0  # years


@define
class Dependence:
    """The parts of a model whose answers change within a step, and where comparisons turn."""

    askers: dict[str, None] = Factory(dict)
    edges: set[float] = Factory(set)
    turns: int = 0  # comparisons so far whose answer was not that of the whole step


# Gives the time that code is to see in place of a whole step, or None to leave that.
Later = Callable[[str, float], float | None]


def on_age_and_time(tables: Tables) -> Dependence:
    """In continuous time: ask just before each step ends. The edges are times since entry."""
    timeline, found = tables.timeline, Dependence()

    def view(step: int) -> tuple[float, float]:
        age, time = timeline.seen_within(step, 1 - JUST_BEFORE)
        return (
            _watched(found, float(age), timeline.ages[step], timeline.entry_age),
            _watched(found, float(time), timeline.elapsed[step]),
        )

    tracer = tables.call_cache.tracer
    tracer.view_time = view
    try:
        for question in tables.call_cache.timed:
            if question.occasion is not Occasion.VISIT and ANY_STEP not in question.answers.values:
                _put_again(tables, question, question.answers.values, found)
    finally:
        tracer.view_time = None
    return found


def within_clock_steps(tables: Tables) -> dict[str, Dependence]:
    """Ask just before each clock's next reading. The edges are times on that clock."""
    blueprint = tables.timeline.blueprint

    def later(clock: str, reading: float) -> float | None:
        start, end = blueprint.step_of_clock(clock, reading)
        return end - JUST_BEFORE * (end - start) if end > start else None

    return _on_clocks(tables, later)


def past_clock_caps(tables: Tables) -> dict[str, Dependence]:
    """Ask as if each clock had gone on past its `up_to`."""
    blueprint = tables.timeline.blueprint

    def later(clock: str, reading: float) -> float | None:
        is_capped = blueprint.next_reading(clock, reading) is None
        return float(reading) + PAST_THE_CAP if is_capped else None

    return _on_clocks(tables, later)


def _on_clocks(tables: Tables, later: Later) -> dict[str, Dependence]:
    tracer = tables.call_cache.tracer
    found: dict[str, Dependence] = defaultdict(Dependence)
    place = 0

    def view(index: int, reading: float) -> float:
        clock = tracer.clocks[index]
        time = later(clock, reading) if index == place else None
        return reading if time is None else _watched(found[clock], time, reading)

    tracer.view_clock = view
    try:
        for question in tables.call_cache.timed:
            steps = list(question.answers.values)
            for place in question.clocks:
                some = steps if tables.timeline.continuous else steps[:: len(steps) // 4 + 1]
                _put_again(tables, question, some, found[tracer.clocks[place]])
    finally:
        tracer.view_clock = None
    return {clock: each for clock, each in found.items() if each.askers}


def _watched(found: Dependence, exact: float, whole: float, origin: float = 0.0) -> WithinStep:
    def note(share: float) -> None:
        found.edges.add(round(float(whole) - origin + share * (exact - float(whole)), 9))
        found.turns += 1

    return WithinStep(exact, whole, note)


def _put_again(
    tables: Tables, question: TimedQuestion, steps: Iterable[int], found: Dependence
) -> None:
    tracer, answers = tables.call_cache.tracer, question.answers
    tracer.occasion = question.occasion
    for step in steps:
        tracer.read_age, turns = step != ANY_STEP, found.turns
        try:
            again = question.fingerprint(
                question.call(answers.steps[0] if step == ANY_STEP else step)
            )
        except Exception:  # code that fails between whole steps is written for them
            continue
        if found.turns > turns or again != question.fingerprint(answers.values[step]):
            found.askers[question.asker] = None


def merged(parts: Sequence[Dependence]) -> Dependence:
    """What was found at several entry ages, as one."""
    askers = {asker: None for part in parts for asker in part.askers}
    return Dependence(askers, {edge for part in parts for edge in part.edges})
