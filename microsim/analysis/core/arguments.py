"""Check the arguments that analyses share."""

from collections.abc import Sequence

from ...engines.blueprint import Blueprint
from ...engines.registry import MOST_PEOPLE, spec_of
from ...model.errors import InputError, checked_count
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel, Model

Strategies = Sequence[str | Strategy] | None


def blueprint_of(model: AnyModel) -> Blueprint:
    """The blueprint of what the user gave as a model."""
    if not isinstance(model, Model):
        is_class = isinstance(model, type)
        remedy = f"{model.__name__}(), with brackets" if is_class else f"load_model({model!r})"
        raise InputError(f"That is not a model. Write {remedy}.")
    return Blueprint(model)


def checked_threads(threads: int | None) -> int | None:
    """The number of threads, checked; None means all the cores."""
    return None if threads is None else checked_count("threads", threads, most=1024)


def checked_size(engine: str, people: int | None, threads: int | None) -> tuple[int, int | None]:
    """The number of people and of threads, checked, with the engine's usual number of people."""
    people = spec_of(engine).usual_people if people is None else people
    threads = checked_threads(threads)
    return checked_count("people", people, most=MOST_PEOPLE), threads
