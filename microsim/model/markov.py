"""A classic transition matrix, as a model that runs on every engine."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from attrs import define, field, frozen

from .errors import ModelError, unknown
from .events import Event
from .interventions.programmes import Programme
from .model import Model
from .parameters import is_number
from .person import Person, becomes
from .units import whole_steps, year

USUAL_CARE = "none"
CHANGEABLE = ("matrix", "state_costs", "state_utilities")


def _names(names: str | Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@define
class Member(Person):
    """Someone in a Markov model."""

    state: str = ""
    arm: str = USUAL_CARE


@frozen(kw_only=True, eq=False)
class Markov(Model[Member]):
    """A model given as a matrix: rows are from, columns are to, both in the order of `states`.

    The entries are probabilities a cycle, and each row sums to 1. With `cycle=None` they are
    rates a year, and the diagonal is 0 or minus the rest of its row. `state_costs` (a year) and
    `state_utilities` follow the order of `states`. `dead` names the states that end a life.
    `initial` gives the shares at entry; by default everyone starts in the first state.
    `treatments` maps a programme's name to the `matrix`, `state_costs` or `state_utilities`
    that it changes. The settings of `Model` apply too.
    """

    cycle: float | None = 1 * year
    states: Sequence[str]
    matrix: Sequence[Sequence[float]]
    dead: Sequence[str] = field(converter=_names)
    state_costs: Sequence[float] | None = None
    state_utilities: Sequence[float] | None = None
    initial: Sequence[float] | None = None
    treatments: Mapping[str, Mapping[str, Any]] = field(factory=dict)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if len(set(self.states)) != len(self.states):
            raise ModelError(f"The states must have different names, not {list(self.states)}.")
        for name in self.dead:
            if name not in self.states:
                raise unknown("state", name, self.states)
        for changes in self.treatments.values():
            for key in changes:
                if key not in CHANGEABLE:
                    raise unknown("part of a treatment", key, CHANGEABLE)
        if self.initial is not None and len(self.initial) != len(self.states):
            raise ModelError(f"initial needs one share for each of {len(self.states)} states.")
        for name, arm in self._arms.items():
            self._check_arm("" if name == USUAL_CARE else f" of '{name}'", arm)

    @cached_property
    def _arms(self) -> dict[str, dict[str, Any]]:
        usual = {key: getattr(self, key) for key in CHANGEABLE}
        if self.state_costs is None:
            usual["state_costs"] = [0.0] * len(self.states)
        if self.state_utilities is None:
            usual["state_utilities"] = [float(state not in self.dead) for state in self.states]
        return {USUAL_CARE: usual} | {n: usual | dict(c) for n, c in self.treatments.items()}

    def _check_arm(self, whose: str, arm: Mapping[str, Any]) -> None:
        size = len(self.states)
        for key in CHANGEABLE:
            if len(arm[key]) != size:
                raise ModelError(f"{key}{whose} needs one entry for each of the {size} states.")
        for index, (state, row) in enumerate(zip(self.states, arm["matrix"], strict=True)):
            where = f"Row '{state}' of the matrix{whose}"
            if len(row) != size:
                raise ModelError(f"{where} has {len(row)} entries, not {size}.")
            leaving = sum(entry for to, entry in enumerate(row) if to != index)
            total = leaving + row[index]
            if self.cycle is not None and not math.isclose(total, 1, abs_tol=1e-9):
                raise ModelError(f"{where} sums to {total:.10g}, not 1.")
            if self.cycle is None and row[index] and not math.isclose(total, 0, abs_tol=1e-9):
                raise ModelError(f"{where} holds rates, so its diagonal is 0 or {-leaving:g}.")
            earns = arm["state_costs"][index] or arm["state_utilities"][index]
            if state in self.dead and (leaving or earns):
                raise ModelError(f"'{state}'{whose} is dead: no way out, no cost and no utility.")

    def with_values(self, /, **changes: Any) -> Self:
        """As for any model. A new `cycle` converts each matrix that is not given with it."""
        old, new = self.cycle, changes.get("cycle", self.cycle)
        if new != old and (new is None or (is_number(new) and new > 0)):
            if "matrix" not in changes:
                changes["matrix"] = _converted(self.matrix, old, new, self.states, "The matrix")
            if "treatments" not in changes:
                changes["treatments"] = {
                    name: {
                        key: _converted(part, old, new, self.states, f"The matrix of '{name}'")
                        if key == "matrix"
                        else part
                        for key, part in arm.items()
                    }
                    for name, arm in self.treatments.items()
                }
        return super().with_values(**changes)

    def enter(self, person: Member) -> None:
        shares = np.eye(len(self.states))[0] if self.initial is None else self.initial
        person.state = person.choose("state", dict(zip(self.states, shares, strict=True)))
        person.alive = person.state not in self.dead

    def events(self, person: Member) -> Iterator[Event]:
        for state, entry in zip(self.states, self._look_up(person, "matrix"), strict=True):
            if state != person.state and entry != 0:
                yield Event(
                    f"{person.state} to {state}",
                    probability=None if self.cycle is None else entry,
                    rate=entry if self.cycle is None else None,
                    per=self.cycle,
                    unconditional=self.cycle is not None,
                    fatal=state in self.dead,
                    then=becomes(state=state),
                )

    def costs(self, person: Member) -> float:
        return float(self._look_up(person, "state_costs"))

    def utility(self, person: Member) -> float:
        return float(self._look_up(person, "state_utilities"))

    def programmes(self) -> Iterator[Programme]:
        for name in self.treatments:
            yield Programme(name, partial(self._treat, arm=name))

    def _treat(self, person: Member, arm: str) -> None:
        if person.arm not in (USUAL_CARE, arm):
            raise ModelError(
                f"'{person.arm}' and '{arm}' cannot be joined: give the pair its own matrix."
            )
        person.arm = arm

    def _look_up(self, person: Member, key: str) -> Any:
        return self._arms[person.arm][key][self.states.index(person.state)]


def _converted(
    matrix: Sequence[Sequence[float]],
    old: float | None,
    new: float | None,
    states: Sequence[str],
    whose: str,
) -> list[list[float]]:
    """The matrix for another cycle, or for continuous time, that moves a cohort as this does."""
    from scipy.linalg import expm, fractional_matrix_power, logm

    given = np.array(matrix, dtype=float)
    found: Any
    if old is None:
        found = expm((given - np.diag(given.sum(axis=1))) * (new or 0))
    elif new is not None and (cycles := whole_steps(new, old)):
        found = np.linalg.matrix_power(given, cycles)
    elif abs(np.linalg.det(given)) < 1e-300:
        found = np.full_like(given, np.nan)
    else:
        found = logm(given) / old if new is None else fractional_matrix_power(given, new / old)
    leaving = np.where(np.eye(len(given), dtype=bool) | (abs(found) < 1e-13), 0.0, found.real)
    if not (abs(found.imag).max() < 1e-12 and leaving.min() >= 0):
        source, target = divmod(int(leaving.argmin()), len(leaving))
        needed = f": '{states[source]}' to '{states[target]}' would be negative"
        raise ModelError(
            f"{whose} is for cycles of {old:g} years, and no matrix "
            f"{'of rates' if new is None else f'for cycles of {new:.4g} years'} moves people as it "
            f"does{needed if leaving.min() < 0 else ''}. Give a matrix with the new cycle."
        )
    staying = float(new is not None) - leaving.sum(axis=1)
    return [list(row) for row in (leaving + np.diag(staying)).tolist()]
