"""The models and populations that packages have installed, by name."""

from functools import reduce
from importlib.metadata import entry_points
from typing import Any

from ..model.demography.population import Population
from ..model.errors import unknown
from ..model.libraries import BUILT_IN
from ..model.neighbours import built_in

DISEASES, POPULATIONS = "microsim.diseases", "microsim.populations"


def model_names() -> list[str]:
    """The names of the installed models."""
    return sorted(entry_points(group=DISEASES).names)


def population_names() -> list[str]:
    """The names of the installed populations."""
    return sorted(entry_points(group=POPULATIONS).names)


def load_population(name: str) -> Population:
    """An installed population, by name."""
    if name.lower() not in population_names():
        raise unknown("population", name, population_names())
    population: Population = installed(POPULATIONS, name.lower())
    return population


def installed(group: str, name: str) -> Any:
    """What an entry point names, even if a user's file hides its package."""
    entry = entry_points(group=group)[name]
    if entry.module.partition(".")[0] not in BUILT_IN:
        return entry.load()
    return reduce(getattr, entry.attr.split("."), built_in(entry.module))
