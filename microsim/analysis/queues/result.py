"""The result of a run with queues."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.agents.life import OUTCOMES, SERVED
from ...engines.agents.queues.capacity import Capacity
from ...model.outcomes import COST, LIFE_YEARS, QALYS, TOTALS
from ...model.units import INSTANT
from ..core.base import StrategyResult
from ..core.increments import as_records, increments_table, records
from ..core.provenance import plain

LINES = ["strategy", "service", "priority"]


@frozen(eq=False, kw_only=True, repr=False)
class Queues(StrategyResult):
    """What `queue` gives. Costs and QALYs are per person, discounted to that person's entry.

    Waits are in years. Standard errors are of the mean over the `replications`.
    """

    capacity: tuple[Capacity, ...]
    people: int
    cohorts: int
    replications: int
    seed: int
    wtp: float | None
    _lives: pd.DataFrame = field(repr=False)
    _requests: pd.DataFrame = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """One row a strategy: totals and increments with the queue, then what the queue costs.

        `qalys_lost`, `life_years_lost` and `extra_cost` are against the same people under the same
        strategy with no queue, whose own increments end in `_no_queue`.
        """
        runs = self._figures().groupby(["strategy", "replication"], sort=False).mean()
        for column in (COST, QALYS, f"{COST}_no_queue", f"{QALYS}_no_queue"):
            reference = runs[column].xs(self.names[0])
            runs[f"delta_{column}"] = runs[column].sub(reference, level="replication")
        by_strategy = runs.groupby("strategy", sort=False)
        means, errors = by_strategy.mean(), by_strategy.sem()
        table = increments_table(
            self.names, means[COST].to_numpy(), means[QALYS].to_numpy(), self.wtp
        )
        table.insert(2, LIFE_YEARS, means[LIFE_YEARS])
        for column in (COST, QALYS, "delta_cost", "delta_qalys"):
            table[f"{column}_se"] = errors[column]
        paired = ("qalys_lost", "life_years_lost", "extra_cost")
        for column in (*paired, "delta_cost_no_queue", "delta_qalys_no_queue"):
            table[column], table[f"{column}_se"] = means[column], errors[column]
        return table

    def _figures(self) -> pd.DataFrame:
        lives = self._lives
        cost, qalys, life_years = (lives[f"{c}_no_queue"] - lives[c] for c in TOTALS)
        return lives.assign(qalys_lost=qalys, life_years_lost=life_years, extra_cost=0.0 - cost)

    def waits(self) -> pd.DataFrame:
        """By strategy, service and priority: requests a person, how they ended, and the waits.

        `served`, `died`, `horizon` (still waiting then) and `withdrawn` are shares of requests.
        The waits are of those served; `unserved_wait` is the others' mean time on the list.
        """
        requests = self._requests
        is_served = requests["outcome"] == SERVED
        figures = requests.assign(
            **{outcome: requests["outcome"] == outcome for outcome in OUTCOMES},
            wait=requests["wait"].where(is_served),
            unserved_wait=requests["wait"].mask(is_served),
            had_to_wait=(requests["wait"] > 0) | ~is_served,
        )
        lines = figures.groupby(LINES)
        table = lines[[*OUTCOMES, "had_to_wait"]].mean()
        table.insert(0, "requests", lines.size() / (self.people * self.cohorts * self.replications))
        table["mean_wait"] = lines["wait"].mean()
        table["mean_wait_se"] = self._error_of_mean_wait(figures)
        table["wait_90th_percentile"] = lines["wait"].quantile(0.9, interpolation="higher")
        table["longest_wait"] = lines["wait"].max()
        table["unserved_wait"] = lines["unserved_wait"].mean()
        return self._in_order(table)

    def _error_of_mean_wait(self, figures: pd.DataFrame) -> "pd.Series[float]":
        """The mean wait is a ratio of two sums over the replications."""
        gaps = figures["wait"] - figures.groupby(LINES)["wait"].transform("mean")
        by_run = figures.assign(gap=gaps).groupby([*LINES, "replication"])["gap"].sum()
        variance = (by_run**2).groupby(LINES).sum() * self.replications / (self.replications - 1)
        return variance**0.5 / figures.groupby(LINES)["wait"].count()

    def _in_order(self, table: pd.DataFrame) -> pd.DataFrame:
        places = [self.names.index(name) for name in table.index.get_level_values("strategy")]
        return table.take(np.argsort(places, kind="stable"))

    def by_year(self) -> pd.DataFrame:
        """By year since the first entry: requests, those served, and those waiting at its end.

        Figures are per 1,000 people in a cohort, like the capacity.
        """
        requests = self._requests
        first, last = (
            np.floor(time.to_numpy() + 100 * INSTANT).astype(int)
            for time in (requests["time"], requests["time"] + requests["wait"])
        )
        is_served = (requests["outcome"] == SERVED).to_numpy()
        rows = []
        for line, group in requests.groupby(["strategy", "service"]):
            own = group.index.to_numpy()
            years = int(last[own].max()) + 1
            asked, ended, served = (
                np.bincount(times, minlength=years)
                for times in (first[own], last[own], last[own][is_served[own]])
            )
            counts = zip(asked, served, np.cumsum(asked - ended), strict=True)
            rows += [(*line, year, *row) for year, row in enumerate(counts)]
        index = ["strategy", "service", "year"]
        table = pd.DataFrame(rows, columns=[*index, "requests", "served", "waiting"])
        return self._in_order(table.set_index(index) * 1000 / (self.people * self.replications))

    def by_cohort(self) -> pd.DataFrame:
        """What the queue costs each yearly cohort, per person."""
        cohorts = self._figures().groupby(["strategy", "cohort"])[["qalys_lost", "extra_cost"]]
        return self._in_order(cohorts.mean().join(cohorts.sem().add_suffix("_se")))

    def requests(self) -> pd.DataFrame:
        """One row a request: its `time` since the first entry, its `wait` and its `outcome`."""
        return self._requests.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The further tables, by name."""
        return {"waits": self.waits(), "by year": self.by_year(), "by cohort": self.by_cohort()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim queue --json` prints."""
        own = {
            "engine": "agents",
            "people": self.people,
            "cohorts": self.cohorts,
            "replications": self.replications,
            "seed": self.seed,
            "wtp": self.wtp,
            "capacity": [plain(attrs.asdict(capacity)) for capacity in self.capacity],
            "strategies": as_records(self.summary()),
            **{name.replace(" ", "_"): records(table) for name, table in self.tables().items()},
        }
        return self._json_with(own)
