"""Turn a model into tables."""

from collections.abc import Sequence
from functools import partial

from ...model.distributions.points import watching_points
from ...model.interventions.strategy import Strategy
from .. import validation
from ..blueprint import Blueprint
from ..hidden_randomness import no_other_randomness
from ..timeline import Timeline
from .search import Search
from .size_check import refuse_if_too_large
from .tables import Tables


def derive(blueprint: Blueprint, strategies: Sequence[Strategy]) -> dict[float, Tables]:
    """The tables for each entry age."""
    for name in blueprint.lesions:
        raise validation.needs_individuals(f"gives people any number of {name}")
    edges: set[float] = set()  # the ages at which a curve's band begins inside a step
    windows: frozenset[int] = frozenset()
    found: dict[float, Tables] = {}
    with no_other_randomness(blueprint.model), watching_points(blueprint.points):
        for age in blueprint.entrants:
            timeline = Timeline(blueprint, age)
            visits = [visit.time for each in strategies for visit in timeline.visits(each)]
            is_first = age == min(blueprint.entrants) or not found  # the young reach most states
            while age not in found:
                if timeline.continuous and (splits := [*visits, *(edge - age for edge in edges)]):
                    timeline = Timeline(blueprint, age, splits)
                check_size = partial(refuse_if_too_large, timeline, strategies, windows)
                search = Search(timeline, strategies, windows)
                tables = search.run(check_size if is_first else None)
                is_first = False
                windows = tables.windows
                if search.reader.edges <= edges:
                    found[age] = tables
                edges |= search.reader.edges
    return found
