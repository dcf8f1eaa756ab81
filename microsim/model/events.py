"""Things that happen to a person by chance, as time passes."""

from attrs import define, field

from .by_age import ByAge
from .demography.life_table import LifeTable
from .errors import ModelError
from .person import Handler
from .units import year
from .waits.base import Wait

AGE = "age"
TIME = "time"


@define(eq=False)
class Event:
    """Something that may happen next. Give exactly one of `probability`, `rate` and `wait`.

    - `probability` is the chance over the period `per`, which may be left out only when the
      cycle is one year. It applies to those who survive the cycle, unless it is `unconditional`,
      like an entry of a transition matrix.
    - `rate` is the hazard, a year unless `per` says otherwise.
    - `wait` is a distribution from `microsim.waits`, measured on `clock`: the name of a clock
      attribute, `"age"`, or `"time"` since entry.

    `hazard_ratio` scales the hazard in all three forms. `then(person)` is called when the event
    happens, and a `fatal` event then ends the life. Every event is counted under its name.
    """

    name: str
    probability: float | ByAge | LifeTable | None = field(default=None, kw_only=True)
    rate: float | ByAge | None = field(default=None, kw_only=True)
    wait: Wait | None = field(default=None, kw_only=True)
    clock: str | None = field(default=None, kw_only=True)
    per: float | None = field(default=None, kw_only=True)
    hazard_ratio: float = field(default=1.0, kw_only=True)
    unconditional: bool = field(default=False, kw_only=True)
    fatal: bool = field(default=False, kw_only=True)
    then: Handler | None = field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (self.probability is None) + (self.rate is None) + (self.wait is None) != 2:
            self._refuse("needs exactly one of probability=, rate= and wait=")
        if self.unconditional and self.probability is None:
            self._refuse("can be unconditional only as a probability")
        if self.then is not None and not callable(self.then):
            self._refuse("needs a function of the person as then=, without brackets after it")
        if self.per is not None and not self.per > 0:
            self._refuse(f"needs a positive period as per=, not {self.per}")
        if self.wait is not None or self.clock is not None:
            self._check_wait()

    def _check_wait(self) -> None:
        if not isinstance(self.wait, Wait):
            self._refuse("needs a distribution from microsim.waits as wait=, to go with clock=")
        if self.clock is None:
            self._refuse("needs clock= for its wait: a clock attribute's name, 'age' or 'time'")
        if self.per is not None:
            self._refuse("has a wait, which is always in years: leave out per=")

    def _refuse(self, reason: str) -> None:
        raise ModelError(f"The event '{self.name}' {reason}.")

    def _period(self, cycle: float | None) -> float:
        """The years that the probability or rate refers to."""
        if self.per is not None:
            return self.per
        if self.rate is None and cycle != year and not isinstance(self.probability, LifeTable):
            self._refuse(
                "does not say what period its probability covers, and the model is not in yearly "
                "cycles. Add per=year, or per=month and so on"
            )
        return year


@define(eq=False)
class EachCycle(Event):
    """What `each_cycle` gives. As an event it never fires, so it competes with none."""


def each_cycle(handler: Handler, *, name: str | None = None) -> Event:
    """Yield it in `events` to call `handler(person)` at the end of each cycle, for the living.

    It comes after whichever event fired, and is not counted. In continuous time it comes at every
    `age_step` since entry. Its `name`, for `trace`, is the function's own unless given.
    """
    if not callable(handler):
        raise ModelError("each_cycle needs a function of the person, without brackets after it.")
    own = getattr(handler, "__name__", "<lambda>").replace("<lambda>", "each cycle")
    return EachCycle(name or own, rate=0.0, then=handler)


def death(
    life_table: LifeTable | None = None,
    *,
    name: str = "death",
    probability: float | ByAge | None = None,
    rate: float | ByAge | None = None,
    wait: Wait | None = None,
    clock: str | None = None,
    per: float | None = None,
    hazard_ratio: float = 1.0,
    unconditional: bool = False,
    then: Handler | None = None,
) -> Event:
    """A fatal `Event`, at the life table's risk for the person's age and sex, or at one given."""
    if life_table is not None and (probability is not None or per is not None):
        raise ModelError(f"'{name}' has a life table, so leave out probability= and per=.")
    if life_table is not None and not isinstance(life_table, LifeTable):
        raise ModelError(f"Say what the figure for '{name}' is: probability=... or rate=...")
    if life_table is None and probability is None and rate is None and wait is None:
        raise ModelError(
            f"'{name}' has no risk. Give the model a life_table or a population, or give death() "
            "a probability=, rate= or wait=."
        )
    return Event(
        name,
        probability=probability if life_table is None else life_table,
        rate=rate,
        wait=wait,
        clock=clock,
        per=per,
        hazard_ratio=hazard_ratio,
        unconditional=unconditional,
        fatal=True,
        then=then,
    )
