"""What is measured under each pattern, and how the cohort measures it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Self

import numpy as np
import pandas as pd
from attrs import frozen

from ...engines.arrays import Floats
from ...engines.cohort.chain import Chain
from ...engines.cohort.engine import totals_of
from ...engines.lives import Attributes
from ...engines.prepared import Prepared
from ...model.interventions.attendance import NEVER, type_key
from ...model.interventions.strategy import Strategy
from ...model.outcomes import COST, COUNT, QALYS
from ..core.increments import difference
from ..core.strata import screenings_among
from ..subgroups.batches import ratio
from .coverage import ever_counted
from .patterns import Pattern

# Run beside the others, to see whether a pattern changes people who are never invited.
NOTHING = Strategy("none", name="no programme")
PILOT = 1_000  # people, who show what each strategy leads to when there is no cohort


@frozen
class Sweep:
    """The strategies compared, and the programmes whose attendance is changed."""

    strategies: Sequence[Strategy]
    programmes: Sequence[str]
    _reached: Mapping[str, Collection[str]]  # by strategy

    @classmethod
    def of(cls, prepared: Prepared, programme: str | None, seed: int) -> Self:
        """Of every screening that a strategy reaches, or of one. The last one is `NOTHING`."""
        *strategies, _ = prepared.strategies
        reached = {
            strategy.name: {*strategy.schedules(), *invited}
            for strategy, invited in zip(prepared.strategies, _invited(prepared, seed), strict=True)
        }
        offered = {name for strategy in strategies for name in reached[strategy.name]}
        return cls(strategies, screenings_among(prepared.blueprint, offered, programme), reached)

    def offered_by(self, strategy: Strategy) -> list[str]:
        """Those of the programmes that a strategy names, or that invite anyone under it."""
        return [name for name in self.programmes if name in self._reached[strategy.name]]

    def counts(self) -> list[list[str]]:
        """The columns that count invitations, and those that count attendances."""
        kinds = ("invitations", "attendances")
        return [[f"{COUNT}{name} {kind}" for name in self.programmes] for kind in kinds]

    def never_attends(self, entrants: Iterable[Attributes]) -> Floats:
        """By entrant and strategy, 1 if they never attend at least one of its programmes."""
        keys = [[type_key(name) for name in self.offered_by(s)] for s in self.strategies]
        rows = [
            [entrant is not None and any(entrant[key] == NEVER for key in each) for each in keys]
            for entrant in entrants
        ]
        return np.array(rows, float)

    def never_attenders(self, entrants: Sequence[tuple[Attributes, float]]) -> Floats:
        """By strategy, the share of these entrants who are such."""
        kinds, shares = zip(*entrants, strict=True)
        return sum(self.never_attends(kinds) * np.c_[[*shares]], np.zeros(len(self.strategies)))

    def measured(self, chains: Sequence[Chain]) -> tuple[Floats, Floats]:
        """The means that `figures_of` takes; and the cost and QALYs with no programme."""
        totals, counts = totals_of(chains), self.counts()
        costs, qalys = totals.mean(COST), totals.mean(QALYS)
        ever = [ever_counted(chains, columns) for columns in counts]
        often = [sum(map(totals.mean, columns), np.zeros(costs.size)) for columns in counts]
        means = np.array([costs, qalys, *ever, *often])
        return means[:, :-1], means[:2, -1]

    def table(self, patterns: Sequence[Pattern], means: Floats) -> pd.DataFrame:
        """One row a pattern and strategy, from means by pattern."""
        names, figures = [strategy.name for strategy in self.strategies[1:]], figures_of(means)
        tables = {
            pattern.name: pd.DataFrame(
                {"kind": pattern.kind, "level": pattern.level}
                | {column: values[place] for column, values in figures.items()},
                index=pd.Index(names, name="strategy"),
            )
            for place, pattern in enumerate(patterns)
        }
        return pd.concat(tables, names=["pattern"])


def _invited(prepared: Prepared, seed: int) -> list[set[str]]:
    """By strategy, the programmes that send invitations, as `person.invite` can make any do."""
    blueprint, places = prepared.blueprint, range(len(prepared.strategies))
    columns = {name: f"{COUNT}{name} invitations" for name in blueprint.programmes}
    if prepared.tables and not blueprint.invited_to:
        return [set() for _ in places]
    if totals := prepared.totals:
        return [{name for name, c in columns.items() if totals.mean(c)[s]} for s in places]
    simulator = prepared.simulator("agents", seed)
    pilots = (simulator.simulate(s, np.arange(PILOT)) for s in places)
    return [{name for name, c in columns.items() if c in lives.columns} for lives in pilots]


def figures_of(means: Floats) -> dict[str, Floats]:
    """Each strategy but the first, against the first. The last two axes are mean and strategy.

    The means are of cost, QALYs, being ever invited and ever screened, invitations and attendances.
    """
    costs, qalys, invited, screened, invitations, attendances = np.moveaxis(means, -2, 0)
    figures = {
        "cost": costs,
        "qalys": qalys,
        "delta_cost": difference(costs, costs[..., :1]),
        "delta_qalys": difference(qalys, qalys[..., :1]),
        "invited": np.where(invited == 0, np.nan, invited),
        "screened": np.where(invited == 0, np.nan, screened),
        "attendance": ratio(attendances, invitations),
    }
    return {column: values[..., 1:] for column, values in figures.items()}


def derived(figures: dict[str, Floats], wtp: float | None) -> dict[str, Floats]:
    """What follows from figures by pattern and strategy. The first pattern is the model's own."""
    costs, qalys = figures["delta_cost"], figures["delta_qalys"]
    found = {
        f"delta_{outcome}_per_{among}": ratio(figures[f"delta_{outcome}"], figures[among])
        for among in ("invited", "screened")
        for outcome in ("cost", "qalys")
    }
    found["icer_vs_reference"] = np.where(costs * qalys > 0, ratio(costs, qalys), np.nan)
    found["qalys_vs_modelled"] = ratio(qalys, qalys[..., :1, :]) - 1
    return found if wtp is None else found | {"delta_net_benefit": wtp * qalys - costs}


def added(figures: dict[str, Floats], never: Floats, wtp: float | None) -> dict[str, Floats]:
    """What each pattern adds to the model as it is, given the share who `never` attend."""
    costs, qalys = (figures[column] - figures[column][..., :1, :] for column in ("cost", "qalys"))
    never = np.broadcast_to(never[..., None, 1:], costs.shape)
    found = {"never_attend": never, "added_cost": costs, "added_qalys": qalys}
    if wtp is not None:
        found["worth"] = wtp * qalys - costs
        found["worth_per_never_attender"] = ratio(found["worth"], never)
    return found
