"""Choose an engine by name."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any, Literal

from ..model.errors import InputError, unknown
from ..model.interventions.strategy import Strategy
from .blueprint import Blueprint
from .lives import Simulator
from .tables.tables import Tables

Engine = Literal["cohort", "compiled", "agents"]
ENGINES = ("cohort", "compiled", "agents")
USUAL_PEOPLE = {"compiled": 1_000_000, "agents": 10_000}
MOST_PEOPLE = 10**12


class _Preferred(str):
    pass


def preferred(engine: str) -> Any:
    """A default engine, which `is` tells from the same one named by the user."""
    return _Preferred(engine)


def simulator_for(
    engine: str,
    blueprint: Blueprint,
    strategies: Sequence[Strategy],
    seed: int,
    tables: dict[float, Tables] | None = None,
) -> Simulator:
    """The `compiled` or the `agents` engine. Each is imported only when it is wanted."""
    checked_count("seed", seed, least=0)
    if engine == "compiled":
        from .compiled.engine import Compiled

        return Compiled(blueprint, strategies, int(seed), tables)
    if engine == "agents":
        from .agents.engine import Agents

        return Agents(blueprint, strategies, int(seed))
    if engine == "cohort":
        raise InputError("The cohort engine has no individuals. Use compiled or agents.")
    raise unknown("engine", engine, ENGINES)


def checked_count(name: str, value: float, *, least: int = 1, most: float = float("inf")) -> int:
    """A whole number that the user gave, which may be written like 1e6."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not least <= value <= most:
        limit = "or more" if most == float("inf") else f"to {most:,.0f}"
        raise InputError(f"{name} must be a whole number, {least} {limit}, not {value}.")
    return int(value)
