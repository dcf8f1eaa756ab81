"""Catch randomness that does not go through the person."""

import pickle
import random
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from ..model.errors import ModelError
from ..model.model import AnyModel


class HiddenRandomnessError(ModelError):
    """Model code draws its own random numbers, or keeps state outside the person."""

    def __init__(self, evidence: str) -> None:
        if "person.chance" not in evidence:  # it is rebuilt from its message when located
            evidence += (
                ". All chance must go through the person: write person.chance('name', 0.3) or "
                "person.choose('name', {...}), and keep what changes in the person's attributes."
            )
        super().__init__(evidence)


@contextmanager
def no_other_randomness(model: AnyModel) -> Iterator[None]:
    """Refuse the model if any random generator within its reach is used meanwhile."""
    before = _generator_states(model)
    yield
    for name, state in _generator_states(model).items():
        if state != before.get(name, state):
            raise HiddenRandomnessError(f"The model draws from {name}")


def _dask_is_running() -> bool:
    """Whether this process has the threads of a Dask worker or client."""
    names = [thread.name for thread in threading.enumerate()]
    return "distributed" in sys.modules and any("Dask" in n or n == "IO loop" for n in names)


def _generator_states(model: AnyModel) -> dict[str, Any]:
    states: dict[str, Any] = {
        "Python's random module": random.getstate(),
        "numpy.random": pickle.dumps(np.random.get_state()),
    }
    if _dask_is_running():
        del states["Python's random module"]  # Dask's own threads draw from it; replays still tell
    nearby = attrs.asdict(model, recurse=False)
    for cls in type(model).__mro__:
        nearby |= vars(cls)
        for method in vars(cls).values():
            nearby |= getattr(method, "__globals__", {})
    for name, value in nearby.items():
        is_python = isinstance(value, random.Random) and not isinstance(value, random.SystemRandom)
        if is_python or isinstance(value, np.random.Generator | np.random.RandomState):
            states[f"the generator '{name}'"] = pickle.dumps(value)
    return states
