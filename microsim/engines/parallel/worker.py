"""Batches of people as other processes simulate them and as files keep them."""

from collections.abc import Hashable, Iterable, Sequence
from enum import Enum
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ..blueprint import Blueprint, show
from ..lives import Label, Occupancy, Simulator, spread
from ..registry import simulator_for
from ..totals import Moments
from .blocks import added, blocks_of, moments_of


@frozen(eq=False, slots=False)
class BatchWork:
    """What a worker is sent. It builds its own engine for its first batch."""

    model: AnyModel
    strategies: tuple[Strategy, ...]
    engine: str
    seed: int
    block_size: int

    @cached_property
    def simulator(self) -> Simulator:
        """The worker's engine."""
        return simulator_for(self.engine, Blueprint(self.model), self.strategies, self.seed)

    def __call__(self, batch: range) -> Moments:
        blocks = blocks_of(batch, self.block_size)
        return portable(added(moments_of(self.simulator, block) for block in blocks))


def portable(moments: Moments) -> Moments:
    """The same, with nothing in its labels but numbers, text and tuples."""
    distinct = {occupancy.labels for occupancy in moments.occupancy}
    plain = {labels: list(map(_plain_label, labels)) for labels in distinct}
    occupancy = [_relabelled(o, plain[o.labels]) for o in moments.occupancy]
    return evolve(moments, occupancy=occupancy)


def restored(moments: Moments, known: Iterable[Label]) -> Moments:
    """The reverse of `portable`, for the labels that are known. The others read the same."""
    own = {_plain_label(label): label for label in known}
    occupancy = [_relabelled(o, [own.get(x, x) for x in o.labels]) for o in moments.occupancy]
    return evolve(moments, occupancy=occupancy)


def are_alike(one: Moments, other: Moments) -> bool:
    """Whether two simulations of the same people agree, but for another machine's rounding."""
    columns = tuple(dict.fromkeys(one.columns + other.columns))
    first, second = (spread(each.means, each.columns, columns)[:, 0] for each in (one, other))
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-9, atol=1e-12)


def _relabelled(occupancy: Occupancy, labels: Sequence[Label]) -> Occupancy:
    places: dict[Label, int] = {}
    rows = [places.setdefault(label, len(places)) for label in labels]
    if len(places) == len(labels):
        return Occupancy(tuple(labels), occupancy.counts)
    counts = np.zeros((len(places), occupancy.counts.shape[1]))
    np.add.at(counts, rows, occupancy.counts)
    return Occupancy(tuple(places), counts)


def _plain_label(label: Label) -> Label:
    return label and tuple(map(_plain, label))


def _plain(value: Hashable) -> Hashable:
    if isinstance(value, Enum):
        return show(value)
    if isinstance(value, np.generic):
        return _plain(value.item())
    if isinstance(value, tuple):
        return tuple(map(_plain, value))
    if isinstance(value, frozenset):
        return tuple(sorted(map(_plain, value), key=repr))
    return value if value is None or isinstance(value, int | float | str) else show(value)
