"""Who enters the model, and at what age."""

import math
import typing
import warnings
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from difflib import get_close_matches
from enum import Enum
from functools import cache
from itertools import groupby
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from ..model.demography.population import Attributes, Population
from ..model.demography.sex import Sex
from ..model.errors import InputError, unknown
from ..model.model import AnyModel
from . import random_streams as streams
from .arrays import Integers

MOST_ENTRY_AGES = 150  # each has tables of its own; more are pooled
LEAST_POOLS = 24
SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

# In a field's metadata: what its values are called, and the only ones that it can have.
CHOICES = "microsim choices"

Pair = tuple[str, Hashable]  # an attribute's name and value


@frozen
class Entrants:
    """Those who enter at one age: their share of everyone, and the mix of their attributes."""

    share: float
    kinds: dict[Attributes, float]


Rows = dict[float, dict[Attributes, float]]  # by age: each kind's share of everyone


def entrants(model: AnyModel, fields: Sequence["attrs.Attribute[Any]"]) -> dict[float, Entrants]:
    """The entrants by their exact age, youngest first."""
    declared = {field.name: field for field in fields}
    population = model.population and _with_declared_columns(model.population, list(declared))
    if model.start_age is not None:
        if population is not None and population.attributes:
            raise InputError(
                f"The population '{population.name}' gives each person's age and attributes, but "
                f"start_age is {model.start_age:g}. Set start_age to None to use them."
            )
        women = model.female_share
        if women is None:
            women = 0.5 if population is None else population.female_share(model.start_age)
        kinds: dict[Attributes, float] = {
            (("sex", Sex.FEMALE),): women,
            (("sex", Sex.MALE),): 1 - women,
        }
        return {float(model.start_age): Entrants(1.0, kinds)}
    assert population is not None
    rows = population.entrants()
    if model.female_share is not None:
        rows = _with_female_share(rows, model.female_share, population.name)

    @cache
    def converter(name: str) -> Callable[[Pair], Pair]:
        if name not in declared:
            raise unknown("attribute of the person called", name, declared)
        return _converter(declared[name], population)

    by_age = {}
    for age, row in rows.items():
        share, kinds = sum(row.values()), {}
        columns = (map(converter(pairs[0][0]), pairs) for pairs in zip(*row, strict=True))
        for kind, weight in zip(zip(*columns, strict=True), row.values(), strict=True):
            kinds[kind] = kinds.get(kind, 0.0) + weight / share
        by_age[age] = Entrants(share, kinds)
    return by_age


def _with_declared_columns(population: Population, declared: Sequence[str]) -> Population:
    """A file's people less the columns that the model has no use for. A near name is refused."""
    if (origin := population._origin) is None:
        return population
    unused = [name for name in origin.headings if name not in declared]
    for name, problem in origin.unusable.items():
        if name in declared:
            raise InputError(problem)
    missing = [name for name in declared if name != "sex" and name not in origin.headings]
    for name in unused:
        place = f"{origin.place}, column '{origin.headings[name]}'"
        near = get_close_matches(name, missing, cutoff=0.7)
        near += [each for each in missing if set(each.lower().split("_")) & set(name.split("_"))]
        if near or name in origin.doubtful:
            advice = f"Did you mean '{near[0]}'?" if near else origin.doubtful[name]
            raise InputError(
                f"{place}: the model's person has no such attribute. {advice} If not, remove it."
            )
        warnings.warn(
            f"{place}: not used, as the model's person has no such attribute.", stacklevel=1
        )
    if not unused:
        return population
    kept = {name: column for name, column in population.attributes if name not in unused}
    return attrs.evolve(population, attributes=kept)


def _with_female_share(rows: Rows, wanted: float, name: str) -> Rows:
    """Each sex keeps its own ages and attributes, and is weighted to make up its share."""
    held = dict.fromkeys(Sex, 0.0)
    for row in rows.values():
        for kind, share in row.items():
            held[Sex(str(kind[0][1]))] += share
    factors: dict[Hashable, float] = {}
    for sex, share in ((Sex.FEMALE, wanted), (Sex.MALE, 1 - wanted)):
        if share and not held[sex]:
            raise InputError(
                f"The model's female_share is {wanted:g}, but nobody in the population '{name}' is "
                f"{sex}. To take the population's own sexes, set female_share to None."
            )
        factors[sex] = share and share / held[sex]
    weighted = {
        age: {
            kind: share * factor for kind, share in row.items() if (factor := factors[kind[0][1]])
        }
        for age, row in rows.items()
    }
    return {age: row for age, row in weighted.items() if row}


def pooled(
    by_age: dict[float, Entrants], parts: int = 1, cuts: Iterable[float] = ()
) -> dict[float, Entrants]:
    """Those of nearly one age as entering at their mean age, if there are too many ages to table.

    No pool spans a birthday, and those who enter on one keep it. Each is cut into so many `parts`,
    and at these ages.
    """
    if len(by_age) <= MOST_ENTRY_AGES:
        return by_age
    ages = list(by_age)
    a_year = max(LEAST_POOLS // (math.floor(ages[-1]) - math.floor(ages[0]) + 1), 1) * parts
    pools, edges = {}, sorted(cuts)
    for birthday, in_year in groupby(ages, math.floor):
        members = list(in_year)
        share = sum(by_age[age].share for age in members)
        if members[0] == birthday and by_age[birthday].share > 0.01 * share:
            pools[float(birthday)] = by_age[members.pop(0)]
        for _, in_pool in groupby(
            members, lambda age: (math.floor(age * a_year), bisect_right(edges, age))
        ):
            pools |= _pool({age: by_age[age] for age in in_pool})
    return pools


def _pool(members: dict[float, Entrants]) -> dict[float, Entrants]:
    share = sum(group.share for group in members.values())
    kinds: dict[Attributes, float] = {}
    for group in members.values():
        for kind, within in group.kinds.items():
            kinds[kind] = kinds.get(kind, 0.0) + within * group.share / share
    mean = sum(age * group.share for age, group in members.items()) / share
    return {round(mean, 6): Entrants(share, kinds)}


def by_entry_age(
    by_age: dict[float, Entrants], seed: int, people: Integers
) -> dict[float, Integers]:
    """For each entry age, the positions in `people` of those who enter at it."""
    if len(by_age) == 1:
        return {age: np.arange(people.size) for age in by_age}
    ages, edges = list(by_age), np.cumsum([group.share for group in by_age.values()])[:-1]
    draws = streams.uniforms(seed, people, streams.name_key("entry", "age"))
    drawn = np.searchsorted(edges, draws, side="right")
    order = np.argsort(drawn, kind="stable")
    met, firsts = np.unique(drawn[order], return_index=True)
    return {
        ages[k]: part for k, part in zip(met.tolist(), np.split(order, firsts[1:]), strict=True)
    }


def _converter(field: "attrs.Attribute[Any]", population: Population) -> Callable[[Pair], Pair]:
    kinds = [type(field.default), *typing.get_args(field.type), field.type]
    kind = next((k for k in kinds if isinstance(k, type) and k is not type(None)), object)

    @cache
    def convert(pair: Pair) -> Pair:
        try:
            return field.name, _as_declared(field, kind, pair[1])
        except InputError as error:
            raise InputError(f"{population._place_of(*pair)}: {error}") from None

    if kind is float:  # measurements seldom repeat, and need no converting
        return lambda pair: pair if isinstance(pair[1], float) else convert(pair)
    return convert


def _as_declared(field: "attrs.Attribute[Any]", kind: type, value: Any) -> Hashable:
    """A population file's text or number, as the type that the person's attribute has."""
    text = f"{value:g}" if isinstance(value, float) else str(value).strip().lower()
    if CHOICES in field.metadata:
        noun, choices = field.metadata[CHOICES]
        same = [value] if value in choices else [c for c in choices if c.lower() == text]
        if len(same) != 1:
            raise unknown(noun, str(value), choices)
        return str(same[0])
    if issubclass(kind, Enum) and not isinstance(value, kind):
        members = {str(m.value).lower(): m for m in kind} | {m.name.lower(): m for m in kind}
        if text not in members:
            raise unknown(f"value of {field.name} called", text, members)
        return members[text]
    if kind is bool:
        if text not in SWITCHES:
            raise InputError(f"{field.name} must be yes or no, not '{value}'.")
        return SWITCHES[text]
    if kind in (int, float) and isinstance(value, str):
        raise InputError(f"{field.name} must be a number, not '{value}'.")
    if kind is int and isinstance(value, float) and value.is_integer():
        return int(value)
    return text if kind is str and not isinstance(value, str) else value
