"""Life tables: the yearly probability of dying, by single year of age and by sex."""

import math
from collections.abc import Iterable, Mapping
from itertools import accumulate
from typing import Self

from attrs import field, frozen

from ..errors import InputError
from .age_bands import yearly_probabilities
from .sex import Sex

# Twelve monthly steps can sum to a hair under a birthday.
_BIRTHDAY_TOLERANCE = 1e-9
_COLUMNS = ("female", "male", "both")


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    if isinstance(values, Mapping):
        raise InputError(
            "A life table takes a list with one figure for each year of age. "
            "For figures keyed by age, use LifeTable.from_bands."
        )
    return tuple(map(float, values))


@frozen(kw_only=True, cache_hash=True)
class LifeTable:
    """Yearly probabilities of dying (qx), one for each year of age from `first_age`.

    Give `female` and `male`, or `both` for a table that does not tell them apart. Past the last
    age, the last probability continues.
    """

    female: tuple[float, ...] = field(default=(), converter=_floats, repr=False)
    male: tuple[float, ...] = field(default=(), converter=_floats, repr=False)
    both: tuple[float, ...] = field(default=(), converter=_floats, repr=False)
    first_age: int = 0
    source: str = ""

    def __attrs_post_init__(self) -> None:
        if not (self.female or self.male or self.both):
            raise InputError("A life table needs probabilities for female, male or both.")
        if not isinstance(self.first_age, int) or self.first_age < 0:
            raise InputError(f"A life table starts at a whole age from 0, not {self.first_age!r}.")
        for column in _COLUMNS:
            for age, value in enumerate(getattr(self, column), self.first_age):
                if not 0 <= value <= 1:
                    raise InputError(
                        f"The life table's probability of dying at age {age} ({column}) is "
                        f"{value:g}. It must lie between 0 and 1."
                    )

    @classmethod
    def from_rates(
        cls,
        *,
        female: Iterable[float] = (),
        male: Iterable[float] = (),
        both: Iterable[float] = (),
        first_age: int = 0,
        source: str = "",
    ) -> Self:
        """A table from deaths per person-year (mx), each constant through its year of age."""

        def convert(rates: Iterable[float]) -> list[float]:
            return [_probability_of(rate) for rate in _floats(rates)]

        return cls(
            female=convert(female),
            male=convert(male),
            both=convert(both),
            first_age=first_age,
            source=source,
        )

    @classmethod
    def from_bands(
        cls,
        *,
        female: Mapping[int, float] | None = None,
        male: Mapping[int, float] | None = None,
        both: Mapping[int, float] | None = None,
        rates: bool = False,
        interpolate: bool = False,
        end: int | None = None,
        source: str = "",
    ) -> Self:
        """A table from `{first age of a band: yearly probability}`, or yearly rate with `rates`.

        The figure holds through its band, or with `interpolate` changes smoothly with age while
        the chance of surviving each band stays the same. The last band stops before the age
        `end`; without `end` it is open, and keeps the life expectancy that its figure implies.
        """
        given = {k: v for k, v in zip(_COLUMNS, (female, male, both), strict=True) if v}
        first_ages = {min(bands) for bands in given.values()}
        if len(first_ages) > 1:
            raise InputError(f"The sexes' bands must start at one age, not {sorted(first_ages)}.")
        columns = {
            name: yearly_probabilities(
                {age: _rate_of(value, age, is_rate=rates) for age, value in bands.items()},
                end=end,
                interpolate=interpolate,
            )
            for name, bands in given.items()
        }
        return cls(**columns, first_age=int(min(first_ages, default=0)), source=source)

    @property
    def last_age(self) -> int:
        """The last age with a probability of its own."""
        return self.first_age + max(len(self.female), len(self.male), len(self.both)) - 1

    def probability(self, age: float, sex: Sex) -> float:
        """The probability that someone dies within a year of the birthday at or before `age`."""
        column = (self.female if sex == "female" else self.male if sex == "male" else ()) or (
            self.both or self._refuse_sex(sex)
        )
        offset = age + _BIRTHDAY_TOLERANCE - self.first_age
        if offset < 0:
            raise InputError(
                f"The life table starts at age {self.first_age}, but the model needs age {age:g}. "
                "Give a table that starts earlier, or let people enter later."
            )
        return column[int(offset)] if offset < len(column) else column[-1]

    def _edges(self, start: float, end: float) -> range:
        """The birthdays strictly between these two ages, up to the table's last."""
        first = math.floor(start + _BIRTHDAY_TOLERANCE) + 1
        return range(first, min(math.ceil(end - _BIRTHDAY_TOLERANCE), self.last_age + 1))

    def life_expectancy(self, sex: Sex | None = None, age: int = 0) -> float:
        """Years left to live on a birthday, with deaths at mid-year.

        Without `sex`: that of the table for both, or else the mean over the sexes it has.
        """
        if sex is None:
            if self.both:
                return LifeTable(both=self.both, first_age=self.first_age).life_expectancy(
                    Sex.FEMALE, age
                )
            years = [self.life_expectancy(each, age) for each in Sex if getattr(self, each)]
            return sum(years) / len(years)
        ages = range(int(age), max(int(age), self.last_age) + 1)
        *risks, last = (self.probability(each, sex) for each in ages)
        *alive, at_end = accumulate(risks, lambda left, risk: left * (1 - risk), initial=1.0)
        tail = at_end / last if last else math.inf if at_end else 0.0
        return sum(alive) + tail - 0.5

    def _refuse_sex(self, sex: object) -> tuple[float, ...]:
        held = " and ".join(each for each in Sex if getattr(self, each))
        raise InputError(
            f"The life table has figures for {held} only, but the model needs them for {sex}. "
            "Give a table with both sexes."
        )


def _probability_of(rate: float) -> float:
    if not rate >= 0:
        raise InputError(f"A death rate must be zero or more, not {rate:g}.")
    return -math.expm1(-rate)


def _rate_of(value: float, age: int, *, is_rate: bool) -> float:
    if not 0 <= value <= (math.inf if is_rate else 1):
        right = "a rate of zero or more" if is_rate else "a probability between 0 and 1"
        raise InputError(f"The life table's band from age {age} needs {right}, not {value:g}.")
    if is_rate:
        return value
    return math.inf if value == 1 else -math.log1p(-value)
