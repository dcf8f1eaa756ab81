"""Other ways in which the same people could answer their invitations."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import partial

import attrs
import numpy as np
from attrs import frozen

from ...model.errors import InputError
from ...model.interventions.attendance import NEVER, Attendance
from ...model.interventions.programmes import Screening
from ...model.lesions import Lesions
from ...model.model import AnyModel
from ...model.person import Person
from ..core.model_variants import Offer, with_attendance, with_programmes
from ..core.strata import Levels

AS_MODELLED, FIXED, LAST_ROUND, SHARED = "as modelled", "fixed types", "last round", "shared type"
TIED, OUTREACH, EVERYONE, PARAMETER = "tied to a trait", "outreach", "everyone attends", "parameter"
SAME_RATE = (AS_MODELLED, FIXED, LAST_ROUND, SHARED, TIED)
KINDS = (*SAME_RATE, OUTREACH, EVERYONE, PARAMETER)


@frozen(eq=False)
class Pattern:
    """A model with one pattern of adherence. `level` places it within its `kind`."""

    name: str
    kind: str
    model: AnyModel
    level: float = float("nan")


def same_rate(model: AnyModel, programmes: Sequence[str]) -> Iterator[Pattern]:
    """From independent invitations to fixed types. The level is the correlation between rounds."""
    ends = {0.0: "independent invitations", 1.0: "all never or always"}
    for share in (0.0, 0.25, 0.5, 0.75, 1.0):
        changed = with_attendance(model, partial(_fixed, share=share), programmes)
        yield Pattern(ends.get(share, f"{share:.0%} never or always"), FIXED, changed, share)
    for persistence in (0.25, 0.5, 0.75):
        changed = with_attendance(model, partial(_persistent, level=persistence), programmes)
        yield Pattern(f"{persistence:.0%} repeat the last round", LAST_ROUND, changed, persistence)


def _fixed(old: Attendance, share: float) -> Attendance:
    return Attendance(old.rate, never=share * (1 - old.rate), always=share * old.rate)


def _persistent(old: Attendance, level: float) -> Attendance:
    return Attendance(old.rate, persistence=level)


def shared_type(model: AnyModel, programmes: Sequence[str]) -> Pattern:
    """The least willing to attend one programme are the least willing for them all."""

    def share(offers: list[Offer]) -> list[Offer]:
        own = {o.name: o for o in offers if isinstance(o, Screening) and o.name in programmes}
        shared = Attendance.shared({name: each.attendance for name, each in own.items()})
        return [
            attrs.evolve(own[o.name], attendance=shared) if o.name in own else o for o in offers
        ]

    return Pattern("one type for all programmes", SHARED, with_programmes(model, share))


def tied_to(
    model: AnyModel,
    programmes: Sequence[str],
    trait: str,
    levels: Levels,
    shares: Mapping[Hashable, float],
    odds_ratio: float,
) -> AnyModel:
    """The odds of attending rise by `odds_ratio`, evenly from the first group to the last."""
    from scipy.optimize import brentq
    from scipy.special import expit

    steps = np.linspace(0, np.log(odds_ratio), len(shares))
    weights = np.array(list(shares.values())) / sum(shares.values())

    def group_of(person: Person) -> Hashable:
        value = getattr(person, trait)
        group = levels.level(len(value) if isinstance(value, Lesions) else value)
        if group not in shares:
            raise InputError(f"Too few people entered to show every group of {trait}.")
        return group

    def tie(old: Attendance) -> Attendance:
        if not 0 < old.rate < 1:
            return old
        start = brentq(lambda x: weights @ expit(x + steps) - old.rate, -800, 800, xtol=1e-14)
        groups = {
            group: Attendance(
                rate,
                never=min(old.never / (1 - old.rate), 1) * (1 - rate),
                always=min(old.always / old.rate, 1) * rate,
                persistence=old.persistence,
            )
            for group, rate in zip(shares, expit(start + steps).tolist(), strict=True)
        }
        return Attendance.by(group_of, groups)

    return with_attendance(model, tie, programmes)


# These keep each person's type, since the model's own code may have read it.


@frozen(eq=False)
class Everyone(Attendance):
    """All come, whatever their type."""

    def _attends(self, person: Person, programme: str) -> bool:
        return True


@frozen(eq=False)
class Independent(Attendance):
    """All come to each invitation at the overall rate, whatever their type."""

    def _attends(self, person: Person, programme: str) -> bool:
        return person.chance(f"attends {programme}", self.rate)


@frozen(eq=False)
class _NeverComeAlways(Attendance):
    def _attends(self, person: Person, programme: str) -> bool:
        return person.attendance(programme) == NEVER or super()._attends(person, programme)


@frozen(eq=False)
class _NeverComeOnce(Attendance):
    def _memory(self, programme: str) -> tuple[str, ...]:
        return (*super()._memory(programme), f"has come: {programme}")

    def _attends(self, person: Person, programme: str) -> bool:
        if person.attendance(programme) != NEVER:
            return super()._attends(person, programme)
        has_come = person._life.recall(f"has come: {programme}")
        person._life.remember(f"has come: {programme}", True)
        return not has_come


def with_answers(
    model: AnyModel, kind: type[Attendance], programmes: Sequence[str] | None = None
) -> AnyModel:
    """The same people, of the same types, answering their invitations in another way."""
    return with_attendance(model, lambda old: kind(**attrs.asdict(old)), programmes)


def more_attend(model: AnyModel, programmes: Sequence[str], *, outreach: bool) -> Iterator[Pattern]:
    """Never-attenders are won over, if there is `outreach`; and then everyone attends."""
    if outreach:
        yield Pattern(
            "never-attenders come once", OUTREACH, with_answers(model, _NeverComeOnce, programmes)
        )
        yield Pattern(
            "never-attenders always come",
            OUTREACH,
            with_answers(model, _NeverComeAlways, programmes),
        )
    yield Pattern(EVERYONE, EVERYONE, with_answers(model, Everyone, programmes))
