"""The result of sweeping the patterns of adherence."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from attrs import field, frozen

from ..core.base import ModelResult
from ..core.increments import as_records
from ..core.provenance import plain
from .patterns import AS_MODELLED, FIXED, OUTREACH


@frozen(eq=False, kw_only=True, repr=False)
class Adherence(ModelResult):
    """What `adherence` gives: each strategy against the `reference`, under each pattern.

    `programmes` are those whose attendance was changed.
    """

    reference: str
    programmes: tuple[str, ...]
    wtp: float | None
    _table: pd.DataFrame = field(repr=False)
    _never: Mapping[str, float] = field(repr=False)

    def summary(self) -> pd.DataFrame:
        """One row a pattern and strategy: increments per person entering, invited and screened.

        `invited` and `screened` are the shares who ever are, and `attendance` is the share of all
        invitations that are taken up. `qalys_vs_modelled` is the relative change in the gain.
        """
        table = self._table.copy()
        costs, qalys = table["delta_cost"], table["delta_qalys"]
        for among in ("invited", "screened"):
            people = table[among].where(table[among] > 0)
            table[f"delta_cost_per_{among}"] = costs / people
            table[f"delta_qalys_per_{among}"] = qalys / people
        table["icer_vs_reference"] = (costs / qalys).where(costs * qalys > 0)
        modelled = qalys.xs(AS_MODELLED)
        table["qalys_vs_modelled"] = qalys.div(modelled.where(modelled != 0), level="strategy") - 1
        if self.wtp is not None:
            table["delta_net_benefit"] = self.wtp * qalys - costs
        return table

    def outreach(self) -> pd.DataFrame:
        """What winning over every never-attender would add, by pattern and strategy.

        `worth` is the net benefit added per person entering, and so the most that outreach could
        cost and still pay; `worth_per_never_attender` is the same for each person won over.
        """
        table = self.summary()
        columns = ["cost", "qalys"]
        won = table.loc[table["kind"] == OUTREACH, columns]
        names = won.index.get_level_values("strategy")
        added = won - table.loc[AS_MODELLED, columns].reindex(names).to_numpy()
        added = added.set_axis(["added_cost", "added_qalys"], axis=1)
        added.insert(0, "never_attend", names.map(dict(self._never)).to_numpy(float))
        if self.wtp is not None:
            added["worth"] = self.wtp * added["added_qalys"] - added["added_cost"]
            added["worth_per_never_attender"] = added["worth"] / added["never_attend"]
        return added[added["never_attend"] > 0]

    def decision(self) -> str:
        """What assuming independence would do, and what outreach could be worth, in words."""
        return "\n".join([*self._on_independence(), *self._on_outreach(), *self._on_best()])

    def _on_independence(self) -> Iterator[str]:
        table = self.summary()
        independent = table[(table["kind"] == FIXED) & (table["level"] == 0)].droplevel("pattern")
        for name, change in independent["qalys_vs_modelled"].dropna().items():
            if abs(change) >= 0.0005:
                yield (
                    f"Treating invitations as independent {'over' if change > 0 else 'under'}"
                    f"states the effect of {name} on QALYs by {abs(change):.1%}."
                )

    def _on_outreach(self) -> Iterator[str]:
        if self.wtp is None:
            return
        money = self.setup.currency
        for name, rows in self.outreach().groupby(level="strategy", sort=False):
            best = rows.iloc[int(rows["worth"].argmax())]
            worth = f"at most {money}{best['worth_per_never_attender']:,.2f} for each one won over"
            if best["worth"] <= 0:
                worth = "nothing, since screening them has no net benefit"
            yield (
                f"Under {name}, outreach to the {best['never_attend']:.0%} who never attend is "
                f"worth {worth}, at {money}{self.wtp:,.0f} a QALY."
            )

    def _on_best(self) -> Iterator[str]:
        if self.wtp is None:
            return
        best: dict[Any, Any] = {
            pattern: rows.idxmax()[1] if rows.max() > 0 else self.reference  # type: ignore[index]
            for pattern, rows in self.summary()["delta_net_benefit"].groupby(level=0, sort=False)
        }
        usual = best[AS_MODELLED]
        others = [f"{name} with '{pattern}'" for pattern, name in best.items() if name != usual]
        yield f"The best strategy is {usual}" + (
            f" as modelled, but {'; '.join(others)}." if others else " under every pattern."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """What outreach could be worth."""
        return {"outreach": self.outreach()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim adherence --json` prints."""
        own = {
            "engine": "cohort",
            "reference": self.reference,
            "programmes": list(self.programmes),
            "wtp": self.wtp,
            "patterns": _by_pattern(self.summary(), ["kind", "level"]),
            "outreach": _by_pattern(self.outreach(), []),
        }
        return self._json_with(own)

    def _conclusions(self) -> list[str | None]:
        return [self.decision()]


def _by_pattern(table: pd.DataFrame, own: list[str]) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            **plain(rows.iloc[0][own].to_dict()),
            "strategies": as_records(rows.droplevel("pattern").drop(columns=own)),
        }
        for name, rows in table.groupby(level="pattern", sort=False)
    ]
