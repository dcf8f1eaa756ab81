"""Sort people into groups by what they were at entry."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from itertools import product
from numbers import Real
from typing import Any, Self

import numpy as np
from attrs import frozen

from ...engines.blueprint import Blueprint, show
from ...engines.lives import Attributes, Simulator
from ...model.errors import InputError, checked_count, unknown
from ...model.interventions.attendance import TYPES, type_key
from ...model.interventions.programmes import Screening
from ...model.interventions.strategy import Strategy
from .people import person_with, properties_of

ATTENDANCE = "attendance"
DIED_AT_ENTRY = "died at entry"
USUAL_QUANTILES = 5
MOST_WHOLE_VALUES = 12  # a score with more is taken to be continuous
MOST_GROUPS = 1_000
MOST_ENTRANTS = 100_000  # who show how a trait is spread, when there is no cohort


def screenings_in(
    blueprint: Blueprint, strategies: Sequence[Strategy], programme: str | None = None
) -> list[str]:
    """The screening programmes in these strategies; or `programme`, if it is one of them."""
    offered = {name for strategy in strategies for name in strategy.schedules()}
    return screenings_among(blueprint, offered, programme)


def screenings_among(blueprint: Blueprint, offered: set[str], programme: str | None) -> list[str]:
    """Those of these programmes that are screenings; or `programme`, if it is one of them."""
    names = [
        name
        for name, offer in blueprint.programmes.items()
        if name in offered and isinstance(offer, Screening)
    ]
    if programme is not None and programme not in names:
        raise unknown("screening programme in these strategies called", programme, names)
    return names if programme is None else [programme]


def entrants_met(simulator: Simulator, people: int) -> list[tuple[Attributes, float]]:
    """The first people who enter, each with their share."""
    met = simulator.entered(np.arange(min(people, MOST_ENTRANTS)))
    return [(entrant, 1 / len(met)) for entrant in met]


def on_sampled_quantiles(grouping: "Grouping", people: int) -> Iterator[str]:
    """What a reader must know of quantiles that were cut from `entrants_met`."""
    if any(levels.tops for levels in grouping.levels):
        yield (
            f"The quantiles are cut from the first {min(people, MOST_ENTRANTS):,} people. Figures "
            "and standard errors are for the ranges shown, which move with the seed."
        )


def traits_for(
    blueprint: Blueprint,
    strategies: Sequence[Strategy],
    by: str | Sequence[str],
    programme: str | None = None,
) -> tuple[str, ...]:
    """The names in `by`, checked. `attendance` is that of each programme being compared."""
    names = [by] if isinstance(by, str) else list(by)
    if not names:
        raise InputError("Name an attribute to group by, such as sex.")
    if programme is not None and ATTENDANCE not in names:
        raise InputError("A programme only says whose attendance is meant. Group by attendance.")
    properties = [name for name in properties_of(blueprint) if not name.startswith("_")]
    known = ["age", *blueprint.defaults, *blueprint.lesions, *properties]
    types = [key for key in map(type_key, blueprint.programmes) if key in blueprint.memory]
    traits = []
    for name in names:
        if name == ATTENDANCE:
            traits += [type_key(each) for each in screenings_in(blueprint, strategies, programme)]
            if not screenings_in(blueprint, strategies):
                raise InputError(
                    "None of these strategies invites anyone at ages of its own. Choose a strategy "
                    f"with a screening programme, or group by: {', '.join([*known, *types])}."
                )
        elif name in known or name in types:
            traits.append(name)
        else:
            raise unknown("attribute", name, [*known, *[ATTENDANCE] * bool(types)])
    if len(set(traits)) < len(traits):
        raise InputError(f"An attribute is named twice in {', '.join(names)}.")
    return tuple(traits)


@frozen
class _AtEntry:
    """As much of a life as a property of the person may read."""

    attributes: Mapping[str, Any]
    time: float = 0.0
    cycle: int = 0

    @property
    def age(self) -> float:
        return float(self.attributes["age"])

    @property
    def entry_age(self) -> float:
        return self.age

    def exact(self) -> tuple[float, float]:
        return self.age, 0.0

    def attendance(self, programme: str) -> str:
        return str(self.attributes[type_key(programme)])

    def __getattr__(self, name: str) -> Any:
        raise InputError(
            "To group by a property, it must depend only on the person's attributes, age and "
            "attendance."
        )


def value_at_entry(blueprint: Blueprint, attributes: Mapping[str, Hashable], name: str) -> Hashable:
    """An attribute, or a property of the person class, of someone who entered like this."""
    if name in attributes:
        return attributes[name]
    try:
        value = getattr(person_with(blueprint, attributes, _AtEntry(attributes)), name)
    except AttributeError as error:
        if error.name not in blueprint.lesions:
            raise
        raise InputError(
            f"'{name}' reads the {error.name}, which are not kept. Group by {error.name} for "
            "their number at entry, or set an attribute in enter()."
        ) from None
    if not isinstance(value, Hashable):
        raise InputError(f"'{name}' is {value!r}, which cannot name a group.")
    return value.item() if isinstance(value, np.generic) else value


@frozen
class Levels:
    """The groups of one trait. The first `len(tops)` are ranges, each up to its top."""

    values: tuple[Hashable, ...]
    tops: tuple[float, ...] = ()

    @classmethod
    def of(cls, name: str, shares: Mapping[Any, float], quantiles: int | None) -> Self:
        """Every value that the trait can have, or its quantiles, given how it is spread."""
        numbers = sorted(value for value in shares if _is_number(value))
        others = _possible(name, [value for value in shares if not _is_number(value)])
        is_whole = all(float(number).is_integer() for number in numbers)
        if quantiles is None and len(numbers) > (
            MOST_WHOLE_VALUES if is_whole else USUAL_QUANTILES
        ):
            quantiles = USUAL_QUANTILES
        if quantiles is None or not numbers:
            return cls((*numbers, *others))
        labels, tops = _quantiles(numbers, [shares[number] for number in numbers], quantiles)
        return cls((*labels, *others), tuple(tops))

    def level(self, value: Any) -> Hashable:
        """The group to which a value belongs."""
        if self.tops and _is_number(value):
            return self.values[bisect_left(self.tops, value)]
        return value  # type: ignore[no-any-return]


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool | Enum)


def _possible(name: str, seen: Sequence[Hashable]) -> list[Hashable]:
    """The values seen, with the rest of their kind, so that an empty group can be shown."""
    kinds: list[Hashable] = [*TYPES] if name.startswith(type_key("")) else []
    for value in seen:
        if isinstance(value, Enum | bool):
            kinds += type(value) if isinstance(value, Enum) else (False, True)
    return list(dict.fromkeys([*kinds, *sorted(seen, key=show)]))


def _quantiles(
    numbers: Sequence[float], shares: Sequence[float], groups: int
) -> tuple[list[str], list[float]]:
    """Equal values stay together, in the quantile that holds the middle one of them."""
    members: list[list[float]] = [[] for _ in range(groups)]
    below, total = 0.0, sum(shares)
    for number, share in zip(numbers, shares, strict=True):
        members[min(int((below + share / 2) / total * groups + 1e-9), groups - 1)].append(number)
        below += share
    labels, tops, top = [], [], -float("inf")
    for place, held in enumerate(members, start=1):
        span = " to ".join(dict.fromkeys(map(show, held[:1] + held[-1:])))
        labels.append(f"Q{place}: {span}" if held else f"Q{place}")
        top = max([top, *held])
        tops.append(float("inf") if top == numbers[-1] else top)
    return labels, tops


Key = tuple[Hashable, ...]


def label_of(*values: Hashable) -> str:
    """A group's values, in words."""
    return ", ".join(("yes" if v else "no") if isinstance(v, bool) else show(v) for v in values)


def in_words(traits: Iterable[str]) -> str:
    """Traits' names, for a sentence: `sex and fit attendance`."""
    prefix = type_key("")
    return " and ".join(
        f"{name.removeprefix(prefix)} {ATTENDANCE}" if name.startswith(prefix) else name
        for name in traits
    )


def labels_for(keys: Iterable[Key]) -> dict[Key, str]:
    """Each group's label. Groups that would read alike are written out in full."""
    labels = {key: label_of(*key) for key in keys}
    uses = Counter(labels.values())
    return {k: text if uses[text] == 1 else ", ".join(map(repr, k)) for k, text in labels.items()}


@frozen(eq=False)
class Grouping:
    """Which group each entrant is in. A group's key has one value for each trait."""

    blueprint: Blueprint
    traits: tuple[str, ...]
    levels: tuple[Levels, ...]

    @classmethod
    def of(
        cls,
        blueprint: Blueprint,
        traits: tuple[str, ...],
        entrants: Iterable[tuple[Attributes, float]],
        quantiles: int | None = None,
    ) -> Self:
        """The groups among these entrants, each given with its share."""
        if quantiles is not None:
            quantiles = checked_count("quantiles", quantiles, least=2, most=100)
        shares: list[dict[Hashable, float]] = [defaultdict(float) for _ in traits]
        for attributes, share in entrants:
            for name, seen in zip(traits, shares, strict=True):
                if attributes is not None and share > 0:
                    seen[value_at_entry(blueprint, attributes, name)] += share
        levels = tuple(Levels.of(*each, quantiles) for each in zip(traits, shares, strict=True))
        if quantiles is not None and not any(each.tops for each in levels):
            raise InputError(f"Only a number has quantiles, and {' or '.join(traits)} is not one.")
        size = 1
        for each in levels:
            size *= len(each.values)
        if size > MOST_GROUPS:
            raise InputError(
                f"{' and '.join(traits)} make {size:,} groups, and the limit is {MOST_GROUPS:,}. "
                "Use fewer attributes or quantiles."
            )
        return cls(blueprint, traits, levels)

    def keys(self) -> list[Key]:
        """Every group, empty or not, in order."""
        return list(product(*(each.values for each in self.levels)))

    def key(self, attributes: Attributes) -> Key:
        """The group of someone who entered like this."""
        if attributes is None:
            return (DIED_AT_ENTRY,) * len(self.traits)
        return tuple(
            levels.level(value_at_entry(self.blueprint, attributes, name))
            for name, levels in zip(self.traits, self.levels, strict=True)
        )
