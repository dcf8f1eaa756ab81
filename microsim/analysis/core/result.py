"""The result of comparing strategies."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.totals import Totals
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.outcomes import CATEGORY, COST, COUNT, LIFE_YEARS, OUTCOME, QALYS
from .base import StrategyResult
from .increments import as_records, increments_table
from .individuals import event_log, individuals
from .occupancy import occupancy_table
from .provenance import plain
from .standard_errors import NOISE, add_precision, add_standard_errors, net_benefit_error

COHORT_TRACE, SIMULATED_TRACE = "Cohort trace", "Simulated trace"


@frozen
class Comparison:
    """One simulated figure against the cohort's. With too few events it has no `se` or `z`."""

    strategy: str
    outcome: str
    cohort: float
    simulated: float
    se: float | None
    z: float | None
    agrees: bool
    detectable_bias: float | None  # nine times in ten
    people_needed: int | None


@frozen
class Agreement:
    """How a simulation compares with the cohort."""

    comparisons: tuple[Comparison, ...]
    occupancy_parting: str | None
    is_qualified: bool = field(default=False, kw_only=True)  # by warnings, which both engines share

    @property
    def agree(self) -> bool:
        """False only on a real disagreement."""
        return self.occupancy_parting is None and all(c.agrees for c in self.comparisons)

    def partings(self) -> list[str]:
        """Where the two part: the first age and state, then event counts, then other figures."""
        failed = sorted(
            (c for c in self.comparisons if not c.agrees),
            key=lambda c: (not c.outcome.startswith(COUNT), -abs(c.z or 0)),
        )
        partings = [] if self.occupancy_parting is None else [self.occupancy_parting]
        return partings + [
            f"Under {c.strategy}, '{c.outcome}' is {c.simulated:.6g} a person where the cohort "
            f"gives {c.cohort:.6g}" + ("." if c.z is None else f" (z = {c.z:.1f}).")
            for c in failed
        ]

    def verdict(self) -> str:
        """The finding, in a sentence or two."""
        if not self.agree:
            return f"The simulation and the cohort DISAGREE. {self.partings()[0]}"
        judged = [abs(c.z) for c in self.comparisons if c.z is not None]
        unjudged = [c for c in self.comparisons if c.z is None and not c.outcome.startswith(COUNT)]
        needed = max((c.people_needed or 0 for c in unjudged), default=0)
        too_few = f"too few events: needs about {needed:,} people" if needed else "too few people"
        if not judged:
            return f"No verdict, {too_few}."
        figures = f"on {len(judged)} figures (largest |z| {max(judged):.1f}) and on occupancy"
        verdict = f"The simulation agrees with the exact cohort {figures}."
        if self.is_qualified:
            verdict = (
                f"The simulation matches the cohort {figures}, but that does not lift the warnings."
            )
        outcomes = list(dict.fromkeys(c.outcome for c in unjudged))
        some = ", ".join(outcomes[:3]) + " and more" * (len(outcomes) > 3)
        return verdict + (f" No verdict on {some}; {too_few}." if unjudged else "")


@frozen(eq=False, kw_only=True, repr=False)
class Result(StrategyResult):
    """What `run` gives. Figures are per person entering; the first strategy is the reference.

    A simulation carries the cohort's answer as `exact`, and how they compare as `agreement`.
    """

    seed: int | None
    wtp: float | None
    exact: "Result | None" = field(default=None, repr=False)
    agreement: Agreement | None = field(default=None, repr=False)
    _totals: Totals = field(repr=False)
    _attributes: tuple[str, ...] = field(repr=False)
    _model: AnyModel | None = field(default=None, repr=False)

    @property
    def engine(self) -> str:
        """The engine that gave the figures."""
        return self._totals.engine

    @property
    def people(self) -> int | None:
        """How many were simulated; None for the cohort."""
        return self._totals.people

    def summary(self) -> pd.DataFrame:
        """One row a strategy: totals, increments, ICERs and status.

        A simulation adds standard errors, which are blank where there were too few events; a
        cohort on a grid adds its grid errors.
        """
        totals = self._totals
        table = increments_table(self.names, totals.mean(COST), totals.mean(QALYS), self.wtp)
        table.insert(2, LIFE_YEARS, totals.mean(LIFE_YEARS))
        if totals.coarser is not None:
            for column in (COST, QALYS):
                gap = totals.mean(column) - totals.coarser.mean(column)
                table[f"{column}_grid_error"] = abs(gap)
                table[f"delta_{column}_grid_error"] = abs(gap - gap[0])
        if totals.people is not None:
            comparisons = self.agreement.comparisons if self.agreement else ()
            needed = {
                (c.strategy, c.outcome): c.people_needed for c in comparisons if c.people_needed
            }
            add_standard_errors(table, totals, self.wtp)
            add_precision(
                table, self.exact.summary() if self.exact else table, totals.people, needed
            )
        return table

    def decision(self) -> str | None:
        """The best strategy at the willingness to pay, by the exact figures if there are any."""
        if self.wtp is None or len(self.strategies) < 2:
            return None
        if self.exact is not None:
            return f"{self.exact.decision()}"[:-1] + " (exact cohort)" * (not self.warnings) + "."
        benefit = self.summary()["delta_net_benefit"].to_numpy()
        best, second = np.argsort(-benefit, kind="stable")[:2].tolist()
        lead, names = benefit[best] - benefit[second], self.names
        start = f"At {self.setup.currency}{self.wtp:,.0f} a QALY"
        start += ", and subject to the warnings" * bool(self.warnings)
        if lead == 0:
            return f"{start}, {names[best]} and {names[second]} are equally good."
        if self.people is not None and not lead >= NOISE * net_benefit_error(
            self._totals, self.wtp, best, second
        ):
            return f"{start}, {names[best]} leads {names[second]}, but within the noise."
        return f"{start}, the best strategy is {names[best]}."

    def counts(self) -> pd.DataFrame:
        """Events and counts per person, with one column a strategy."""
        return self._by_strategy(COUNT, "count")

    def costs(self) -> pd.DataFrame:
        """Costs by category, with one column a strategy."""
        return self._by_strategy(CATEGORY, "category")

    def outcomes(self) -> pd.DataFrame:
        """The model's own outcomes, with one column a strategy."""
        return self._by_strategy(OUTCOME, "outcome")

    def _by_strategy(self, prefix: str, index: str) -> pd.DataFrame:
        rows = {
            c.removeprefix(prefix): self._totals.mean(c)
            for c in self._totals.columns
            if c.startswith(prefix)
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=self.names).rename_axis(index)

    def occupancy(self, *, by: str | Sequence[str] | None = None) -> pd.DataFrame:
        """The share in each state, by strategy and age, after that age's actions.

        `by` names the attributes that make a state; by default, all but sex, clocks and
        continuous numbers. If people enter at different ages, the index is `time` since entry.
        Those who have left, or have reached the last age alive, are `no longer followed`.
        """
        chosen = None if by is None else [by] if isinstance(by, str) else list(by)
        by_strategy = dict(zip(self.names, self._totals.occupancy, strict=True))
        return occupancy_table(by_strategy, self._attributes, chosen, self.setup.settings)

    def individuals(self, people: Iterable[int] | None = None) -> pd.DataFrame:
        """One row a person and strategy: attributes at entry, and outcomes. Default: everyone."""
        return individuals(*self._replay(people))

    def event_log(self, people: Iterable[int] | None = None) -> pd.DataFrame:
        """One row for each thing that happened to these people. Default: everyone."""
        return event_log(*self._replay(people))

    def _replay(
        self, people: Iterable[int] | None
    ) -> tuple[AnyModel, Sequence[Strategy], str, int, Iterable[int]]:
        if self.people is None or self.seed is None:
            raise InputError("The cohort engine has no individuals. Use compiled or agents.")
        if self._model is None:
            raise InputError(
                f"This result holds no lives. Run the model again with seed {self.seed}."
            )
        return (
            self._model,
            self.strategies,
            self.engine,
            self.seed,
            range(self.people) if people is None else people,
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """The cohort's answer, occupancy, costs, counts, outcomes and the cross-check, by name."""
        tables = {}
        if self.exact is not None:
            tables = {
                "Cohort" if self.warnings else "Exact cohort": self.exact.summary(),
                COHORT_TRACE: self.exact.occupancy(),
            }
        tables[COHORT_TRACE if self.people is None else SIMULATED_TRACE] = self.occupancy()
        tables |= {"Costs": self.costs(), "Counts": self.counts(), "Outcomes": self.outcomes()}
        if self.agreement is not None:
            tables["Cross-check"] = pd.DataFrame(map(attrs.asdict, self.agreement.comparisons))
        return {name: table for name, table in tables.items() if not table.empty}

    def to_json(self) -> dict[str, Any]:
        """What `microsim run --json` prints."""
        rows = as_records(self.summary())
        parts = {"counts": self.counts(), "costs": self.costs(), "outcomes": self.outcomes()}
        for row in rows:
            row |= {key: plain(table[row["name"]].to_dict()) for key, table in parts.items()}
        own = {
            "engine": self.engine,
            "people": self.people,
            "seed": self.seed,
            "wtp": self.wtp,
            "strategies": rows,
        }
        found = self._json_with(own)
        if self.exact is not None and self.agreement is not None:
            found["cohort"] = self.exact.to_json()["strategies"]
            found |= {"agree": self.agreement.agree, "verdict": self.agreement.verdict()}
        return found

    def _conclusions(self) -> list[str | None]:
        return [self.decision(), self.agreement.verdict() if self.agreement else None]
