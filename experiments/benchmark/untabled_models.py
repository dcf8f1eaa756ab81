"""Models that are too large to table, each in another way.

Run with one's name, it prints the seconds that a default run takes to refuse it.
"""

import sys
import time

from attrs import define, field, frozen, make_class

import microsim as ms
from microsim.model.errors import TooLargeError


def with_conditions(count):
    names = [f"condition_{number}" for number in range(count)]
    fields = {name: field(default=False, type=bool) for name in names}
    return names, make_class("Patient", fields, bases=(ms.Person,), slots=True)


def conditions(count, reads_age):
    names, patient = with_conditions(count)

    @frozen
    class Conditions(ms.Model[patient]):
        cycle, start_age, horizon, female_share = 1, 20, 80, 0.5

        def events(self, person):
            yield ms.death(rate=0.0001 * 1.08**person.age if reads_age else 0.02)
            for name in names:
                if not getattr(person, name):
                    yield ms.Event(name, rate=0.01, then=ms.becomes(**{name: True}))

    return Conditions()


@define
class Counted(ms.Person):
    falls: int = 0
    strokes: int = 0
    infarcts: int = 0


def count(name):
    return lambda person: setattr(person, name, getattr(person, name) + 1)


@frozen
class Counters(ms.Model[Counted]):
    cycle, start_age, horizon = 1 / 12, 40, 50

    def events(self, person):
        yield ms.death(rate=0.0001 * 1.08**person.age * (1 + person.strokes))
        for name in ("falls", "strokes", "infarcts"):
            yield ms.Event(name, rate=0.01 * (1 + getattr(person, name)) ** 0.1, then=count(name))


@define
class Timed(ms.Person):
    since_fall: float | None = ms.clock()
    since_stroke: float | None = ms.clock()
    since_infarct: float | None = ms.clock()


@frozen
class Clocks(ms.Model[Timed]):
    cycle, horizon = 1 / 12, 40

    def events(self, person):
        yield ms.death(rate=0.02)
        for name in ("since_fall", "since_stroke", "since_infarct"):
            rate = 0.01 + 0.05 / (1 + (getattr(person, name) or 0))
            yield ms.Event(name, rate=rate, then=ms.becomes(**{name: 0}))


MODELS = {
    "30 conditions": lambda: conditions(30, reads_age=False),
    "15 conditions and a risk by age": lambda: conditions(15, reads_age=True),
    "three counters and a risk by age": Counters,
    "three monthly clocks": Clocks,
}

if __name__ == "__main__":
    model, run, began = MODELS[sys.argv[1]](), ms.run, time.perf_counter()
    try:
        run(model)
    except TooLargeError:
        print(time.perf_counter() - began)
