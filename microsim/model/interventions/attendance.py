"""Who comes when invited."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import attrs
import numpy as np
from attrs import field, frozen

from ..errors import ModelError, unknown
from ..parameters import check_share
from ..person import Person

NEVER, SOMETIMES, ALWAYS = "never", "sometimes", "always"
TYPES = (NEVER, SOMETIMES, ALWAYS)
ROUNDING = 1e-9

# What becomes of a plain attendance, given the programme that it is for.
Change = Callable[["Attendance", str], "Attendance"]


def type_key(programme: str) -> str:
    """Where a person's attendance type for this programme is kept."""
    return f"attendance: {programme}"


@frozen(eq=False)
class Attendance:
    """The share who attend any one invitation, and the shares who `never` and `always` do.

    The rest attend sometimes, with the chance that keeps the overall rate. `persistence` is the
    correlation between their answers to one invitation and the next: at 0 each is independent,
    and at 1 they repeat their first answer. It leaves the overall rate as it is.
    """

    rate: float = 1.0
    never: float = field(default=0.0, kw_only=True)
    always: float = field(default=0.0, kw_only=True)
    persistence: float = field(default=0.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_share("The attendance rate", self.rate)
        check_share("The share who never attend", self.never)
        check_share("The share who always attend", self.always)
        check_share("The persistence of attendance", self.persistence)
        rate, never, always = np.broadcast_arrays(self.rate, self.never, self.always)
        impossible = (rate < always - ROUNDING) | (rate > 1 - never + ROUNDING)
        if impossible.any():
            r, n, a = (np.extract(impossible, share)[0] for share in (rate, never, always))
            raise ModelError(
                f"Attendance of {r:g} is impossible when {n:g} never attend and {a:g} always do. "
                "It must be at least the share who always attend, and at most 1 minus the share "
                "who never do."
            )

    @staticmethod
    def by(
        attribute: str | Callable[[Any], Hashable], groups: Mapping[Any, "Attendance"]
    ) -> "Attendance":
        """Attendance that differs between groups, such as those at high and at low risk.

        `attribute` names an attribute of the person, or is a function of the person. It is read
        once, at entry, and `groups` gives the attendance for each of its values.
        """
        return _ByGroup(members=groups, attribute=attribute)

    @staticmethod
    def shared(programmes: Mapping[str, "Attendance"]) -> "Attendance":
        """One willingness to attend for several programmes; give the result to each `Screening`.

        Each programme keeps its own shares. Its never-attenders are the least willing people and
        its always-attenders the most, so with equal shares a person has one type for them all.
        """
        return _Shared(members=programmes)

    @property
    def sometimes(self) -> float:
        """The share who are neither never- nor always-attenders."""
        rest = 1 - self.never - self.always
        return rest * (rest > ROUNDING)

    @property
    def chance(self) -> float:
        """The chance that such a person attends an invitation."""
        rest = self.sometimes
        # The trio was checked above, so the clip only removes rounding.
        chance: float = np.clip((self.rate - self.always) / (rest + (rest == 0)), 0, 1)
        return chance

    def _changed(self, change: Change, programme: str) -> "Attendance":
        """The same, with `change` applied to each plain attendance in it."""
        return change(self, programme)

    def _plain(self, person: Person, programme: str) -> "Attendance":
        """The plain attendance that applies to this person."""
        return self

    def _memory(self, programme: str) -> tuple[str, ...]:
        last_round = (_last_key(programme),) if np.any(self.persistence) else ()
        return (type_key(programme), *last_round)

    def _draw_type(self, person: Person, programme: str) -> str:
        shares = {NEVER: self.never, SOMETIMES: self.sometimes, ALWAYS: self.always}
        return person.choose(f"{programme} attendance type", shares)

    def _attends(self, person: Person, programme: str) -> bool:
        kind = person.attendance(programme)
        if kind != SOMETIMES:
            return kind == ALWAYS
        chance = self.chance
        if not np.any(self.persistence):
            return person.chance(f"attends {programme}", chance)
        last = person._life.recall(_last_key(programme))
        if last is not None:
            chance = chance + self.persistence * (last - chance)
        attends = person.chance(f"attends {programme}", chance)
        person._life.remember(_last_key(programme), attends)
        return attends


def _last_key(programme: str) -> str:
    return f"last round: {programme}"


@frozen(eq=False, kw_only=True)
class _Composite(Attendance):
    """Attendance made of others. It has no rate of its own, so reading one is an error."""

    rate: float = field(init=False, repr=False)
    never: float = field(init=False, repr=False)
    always: float = field(init=False, repr=False)
    persistence: float = field(init=False, repr=False)
    members: Mapping[Any, Attendance]

    def __attrs_post_init__(self) -> None:
        members = self.members.values() if isinstance(self.members, Mapping) else ()
        if not members or not all(isinstance(member, Attendance) for member in members):
            raise ModelError(
                "Attendance.by and Attendance.shared need a dict whose values are "
                f"Attendance(...), not {self.members!r}."
            )

    def _member(self, person: Person, programme: str) -> Attendance:
        raise NotImplementedError

    def _plain(self, person: Person, programme: str) -> Attendance:
        return self._member(person, programme)._plain(person, programme)

    def _attends(self, person: Person, programme: str) -> bool:
        return self._member(person, programme)._attends(person, programme)


@frozen(eq=False, kw_only=True)
class _ByGroup(_Composite):
    attribute: str | Callable[[Any], Hashable]

    def _changed(self, change: Change, programme: str) -> Attendance:
        members = {group: each._changed(change, programme) for group, each in self.members.items()}
        return attrs.evolve(self, members=members)

    def _key(self, programme: str) -> str:
        return f"attendance group {self._depth(programme)}: {programme}"

    def _depth(self, programme: str) -> int:
        """Groups within groups each need their own place in memory."""
        keys = {key for member in self.members.values() for key in member._memory(programme)}
        return 1 + sum(key.startswith("attendance group") for key in keys)

    def _memory(self, programme: str) -> tuple[str, ...]:
        keys = (key for member in self.members.values() for key in member._memory(programme))
        return (*dict.fromkeys(keys), self._key(programme))

    def _member(self, person: Person, programme: str) -> Attendance:
        key = self._key(programme)
        place = person._life.recall(key)
        if place is None:
            place = list(self.members).index(self._group_of(person, programme))
            person._life.remember(key, place)
        return list(self.members.values())[int(place)]

    def _group_of(self, person: Person, programme: str) -> Hashable:
        name = self.attribute
        if isinstance(name, str) and not hasattr(type(person), name):
            known = (f.name for f in attrs.fields(type(person)) if f.init)
            raise unknown("attribute for Attendance.by called", name, known)
        group: Hashable = getattr(person, name) if isinstance(name, str) else name(person)
        if group not in self.members:
            raise ModelError(
                f"The attendance of '{programme}' has no group {group!r}. Add it to "
                f"Attendance.by, which has {', '.join(map(repr, self.members))}."
            )
        return group

    def _draw_type(self, person: Person, programme: str) -> str:
        return self._member(person, programme)._draw_type(person, programme)


@frozen(eq=False, kw_only=True)
class _Shared(_Composite):
    """Willingness is a rank from 0 to 1. Each programme's type narrows down where it lies."""

    def _changed(self, change: Change, programme: str) -> Attendance:
        return _Shared(members={n: each._changed(change, n) for n, each in self.members.items()})

    def _of(self, programme: str) -> Attendance:
        if programme not in self.members:
            raise unknown("programme in Attendance.shared called", programme, self.members)
        return self.members[programme]

    def _member(self, person: Person, programme: str) -> Attendance:
        return self._of(programme)

    def _memory(self, programme: str) -> tuple[str, ...]:
        return (*self._of(programme)._memory(programme), *map(_shared_key, self.members))

    def _draw_type(self, person: Person, programme: str) -> str:
        low, high = 0.0, 1.0
        for earlier in list(self.members)[: list(self.members).index(programme)]:
            kind = person.attendance(earlier)
            if not person._life.recall(_shared_key(earlier)):
                raise ModelError(
                    f"'{programme}' shares its attendance type with '{earlier}', which does not "
                    "share it back. Give both programmes the same Attendance.shared(...)."
                )
            start, end = self._ranks(person, earlier)[kind]
            low, high = np.maximum(low, start), np.minimum(high, end)
        person._life.remember(_shared_key(programme), True)
        widths = {}
        for kind, (start, end) in self._ranks(person, programme).items():
            width = np.minimum(high, end) - np.maximum(low, start)
            widths[kind] = width * (width > ROUNDING)
        # In a draw of the parameters where nobody has the earlier types, any answer will do.
        widths[SOMETIMES] = widths[SOMETIMES] + (sum(widths.values()) == 0)
        total = sum(widths.values())
        shares = {kind: width / total for kind, width in widths.items()}
        return person.choose(f"{programme} attendance type", shares)

    def _ranks(self, person: Person, programme: str) -> dict[str, tuple[float, float]]:
        plain = self._plain(person, programme)
        edges = (0.0, plain.never, 1 - plain.always, 1.0)
        return {kind: (edges[place], edges[place + 1]) for place, kind in enumerate(TYPES)}


def _shared_key(programme: str) -> str:
    return f"shares its type: {programme}"
