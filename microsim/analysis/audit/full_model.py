"""The model under audit, and how a simplified one is run."""

from collections.abc import Sequence

from attrs import frozen

from ...engines.blueprint import Blueprint
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import chains_of, mixture, totals_of
from ...engines.totals import Totals
from ...model.errors import ModelError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel


class DoesNotApplyError(Exception):
    """The model lacks the feature that a simplification removes. The message says so."""


@frozen(eq=False)
class FullModel:
    """A model with its strategies and chains, and the user's choices for the audit."""

    blueprint: Blueprint
    strategies: tuple[Strategy, ...]
    chains: list[Chain]
    traits: tuple[str, ...]
    horizon: float
    correction: str | None

    @property
    def model(self) -> AnyModel:
        return self.blueprint.model

    def rerun(self, model: AnyModel) -> Totals:
        """The same strategies on a changed model."""
        return totals_of(chains_of(Blueprint(model), self.strategies))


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
