"""The engines by name, and what happens when a model is too large for the usual one."""

from collections.abc import Callable, Sequence
from pkgutil import resolve_name
from typing import Any, Literal, TypeVar

from attrs import frozen

from ..model.errors import InputError, TooLargeError, checked_count, unknown
from ..model.interventions.strategy import Strategy
from .blueprint import Blueprint
from .lives import Simulator
from .tables.tables import Tables

T = TypeVar("T")
Engine = Literal["cohort", "compiled", "agents"]
MOST_PEOPLE = 10**12


@frozen(kw_only=True)
class EngineSpec:
    """All that an analysis needs to know of an engine."""

    simulator: str | None = None  # its class, imported only when it is wanted
    needs_tables: bool = True
    uses_threads: bool = True  # or else it is plain Python, and needs processes
    usual_people: int = 0
    usual_people_a_draw: int = 0
    usual_cap: int = 0  # of people, in a run that stops at a precision
    draws_a_block: int  # when they are shared out

    @property
    def is_exact(self) -> bool:
        """Whether it follows a cohort, and so has no individuals."""
        return self.simulator is None


ENGINES = {
    "cohort": EngineSpec(draws_a_block=2_000),
    "compiled": EngineSpec(
        simulator="compiled.engine:Compiled",
        usual_people=1_000_000,
        usual_people_a_draw=100_000,
        usual_cap=100_000_000,
        draws_a_block=4,
    ),
    "agents": EngineSpec(
        simulator="agents.engine:Agents",
        needs_tables=False,
        uses_threads=False,
        usual_people=10_000,
        usual_people_a_draw=1_000,
        usual_cap=1_000_000,
        draws_a_block=1,
    ),
}


def spec_of(engine: str, *, simulating: bool = False) -> EngineSpec:
    """The engine that the user named. With `simulating`, it must have individuals."""
    offered = [name for name, spec in ENGINES.items() if not (simulating and spec.is_exact)]
    if engine in offered:
        return ENGINES[engine]
    if engine in list(ENGINES):
        raise InputError(f"The {engine} engine has no individuals. Use {' or '.join(offered)}.")
    raise unknown("engine", engine, offered)


def simulator_for(
    engine: str,
    blueprint: Blueprint,
    strategies: Sequence[Strategy],
    seed: int,
    tables: dict[float, Tables] | None = None,
) -> Simulator:
    """An engine that simulates individuals. It derives any tables that it needs and lacks."""
    seed, spec = checked_count("seed", seed, least=0), spec_of(engine, simulating=True)
    build: Callable[..., Simulator] = resolve_name(f"{__package__}.{spec.simulator}")
    return build(blueprint, strategies, seed, *[tables] * spec.needs_tables)


class _Preferred(str):
    pass


def preferred(engine: str) -> Any:
    """A default engine. Unlike one that the user named, it may give way to another."""
    return _Preferred(engine)


def with_fallback(engine: str, attempt: Callable[[Any], T]) -> tuple[T, tuple[str, ...]]:
    """`attempt(engine)`; or, with a note, `attempt("agents")` if a preferred engine cannot."""
    try:
        return attempt(str(engine)), ()
    except TooLargeError:
        if not isinstance(engine, _Preferred):
            raise
    return attempt("agents"), (f"The {engine} engine cannot run this model, so agents did.",)
