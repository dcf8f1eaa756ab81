"""What a health service can offer."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from attrs import field, frozen

from ..errors import ModelError
from ..person import Handler, Person
from .attendance import Attendance
from .schedule import Schedule

Ages = Schedule | str | Iterable[float] | None


def _schedule(ages: Ages) -> Schedule | None:
    if ages is None or isinstance(ages, Schedule):
        return ages
    if isinstance(ages, int | float):
        return Schedule([ages])
    return Schedule.parse(ages) if isinstance(ages, str) else Schedule(ages)


@frozen(eq=False)
class Offer:
    """What programmes of both kinds have."""

    name: str
    ages: Schedule | None = field(default=None, converter=_schedule, kw_only=True)
    description: str = field(default="", kw_only=True)
    fixed_cost: float = field(default=0.0, kw_only=True)
    cohort_size: float | None = field(default=None, kw_only=True)
    catch_up: bool = field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        name = self.name
        if not name or name != name.strip() or name == "none" or "+" in name or "@" in name:
            raise ModelError(
                f"'{name}' cannot name a programme: strategies are written with 'none', + and @."
            )
        if np.any(self.fixed_cost) and (
            self.cohort_size is None or not np.all(self.cohort_size > 0)
        ):
            raise ModelError(f"The fixed cost of '{name}' needs a cohort_size to be spread over.")

    def _deliver(self, person: Person) -> None:
        raise NotImplementedError

    def _share_fixed_cost(self, person: Person) -> None:
        if self.cohort_size is not None:
            person.pay(self.fixed_cost / self.cohort_size, "fixed")


@frozen(eq=False)
class Programme(Offer):
    """Something done to everyone: `action(person)`, at entry or at each of the `ages`.

    A strategy may give other ages. `fixed_cost` is paid at entry, spread over `cohort_size` people.
    With `catch_up`, those who enter after the last of the programme's own ages get it at entry.
    """

    action: Handler

    def _deliver(self, person: Person) -> None:
        self.action(person)


@frozen(eq=False)
class Screening(Offer):
    """A programme that invites people, and calls `action(person)` for those who attend.

    Only those who are `eligible` are invited, and `missed(person)` is called for those who stay
    away. It counts `<name> invitations` and `<name> attendances`. The other options are those of
    `Programme`.
    """

    attendance: Attendance = field()
    action: Handler
    eligible: Callable[[Any], bool] | None = field(default=None, kw_only=True)
    missed: Handler | None = field(default=None, kw_only=True)
    invitation_cost: float = field(default=0.0, kw_only=True)

    @attendance.validator
    def _is_attendance(self, _: object, value: object) -> None:
        if not isinstance(value, Attendance):
            raise ModelError(f"Write Screening('{self.name}', Attendance(rate=...), action).")

    @eligible.validator
    def _is_function(self, _: object, value: object) -> None:
        if value is not None and not callable(value):
            raise ModelError(f"'{self.name}' needs a function: eligible=lambda person: ...")

    def _deliver(self, person: Person) -> None:
        if self.eligible is not None and not self.eligible(person):
            return
        person.count(f"{self.name} invitations")
        person.pay(self.invitation_cost, "screening")
        if self.attendance._attends(person, self.name):
            person.count(f"{self.name} attendances")
            self.action(person)
        elif self.missed is not None:
            self.missed(person)
