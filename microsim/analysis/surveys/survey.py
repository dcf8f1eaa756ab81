"""A prevalence survey's counts, by age and perhaps by sex."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple, Self

from attrs import frozen

from ...model.demography.sex import Sex
from ...model.errors import InputError, unknown

Age = float | tuple[int, int | None]


class AgeGroup(NamedTuple):
    """Completed years of age from `first` to `last`, which is infinite for an open group."""

    first: float
    last: float

    def __str__(self) -> str:
        if self.last == math.inf:
            return f"{self.first:g}+"
        return f"{self.first:g}" if self.first == self.last else f"{self.first:g}-{self.last:g}"


class Count(NamedTuple):
    """How many of an age and sex were tested, and how many of them were cases."""

    ages: AgeGroup
    sex: Sex | None
    n: int
    cases: int


@frozen
class Survey:
    """The people tested and the cases found. Build one with `from_counts` or `from_people`."""

    counts: tuple[Count, ...]

    def __attrs_post_init__(self) -> None:
        if not any(count.n for count in self.counts):
            raise InputError("The survey has nobody in it.")
        for younger, older in pairwise(self.age_groups):
            if older.first <= younger.last:
                raise InputError(f"The age groups {younger} and {older} overlap. Keep them apart.")

    @classmethod
    def from_counts(
        cls,
        *,
        ages: Iterable[Age],
        n: Iterable[float],
        cases: Iterable[float],
        sexes: Iterable[str] | None = None,
    ) -> Self:
        """From columns of equal length. Rows of the same age and sex are added together.

        An age is a number, or a band `(first, last)` in completed years; `(85, None)` is 85+.
        """
        ages, n, cases = list(ages), list(n), list(cases)
        labels = [None] * len(ages) if sexes is None else list(map(_sex, sexes))
        if not len(ages) == len(n) == len(cases) == len(labels):
            raise InputError("A survey's columns must all have the same number of rows.")
        tested: Counter[tuple[AgeGroup, Sex | None]] = Counter()
        found = tested.copy()
        for row, (age, sex, people, ill) in enumerate(zip(ages, labels, n, cases, strict=True), 1):
            if problem := fault_in_counts(people, ill):
                raise InputError(f"Row {row} of the survey: {problem}")
            cell = (_age_group(age, row), sex)
            tested[cell] += int(people)
            found[cell] += int(ill)
        return cls(tuple(Count(*cell, tested[cell], found[cell]) for cell in sorted(tested)))

    @classmethod
    def from_people(
        cls, *, ages: Iterable[float], cases: Iterable[bool], sexes: Iterable[str] | None = None
    ) -> Self:
        """From one row a person, grouped by completed years of age."""
        years = [age // 1 for age in ages]
        return cls.from_counts(ages=years, n=[1] * len(years), cases=cases, sexes=sexes)

    @property
    def age_groups(self) -> list[AgeGroup]:
        """The groups, youngest first."""
        return sorted({count.ages for count in self.counts})

    def in_bands(self, width: int) -> "Survey":
        """The same people in bands of `width` years, counted from age 0."""
        require_width(width)
        ages = []
        for group in (count.ages for count in self.counts):
            first = int(group.first // width * width)
            is_open = group.last == math.inf
            if group.first != first if is_open else group.last >= first + width:
                raise InputError(f"The age group {group} does not fit in bands of {width} years.")
            ages.append((first, None if is_open else first + width - 1))
        return Survey.from_counts(
            ages=ages,
            n=[count.n for count in self.counts],
            cases=[count.cases for count in self.counts],
            sexes=[count.sex for count in self.counts if count.sex] or None,
        )


def fault_in_counts(n: float, cases: float) -> str | None:
    """What is wrong with one row's counts, if anything."""
    if not (n >= 0 and cases >= 0 and n % 1 == 0 and cases % 1 == 0):
        return f"people and cases are whole numbers from 0, not {n:g} and {cases:g}."
    if cases > n:
        return f"it has more cases ({cases:.0f}) than people ({n:.0f}). Are the columns swapped?"
    return None


def require_width(width: int) -> None:
    """Refuse a width that no band of ages can have."""
    if not isinstance(width, int) or width < 1:
        raise InputError(f"A band is a whole number of years from 1, not {width!r}.")


def _age_group(age: Age, row: int) -> AgeGroup:
    first, last = age if isinstance(age, tuple) else (age, age)
    group = AgeGroup(float(first), math.inf if last is None else float(last))
    if not (0 <= group.first <= group.last and math.isfinite(group.first)):
        raise InputError(f"Row {row} of the survey: {age} is not an age or a band of ages.")
    return group


def _sex(text: str) -> Sex:
    try:
        return Sex(text)
    except ValueError:
        raise unknown("sex", str(text), Sex) from None
