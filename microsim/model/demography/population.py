"""Populations: who there is, by age, sex and any other attribute."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress, pairwise, repeat
from operator import itemgetter
from typing import Self

from attrs import evolve, field, frozen

from ..errors import InputError
from .life_table import LifeTable
from .sex import Sex

Attributes = tuple[tuple[str, Hashable], ...]
Columns = tuple[tuple[str, tuple[Hashable, ...]], ...]

_SEXES: dict[str, Sex] = {sex.value: sex for sex in Sex}
_OLDEST_IN_OPEN_BAND = 104


def _floats(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(map(float, values))


def _sexes(values: Iterable[str]) -> tuple[Sex, ...]:
    try:
        return tuple(map(_SEXES.__getitem__, values))
    except KeyError as error:
        raise InputError(f"A sex is 'female' or 'male', not {error}.") from None


def _columns(values: Mapping[str, Iterable[Hashable]] | Columns) -> Columns:
    return tuple((name, tuple(column)) for name, column in dict(values).items())


@frozen(kw_only=True, eq=False)
class Origin:
    """The file that lists a population, so that a later error can point into it.

    `unusable` says what is wrong with each column that was left out, and `doubtful` why a column
    cannot just be ignored. Neither matters until a model says which attributes it has.
    """

    place: str
    rows: Sequence[int]
    headings: Mapping[str, str]
    unusable: Mapping[str, str]
    doubtful: Mapping[str, str]


@frozen(kw_only=True, cache_hash=True)
class Population:
    """People in rows, given as columns of equal length, with the life table that they die by.

    A row stands for `weights` people (one, if left out) of an age and sex; `attributes` holds
    further columns by name. `individuals` says that the rows are the very people who enter a
    model, and is false for a pyramid, which only describes a country.
    """

    name: str
    ages: tuple[float, ...] = field(converter=_floats, repr=False)
    sexes: tuple[Sex, ...] = field(converter=_sexes, repr=False)
    weights: tuple[float, ...] = field(default=(), converter=_floats, repr=False)
    attributes: Columns = field(default=(), converter=_columns, repr=False)
    individuals: bool = True
    life_table: LifeTable | None = field(default=None, repr=False)
    source: str = field(default="", repr=False)
    _origin: Origin | None = field(default=None, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        for name, column in (("sexes", self.sexes), ("weights", self.weights), *self.attributes):
            if len(column) != len(self.ages) and (column or name != "weights"):
                raise InputError(
                    f"The population '{self.name}' has {len(self.ages)} ages but {len(column)} "
                    f"values of '{name}'. Give one of each for every row."
                )
        for name, numbers in (("age", self.ages), ("weight", self.weights)):
            if numbers and not (math.isfinite(sum(numbers)) and min(numbers) >= 0):
                raise InputError(
                    f"Every {name} in the population '{self.name}' must be a number from 0 up."
                )
        if not self.size:
            raise InputError(f"The population '{self.name}' has nobody in it.")

    @classmethod
    def from_pyramid(
        cls,
        name: str,
        *,
        female: Mapping[int, float],
        male: Mapping[int, float],
        end: int | None = None,
        life_table: LifeTable | None = None,
        source: str = "",
    ) -> Self:
        """A population from `{first age of a band: head count}`, spread evenly over each band.

        The last band stops before the age `end`. Without `end` it is open: its people thin out
        with age as `life_table` says, or with no table are all of its first age.
        """
        rows = sorted(
            (age, sex, count)
            for sex, bands in ((Sex.FEMALE, female), (Sex.MALE, male))
            if bands
            for age, count in _spread(bands, end, life_table, sex).items()
        )
        return cls(
            name=name,
            ages=[age for age, _, _ in rows],
            sexes=[sex for _, sex, _ in rows],
            weights=[count for _, _, count in rows],
            individuals=False,
            life_table=life_table,
            source=source,
        )

    @property
    def size(self) -> float:
        """The number of people."""
        return math.fsum(self.weights) if self.weights else len(self.ages)

    def head_counts(self) -> dict[tuple[int, Sex], float]:
        """The number of people by completed years of age and sex, youngest first."""
        return dict(self._head_counts)

    def female_share(self, age: float) -> float:
        """The share of women among people of this age, or of the nearest age that anyone has."""
        counts, year = self._head_counts, math.floor(age + 1e-9)
        if not any((year, sex) in counts for sex in Sex):
            year = min((held for held, _ in counts), key=lambda held: abs(held - year))
        women, men = (counts.get((year, sex), 0.0) for sex in Sex)
        return women / (women + men)

    def entrants(self) -> dict[float, dict[Attributes, float]]:
        """By age, ascending: the share of the whole population with each set of attributes."""
        names = ("sex", *(name for name, _ in self.attributes))
        rows = zip(self.ages, self.sexes, *(column for _, column in self.attributes), strict=True)
        merged: dict[float, dict[tuple[Hashable, ...], float]] = defaultdict(dict)
        for row, weight in zip(rows, self.weights or repeat(1.0), strict=False):
            if weight:
                kinds, kind = merged[row[0]], row[1:]
                kinds[kind] = kinds.get(kind, 0.0) + weight
        size = self.size
        # Sorted, so that the order of a file's rows changes no result.
        return {
            age: {
                tuple(zip(names, kind, strict=True)): kinds[kind] / size
                for kind in (sorted(kinds, key=repr) if len(kinds) > 1 else kinds)
            }
            for age, kinds in sorted(merged.items(), key=itemgetter(0))
        }

    def between(self, low: float, high: float) -> Self:
        """The people aged from `low` to `high` in completed years, both included."""
        kept = [low <= age and int(age) <= high for age in self.ages]
        origin = self._origin
        return evolve(
            self,
            origin=origin and evolve(origin, rows=tuple(compress(origin.rows, kept))),
            name=f"{self.name}, aged {low:g} to {high:g}",
            ages=compress(self.ages, kept),
            sexes=compress(self.sexes, kept),
            weights=compress(self.weights, kept),
            attributes={name: compress(column, kept) for name, column in self.attributes},
        )

    def _place_of(self, name: str, value: Hashable) -> str:
        """Where the first person with this value of an attribute is listed."""
        index, origin = dict(self.attributes)[name].index(value), self._origin
        if origin is None or name not in origin.headings or len(origin.rows) != len(self.ages):
            return f"The population '{self.name}', row {index + 1}"
        return f"{origin.place}, row {origin.rows[index] + 1}, column '{origin.headings[name]}'"

    @cached_property
    def _head_counts(self) -> dict[tuple[int, Sex], float]:
        counts: dict[tuple[int, Sex], float] = defaultdict(float)
        for age, sex, weight in zip(
            self.ages, self.sexes, self.weights or repeat(1.0), strict=False
        ):
            if weight:
                counts[int(age), sex] += weight
        return dict(sorted(counts.items()))


def _spread(
    bands: Mapping[int, float], end: int | None, life_table: LifeTable | None, sex: Sex
) -> dict[int, float]:
    starts = sorted(bands)
    last = starts[-1]
    if end is not None and end <= last:
        raise InputError(f"The pyramid ends at age {end}, but has a band from {last}.")
    counts = {
        age: bands[low] / (high - low)
        for low, high in pairwise([*starts, end or last + 1])
        for age in range(low, high)
    }
    if end is None and life_table:
        risks = (life_table.probability(age, sex) for age in range(last, _OLDEST_IN_OPEN_BAND))
        alive = list(accumulate(risks, lambda left, risk: left * (1 - risk), initial=1.0))
        counts |= {age: bands[last] * left / sum(alive) for age, left in enumerate(alive, last)}
    return counts
