"""Sharing a population's mortality among risk groups without changing its total."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from attrs import field, frozen

from ..errors import ModelError
from ..waits.base import Number
from .life_table import LifeTable
from .sex import Sex

Rate = Callable[[float, Sex], Number]

# As in the life table: twelve monthly steps can sum to a hair under a birthday.
_BIRTHDAY_TOLERANCE = 1e-9


class _Year(NamedTuple):
    hazard_ratios: dict[Hashable, Number]
    shares_after: list[Number]


@frozen(kw_only=True, eq=False)
class RiskGroups:
    """Groups that die at different rates, and together die as the population does.

    `mortality` is the population's life table, or its yearly rate as a function of age and sex.
    `shares` are the groups' shares at entry. `ratios` are their hazards relative to each other,
    each a number or a function of the years since entry; a group left out has 1. `other_losses`
    gives a group's yearly rate of dying from causes that `mortality` leaves out, by age and sex.

    Groups at high risk thin out, so the split is solved again for each year of age.
    """

    mortality: LifeTable | Rate
    shares: Mapping[Any, Number]
    ratios: Mapping[Any, Number | Callable[[float], Number]]
    other_losses: Mapping[Any, Rate] = field(factory=dict)
    _years: dict[tuple[float, Sex, int], _Year] = field(factory=dict, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        shares = self.shares.values()
        if not np.all(abs(sum(shares) - 1) < 1e-9) or any(np.any(s < 0) for s in shares):
            raise ModelError(
                f"Risk groups' shares must be 0 or more and sum to 1; got {dict(self.shares)}."
            )
        for group in (*self.ratios, *self.other_losses):
            self._require_known(group)

    def hazard_ratio(self, group: Hashable, *, age: float, sex: Sex, entry_age: float) -> Number:
        """The group's hazard relative to the population's, for `death(..., hazard_ratio=)`."""
        self._require_known(group)
        if age + _BIRTHDAY_TOLERANCE < entry_age:
            raise ModelError(f"Risk groups formed at age {entry_age:g} do not exist at {age:g}.")
        first, last = (math.floor(each + _BIRTHDAY_TOLERANCE) for each in (entry_age, age))
        if (entry_age, sex, last) not in self._years:
            shares = list(self.shares.values())
            for birthday in range(first, max(first, last) + 1):
                key = (entry_age, sex, birthday)
                if key not in self._years:
                    self._years[key] = self._split(shares, *key)
                shares = self._years[key].shares_after
        return self._years[entry_age, sex, max(first, last)].hazard_ratios[group]

    def _require_known(self, group: Hashable) -> None:
        if group not in self.shares:
            raise ModelError(f"There is no risk group {group!r}. Choose from: {list(self.shares)}.")

    def _split(self, shares: list[Number], entry_age: float, sex: Sex, birthday: int) -> _Year:
        age = max(entry_age, birthday)
        span = birthday + 1 - age
        ratios = [self._ratio(group, age - entry_age) for group in self.shares]
        hazard = span * self._rate(self.mortality, age, sex)
        # Where the table says that all die, any ratio does; nobody is left to reweigh.
        hazard = np.where(np.isinf(hazard), 0.0, hazard)
        level = _level(shares, ratios, hazard)
        lost = [
            level * ratio * hazard + span * self._rate(self.other_losses.get(group), age, sex)
            for group, ratio in zip(self.shares, ratios, strict=True)
        ]
        left = [share * np.exp(-each) for share, each in zip(shares, lost, strict=True)]
        return _Year(
            {g: _unwrap(level * ratio) for g, ratio in zip(self.shares, ratios, strict=True)},
            [each / sum(left) for each in left],
        )

    def _ratio(self, group: Hashable, years: float) -> Number:
        given = self.ratios.get(group, 1.0)
        ratio = given(years) if callable(given) else given
        if not np.all((ratio > 0) & (ratio < math.inf)):
            raise ModelError(f"Risk group {group!r} needs a finite ratio above 0, not {ratio}.")
        return ratio

    @staticmethod
    def _rate(source: LifeTable | Rate | None, age: float, sex: Sex) -> Number:
        if source is None:
            return 0.0
        if isinstance(source, LifeTable):
            risk = source.probability(age, sex)
            return -math.log1p(-risk) if risk < 1 else math.inf
        rate = source(age, sex)
        if not np.all(rate >= 0):
            raise ModelError(f"Risk groups need rates of 0 or more; at age {age:g} one is {rate}.")
        return rate


def split_hazard(
    hazard: Number, *, shares: Mapping[Any, Number], ratios: Mapping[Any, Number]
) -> dict[Any, Number]:
    """One period of `RiskGroups`, for groups that people move between as time passes.

    `hazard` is the population's over the period, `shares` are the groups' sizes in any unit, and
    `ratios` their hazards relative to each other; a group left out has 1. The result is each
    group's hazard relative to the population's, such that as many are spared in all.
    """
    if any(np.any(size < 0) for size in shares.values()) or not np.all(sum(shares.values()) > 0):
        raise ModelError(f"Groups' sizes must be 0 or more, and not all 0; got {dict(shares)}.")
    total = sum(shares.values())
    groups = RiskGroups(
        mortality=lambda age, sex: hazard,
        shares={group: size / total for group, size in shares.items()},
        ratios=ratios,
    )
    return groups._split(list(groups.shares.values()), 0, Sex.FEMALE, 0).hazard_ratios


def _level(shares: list[Number], ratios: list[Number], hazard: Number) -> Number:
    """The factor on every ratio at which the groups' mean survival is exp(-hazard)."""
    pairs = list(zip(shares, ratios, strict=True))
    # The log of mean survival is convex, and this start is below the root, so Newton converges.
    level = sum(shares) / sum(share * ratio for share, ratio in pairs)
    for _ in range(100):
        change = [share * np.expm1(hazard * (1 - level * ratio)) for share, ratio in pairs]
        slope = sum((s + c) * r for (s, r), c in zip(pairs, change, strict=True))
        surplus = sum(change)
        step = np.log1p(surplus) * (1 + surplus) / (slope * np.where(hazard > 0, hazard, 1.0))
        level = level + step
        if np.all(abs(step) <= 1e-12 * level):
            return level
    raise ModelError("Mortality cannot be split among the risk groups: their ratios are extreme.")


def _unwrap(value: Number) -> Number:
    return value if np.ndim(value) else float(value)
