"""The result of a probabilistic analysis."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen
from numpy.typing import ArrayLike

from ...engines.arrays import Floats
from ...model.errors import unknown
from ...model.outcomes import LIFE_YEARS
from ..core.increments import as_records, checked_wtp, difference, increments_table, records
from ..parameter_sets.outcomes import Outcomes
from . import value_of_information as information
from .base import Analysis, are_best
from .regression import MainEffects, least_draws
from .value_of_information import Study

CURVE_POINTS = 61


def columns_of(values: pd.DataFrame, parameters: str | Iterable[str]) -> list[str]:
    """The drawn columns of these parameters. A Dirichlet has one for each share."""
    columns: list[str] = []
    for name in [parameters] if isinstance(parameters, str) else parameters:
        found = [column for column in values.columns if name in (column, column.partition("[")[0])]
        if not found:
            raise unknown("drawn parameter", name, values.columns)
        columns += found
    return list(dict.fromkeys(columns))


def observed(values: pd.DataFrame, study: Study | Sequence[Study]) -> list[str]:
    """The drawn columns that a study's arms observe."""
    arms = [study] if isinstance(study, Study) else study
    return columns_of(values, [arm.parameter for arm in arms])


@frozen(eq=False, kw_only=True, slots=False, repr=False)
class Psa(Analysis):
    """What `psa` gives. Figures are per person, and at `wtp` unless a method is given another.

    `rejected` counts the draws that were left out. `affected` is the discounted number of people
    whom the decision affects, if that was given.
    """

    rejected: int
    affected: float | None
    _values: pd.DataFrame = field(repr=False)
    _outcomes: Outcomes = field(repr=False)
    _dependent: Sequence[Sequence[str]] = field(repr=False)  # sets of columns drawn jointly
    _matrices: Mapping[str, pd.DataFrame] = field(repr=False)  # covariance and correlation
    _groups: Mapping[str, Sequence[str]] = field(repr=False)
    _studies: Mapping[str, Study | Sequence[Study]] = field(repr=False)

    @property
    def draws(self) -> int:
        """How many draws the figures rest on."""
        return len(self._values)

    def summary(self) -> pd.DataFrame:
        """One row a strategy: means and their ICERs, 95% intervals, and the chance of being best.

        `delta_net_benefit_se` is the error from having only so many draws. A simulation adds
        `delta_net_benefit_noise`, the error from having only so many people.
        """
        outcomes, benefit = self._outcomes, self._benefit(None)
        table = increments_table(
            self.names, outcomes.cost.mean(0), outcomes.qalys.mean(0), self.wtp
        )
        table.insert(2, LIFE_YEARS, outcomes.means[LIFE_YEARS].mean(axis=0))
        figures = {"cost": outcomes.cost, "qalys": outcomes.qalys, "net_benefit": benefit}
        for name, values in figures.items():
            low, high = np.quantile(difference(values, values[:, :1]), [0.025, 0.975], axis=0)
            table[f"delta_{name}_low"], table[f"delta_{name}_high"] = low, high
        gains = difference(benefit, benefit[:, :1])
        table["delta_net_benefit_se"] = gains.std(axis=0, ddof=1) / np.sqrt(self.draws)
        if outcomes.noise is not None:
            errors = np.array([outcomes.net_benefit_se(self.wtp, s) for s in range(len(table))])
            table["delta_net_benefit_noise"] = np.sqrt((errors**2).mean(axis=1))
        table["probability_best"] = information.probability_best(benefit)
        table["expected_loss"] = information.expected_loss(benefit)
        return table

    def parameter_draws(self) -> pd.DataFrame:
        """One row a draw, one column a parameter."""
        return self._values.copy()

    def outcomes(self) -> pd.DataFrame:
        """One row a draw, with each strategy's `cost` and `qalys`."""
        parts = {"cost": self._outcomes.cost, "qalys": self._outcomes.qalys}
        return pd.concat(
            {k: pd.DataFrame(v, self._values.index, self.names) for k, v in parts.items()}, axis=1
        )

    def acceptability(self, wtp: ArrayLike | None = None) -> pd.DataFrame:
        """By willingness to pay and strategy: the probability of being best, and the expected loss.

        The strategy with the least loss is on the `frontier`, and that loss is the EVPI. By
        default, the willingness to pay runs from 0 to three times the analysis's own.
        """
        usual = np.linspace(0, 3 * (self.wtp or self._dearest_ratio()), CURVE_POINTS)
        amounts = [float(amount) for amount in np.ravel(usual if wtp is None else wtp)]
        rows = [
            (
                information.probability_best(benefit),
                information.expected_loss(benefit),
                are_best(benefit.mean(axis=0)),
            )
            for benefit in map(self._benefit, amounts)
        ]
        columns = ("probability_best", "expected_loss", "frontier")
        return pd.DataFrame(
            dict(zip(columns, map(np.concatenate, zip(*rows, strict=True)), strict=True)),
            index=pd.MultiIndex.from_product([amounts, self.names], names=["wtp", "strategy"]),
        )

    def evpi(self, *, wtp: float | None = None) -> float:
        """The expected value of perfect information."""
        return information.evpi(self._benefit(wtp))

    def evppi(self, parameters: str | Iterable[str], *, wtp: float | None = None) -> float:
        """The expected value of learning one parameter, or a group, estimated by regression."""
        columns = columns_of(self._values, parameters)
        return information.evppi(self._benefit_given(columns, wtp), self._values, columns)

    def evsi(self, study: Study | Sequence[Study], *, wtp: float | None = None) -> float:
        """The expected value of a planned study, or of several arms read together."""
        benefit = self._benefit_given(observed(self._values, study), wtp)
        return information.evsi(benefit, self._values, study, seed=self.seed or 0)

    def information(self) -> pd.DataFrame:
        """The EVPI; each parameter's EVPPI, greatest first; then the groups and the studies.

        A parameter's is blank if there are too few draws to estimate it.
        """
        return self._information.copy()

    @cached_property
    def _information(self) -> pd.DataFrame:
        singles = {
            name: self.evppi(name)
            if self.draws >= least_draws(len(columns_of(self._values, name)))
            else np.nan
            for name in dict.fromkeys(column.partition("[")[0] for column in self._values.columns)
        }
        ranked = pd.Series(singles).sort_values(ascending=False, kind="stable")
        rows = [
            ("evpi", "all parameters", self.evpi()),
            *(("evppi", name, value) for name, value in ranked.items()),
            *(("group", name, self.evppi(names)) for name, names in self._groups.items()),
            *(("evsi", name, self.evsi(study)) for name, study in self._studies.items()),
        ]
        table = pd.DataFrame(rows, columns=["measure", "of", "per_person"])
        if self.affected is not None:
            table["population"] = table["per_person"] * self.affected
        return table.set_index(["measure", "of"])

    def tables(self) -> dict[str, pd.DataFrame]:
        """Further sheets for a workbook."""
        outcomes = self.outcomes()
        outcomes.columns = outcomes.columns.map(": ".join)
        return {
            "information": self.information(),
            "acceptability": self.acceptability(),
            "draws": self._values.join(outcomes),
            **{name: self._matrix(name) for name in self._matrices},
        }

    def to_json(self) -> dict[str, Any]:
        """What `microsim psa --json` prints."""
        population = None
        if self.affected is not None:
            population = {"people": self.affected, **self._worth("population")}
        return self._json_of(
            draws=self.draws,
            rejected=self.rejected,
            **{
                name: self._matrix(name).to_dict() if name in self._matrices else None
                for name in ("covariance", "correlation")
            },
            strategies=as_records(self.summary()),
            **self._worth("per_person"),
            population_values=population,
            acceptability=records(self.acceptability()),
        )

    def _matrix(self, name: str) -> pd.DataFrame:
        matrix = self._matrices[name]
        labels = matrix.columns if isinstance(matrix.index, pd.RangeIndex) else matrix.index
        return matrix.set_axis(labels).rename_axis("parameter")

    def _worth(self, column: str) -> dict[str, Any]:
        rows = records(self._information)
        keys = {"evppi": "evppi", "evppi_groups": "group", "evsi": "evsi"}
        return {"evpi": rows[0][column]} | {
            key: {row["of"]: row[column] for row in rows if row["measure"] == measure}
            for key, measure in keys.items()
        }

    def _benefit(self, wtp: float | None) -> Floats:
        return self._outcomes.net_benefit(self.wtp if wtp is None else checked_wtp(wtp))

    def _benefit_given(self, columns: Sequence[str], wtp: float | None) -> Floats:
        """Net benefit with less of the noise from parameters that are independent of these."""
        tied = {name for joint in self._dependent if set(joint) & set(columns) for name in joint}
        kept = np.flatnonzero(self._values.columns.isin(tied | set(columns)))
        cost, qalys = np.hsplit(self._main_effects.with_only(kept.tolist()), 2)
        return np.asarray((self.wtp if wtp is None else checked_wtp(wtp)) * qalys - cost)

    @cached_property
    def _main_effects(self) -> MainEffects:
        parts = (self._outcomes.cost, self._outcomes.qalys)
        increments = np.hstack([difference(part, part[:, :1]) for part in parts])
        return MainEffects(increments, self._values.to_numpy(float))

    def _dearest_ratio(self) -> float:
        ratios = self.summary()["icer"].dropna()
        return float(ratios.max()) if len(ratios) else 1.0
