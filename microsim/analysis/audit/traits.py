"""The simplification that everyone is the average patient."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from attrs import evolve

from ...engines.cohort.aggregation import averaged, classes_of, entered
from ...engines.cohort.chain import Chain
from ...engines.tables.branches import Response
from ...engines.tables.search import EarliestArrival, Search
from ...engines.tables.tables import DEAD, Jump
from ...engines.tables.tracer import State
from ...engines.totals import Totals
from ...model.interventions.strategy import Strategy
from .full_model import DoesNotApplyError, FullModel, totals_of_merged


def average_patient(audited: FullModel) -> Totals:
    """People who differ only in the risk traits are one state. In every state, the risks, rewards
    and response to programmes are the average over the traits' whole mix at entry, for that sex
    and age at entry. The mix never changes, so the frail are not depleted, and no programme can
    pick them out."""
    if not audited.traits:
        raise DoesNotApplyError(
            "The model declares no risk_traits. Name one with microsim audit --trait."
        )
    audited.require_cohort()
    return totals_of_merged([_without_traits(chain, audited) for chain in audited.chains])


class _Mix:
    """The joint shares of the traits' values at entry, within each sex."""

    def __init__(self, chain: Chain, traits: Sequence[str]) -> None:
        self.places = {trait: chain.tables.names.index(trait) for trait in traits}
        self._entered: dict[Hashable, dict[State, float]] = defaultdict(dict)
        for number, share in zip(chain.table_states, entered(chain), strict=True):
            if number != DEAD and share > 0:
                state = chain.tables.states[number]
                by_kind, kind = self._entered[state[0]], self.kind(state)
                by_kind[kind] = by_kind.get(kind, 0.0) + share

    def kind(self, state: State) -> State:
        return tuple(state[place] for place in self.places.values())

    def with_kind(self, state: State, kind: State) -> State:
        values = dict(zip(self.places.values(), kind, strict=True))
        return tuple(values.get(place, value) for place, value in enumerate(state))

    def shares(self, state: State) -> dict[State, float]:
        """The mix for someone of this sex."""
        by_kind = self._entered[state[0]] or {self.kind(state): 1.0}
        total = sum(by_kind.values())
        return {kind: share / total for kind, share in by_kind.items()}


def _without_traits(full: Chain, audited: FullModel) -> Chain:
    mix = _Mix(full, audited.traits)
    chain = Chain(_Redrawing(full, audited.strategies, mix).run())
    states = [chain.tables.states[number] for number in chain.table_states]
    blank = (None,) * len(mix.places)
    keys = [
        (mix.with_kind(state, blank), counts)
        for state, (_, counts) in zip(states, chain.network.states, strict=True)
    ]
    weights = np.array([mix.shares(s).get(mix.kind(s), 0.0) if s else 1.0 for s in states])
    return averaged(chain, classes_of(keys), lambda _: weights)


class _Redrawing(Search):
    """Tables in which the traits are drawn afresh after everything that happens.

    The model's own tables lack states that the average needs: where only those at high risk are
    treated, they do not say what treatment does at low risk.
    """

    def __init__(self, full: Chain, strategies: Sequence[Strategy], mix: _Mix) -> None:
        super().__init__(full.timeline, strategies, full.tables.windows)
        self.mix = mix

    def _jump(
        self,
        response: Response,
        state: State,
        arrival: EarliestArrival,
        *,
        entering: bool = False,
        by_event: bool = False,
    ) -> Jump:
        jump = super()._jump(response, state, arrival, entering=entering, by_event=by_event)
        branches, targets, restarts = [], list[int](), list[int]()
        for branch in response.branches:
            reached = jump.targets[branch.change]
            if reached != DEAD and not entering:
                self._check_kept(response.name, state, self.space.states[reached])
            for target, share in self._redrawn(reached):
                probability = self.call_cache.store(branch.probability * share)
                branches.append(evolve(branch, change=len(targets), probability=probability))
                targets.append(self._reach(target, arrival))
                restarts.append(jump.restarts[branch.change])
        return Jump(evolve(response, branches=branches), targets, restarts)

    def _redrawn(self, number: int) -> list[tuple[int, float]]:
        if number == DEAD:
            return [(DEAD, 1.0)]
        state = self.space.states[number]
        return [
            (self.space.number(self.mix.with_kind(state, kind)), share)
            for kind, share in self.mix.shares(state).items()
        ]

    def _check_kept(self, cause: str, before: State, after: State) -> None:
        for trait, place in self.mix.places.items():
            if before[place] != after[place]:
                raise DoesNotApplyError(
                    f"'{trait}' is changed by '{cause}', so it has no fixed mix. A risk trait "
                    "must keep its value from entry."
                )
