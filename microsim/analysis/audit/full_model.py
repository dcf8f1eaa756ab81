"""The model under audit, and how a simplified one is run."""

from collections.abc import Sequence

from attrs import frozen

from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import mixture
from ...engines.lives import Simulator
from ...engines.prepared import Prepared
from ...engines.registry import simulator_for
from ...engines.totals import Totals
from ...model.errors import InputError, ModelError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel


class DoesNotApplyError(Exception):
    """A simplification has nothing to remove, or cannot be done faithfully. It says which."""


def why_not(error: DoesNotApplyError | InputError) -> str:
    """The reason that users are given for leaving a simplification out."""
    return "The simplified model is not valid. " * isinstance(error, InputError) + str(error)


@frozen
class Simulation:
    """Who is simulated, and how."""

    engine: str
    people: int
    seed: int
    threads: int | None


@frozen(eq=False)
class FullModel:
    """A model with its strategies and any chains, and the user's choices for the audit."""

    prepared: Prepared
    simulation: Simulation | None  # None on the cohort
    traits: tuple[str, ...]
    horizon: float
    correction: str | None

    @property
    def blueprint(self) -> Blueprint:
        return self.prepared.blueprint

    @property
    def strategies(self) -> Sequence[Strategy]:
        return self.prepared.strategies

    @property
    def chains(self) -> list[Chain]:
        return self.prepared.chains

    @property
    def model(self) -> AnyModel:
        return self.blueprint.model

    @property
    def size(self) -> Simulation:
        """The simulation, where there must be one."""
        assert self.simulation is not None
        return self.simulation

    def simulator(self, blueprint: Blueprint) -> Simulator:
        """The same people under the same strategies, in a changed model."""
        return simulator_for(self.size.engine, blueprint, self.strategies, self.size.seed)

    def require_cohort(self) -> None:
        """Refuse to merge states in a simulation."""
        if self.simulation is not None:
            remedy = "Use the cohort engine." if self.chains else "This model has no cohort."
            raise DoesNotApplyError(
                f"It averages over the states of a cohort, so it cannot be simulated. {remedy}"
            )


def totals_of_merged(chains: Sequence[Chain]) -> Totals:
    """The means from chains whose states were merged, once it is seen that they lose nobody."""
    totals = mixture(chains)
    shared = min(chain.timeline.readings for chain in chains) + 1
    for occupancy in totals.occupancy:
        if abs(occupancy.counts[:, :shared].sum(axis=0) - 1).max() > 1e-9:
            raise ModelError(
                "It brings people to a programme in a state that the model never does."
            )
    return totals
