"""A model's tables and chains, as far as its size allows them."""

from collections.abc import Sequence
from functools import cached_property

from ..model.errors import TooLargeError
from ..model.interventions.strategy import Strategy
from .blueprint import Blueprint
from .cohort.chain import Chain
from .cohort.engine import totals_of
from .lives import Simulator
from .registry import simulator_for, spec_of
from .tables.derive import derive
from .tables.tables import Tables
from .totals import Totals
from .validation import USE_AGENTS


class Prepared:
    """What was derived once for every engine, and the `obstacle` to the rest."""

    def __init__(self, blueprint: Blueprint, strategies: Sequence[Strategy]) -> None:
        self.blueprint, self.strategies = blueprint, strategies
        self.tables: dict[float, Tables] | None = None
        self.chains: list[Chain] = []
        self.obstacle: TooLargeError | None = None
        try:
            self.tables = derive(blueprint, strategies)
            self.chains = [Chain(table) for table in self.tables.values()]
        except TooLargeError as error:
            self.obstacle = error.with_traceback(None)  # whose frames hold the whole search

    @cached_property
    def totals(self) -> Totals | None:
        """The cohort's answer, if there is one."""
        return totals_of(self.chains) if self.chains else None

    @property
    def why_no_cohort(self) -> str:
        """The obstacle, for a reader whose model is being simulated already."""
        return str(self.obstacle or "").replace(USE_AGENTS, "")

    def require(self, engine: str) -> str:
        """The engine, if it has all that it needs."""
        spec = spec_of(engine)
        if self.obstacle and (spec.is_exact or (spec.needs_tables and self.tables is None)):
            raise self.obstacle
        return engine

    def simulator(self, engine: str, seed: int) -> Simulator:
        """An engine that simulates individuals, on these tables."""
        self.require(engine)
        return simulator_for(engine, self.blueprint, self.strategies, seed, self.tables)
