"""What a simulation gives for one block of people under one strategy."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Protocol, Self

import numpy as np
from attrs import frozen

from ..model.interventions.strategy import Strategy
from ..model.outcomes import in_order
from .arrays import Floats, Integers
from .blueprint import Blueprint

# The values of a blueprint's label_names, or None for dead.
Label = tuple[Hashable, ...] | None
CONTINUOUS = "(continuous)"  # in a label, for a number that may be anyone's alone
Attributes = Mapping[str, Hashable] | None


@frozen
class LogEntry:
    """One line of an event log: what happened, the choices made in it, and the person after."""

    age: float
    name: str
    picks: tuple[tuple[str, Hashable], ...]
    attributes: Attributes
    booked: Mapping[str, float]


@frozen(eq=False)
class Occupancy:
    """How many are under each label at each step since entry, after that step's actions."""

    labels: tuple[Label, ...]
    counts: Floats

    def __add__(self, other: Self) -> "Occupancy":
        if self.labels == other.labels and self.counts.shape == other.counts.shape:
            return Occupancy(self.labels, self.counts + other.counts)
        labels = tuple(dict.fromkeys(self.labels + other.labels))
        steps = max(self.counts.shape[1], other.counts.shape[1])
        return Occupancy(labels, self.aligned(labels, steps) + other.aligned(labels, steps))

    def __mul__(self, factor: float) -> "Occupancy":
        return Occupancy(self.labels, self.counts * factor)

    def aligned(self, labels: Sequence[Label], steps: int) -> Floats:
        """The counts under these labels. After its own last step only the dead are counted."""
        counts, last = spread(self.counts, self.labels, labels, (steps,)), self.counts.shape[1] - 1
        if last + 1 < steps and None in self.labels:
            counts[labels.index(None), last + 1 :] = self.counts[self.labels.index(None), last]
        return counts


def spread(
    values: Floats,
    have: Sequence[Hashable],
    want: Sequence[Hashable],
    shape: tuple[int, ...] | None = None,
) -> Floats:
    """Rows named by `have`, laid out as `want`, with zeros for the rest."""
    shape = values.shape[1:] if shape is None else shape
    if have == want and shape == values.shape[1:]:
        return values
    place = {name: index for index, name in enumerate(want)}
    laid_out = np.zeros((len(want), *shape))
    corner = laid_out[(slice(None), *map(slice, values.shape[1:]))]
    corner[[place[name] for name in have]] = values
    return laid_out


def measure(values: Floats, reference: Floats | None) -> Floats:
    """Side by side, the mean and sum of squared deviations of each row, less any reference."""
    values = values if reference is None else values - reference
    means = values.mean(axis=1)
    centred = values - means[:, None]
    return np.stack([means, np.einsum("cp,cp->c", centred, centred)], axis=1)


@frozen(eq=False)
class Lives:
    """Each person's outcomes, in the order that they were asked for."""

    people: Integers
    columns: tuple[str, ...]
    values: Floats  # by column, then person
    occupancy: Occupancy
    entrants: Sequence[Attributes]  # the attributes, memory and age that people had at entry
    entered_as: Integers  # each person's place in `entrants`
    logs: list[list[LogEntry]] | None
    witnesses: Mapping[Hashable, int]  # the first person to meet each event and branch
    measure: Callable[[Floats, Floats | None], Floats] = measure  # an engine may have a faster one
    leavers: tuple[int, ...] = ()  # the people who left follow-up alive

    @classmethod
    def joined(cls, people: Integers, parts: Sequence[tuple[Integers, "Lives"]]) -> "Lives":
        """The lives of groups, each given with its positions in `people`, put back together."""
        if len(parts) == 1:
            return parts[0][1]
        columns = in_order({column for _, part in parts for column in part.columns})
        values = np.zeros((len(columns), people.size))
        entered_as = np.zeros(people.size, np.int64)
        entrants: list[Attributes] = []
        logs: dict[int, list[LogEntry]] = {}
        for positions, part in parts:
            values[:, positions] = spread(part.values, part.columns, columns)
            entered_as[positions] = part.entered_as + len(entrants)
            entrants += part.entrants
            logs.update(zip(positions.tolist(), part.logs or (), strict=False))
        occupancy = sum((part.occupancy for _, part in parts[1:]), parts[0][1].occupancy)
        told = [logs[position] for position in range(people.size)] if logs else None
        witnesses = {mark: who for _, part in parts for mark, who in part.witnesses.items()}
        measure = parts[0][1].measure
        left = tuple(person for _, part in parts for person in part.leavers)
        return cls(
            people, columns, values, occupancy, entrants, entered_as, told, witnesses, measure, left
        )


class Simulator(Protocol):
    """An engine that simulates individuals. Any person can be run in any company."""

    name: str
    block_size: int
    blueprint: Blueprint
    strategies: tuple[Strategy, ...]
    seed: int

    def simulate(
        self, strategy: int, people: Integers, *, logs: bool = False, witnesses: bool = False
    ) -> Lives:
        """The lives of these people under the strategy with this index."""
        ...

    def entered(self, people: Integers) -> list[Attributes]:
        """What each of these people is at entry, found as cheaply as the engine can."""
        ...
