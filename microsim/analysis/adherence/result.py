"""The result of sweeping the patterns of adherence."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from attrs import field, frozen

from ...engines.arrays import Floats
from ..core.increments import as_records
from ..core.provenance import plain
from ..core.standard_errors import NOISE
from ..subgroups.either_engine import EngineResult
from .patterns import AS_MODELLED, FIXED, OUTREACH
from .simulation import Sample
from .sweep import added, derived


@frozen(eq=False, kw_only=True, repr=False)
class Adherence(EngineResult):
    """What `adherence` gives: each strategy against the `reference`, under each pattern.

    `programmes` are those whose attendance was changed. A simulation adds a standard error to each
    increment, as `delta_qalys_se` and so on, blank where there were too few events.
    """

    reference: str
    programmes: tuple[str, ...]
    wtp: float | None
    _table: pd.DataFrame = field(repr=False)
    _never: Floats = field(repr=False)  # by strategy
    _sample: Sample | None = field(default=None, repr=False)

    def _figures(self) -> dict[str, Floats]:
        """By pattern and strategy."""
        numbers = self._table.drop(columns=["kind", "level"]).items()
        return {str(k): x.to_numpy().reshape(-1, self._never.size - 1) for k, x in numbers}

    def _as_table(self, figures: Mapping[str, Floats]) -> pd.DataFrame:
        return pd.DataFrame({k: x.ravel() for k, x in figures.items()}, index=self._table.index)

    def summary(self) -> pd.DataFrame:
        """One row a pattern and strategy: increments per person entering, invited and screened.

        `invited` and `screened` are the shares who ever are, and `attendance` is the share of all
        invitations that are taken up. `qalys_vs_modelled` is the relative change in the gain.
        """
        figures = derived(self._figures(), self.wtp)
        if self._sample is not None:
            figures |= self._sample.errors(self.wtp)
        return pd.concat([self._table, self._as_table(figures)], axis=1)

    def outreach(self) -> pd.DataFrame:
        """What winning over every never-attender would add, by pattern and strategy.

        `worth` is the net benefit added per person entering, and so the most that outreach could
        cost and still pay; `worth_per_never_attender` is the same for each person won over.
        """
        figures = added(self._figures(), self._never, self.wtp)
        if self._sample is not None:
            figures |= self._sample.outreach_errors(self.wtp)
        table = self._as_table(figures)
        return table[(self._table["kind"] == OUTREACH) & (table["never_attend"] > 0)]

    def decision(self) -> str:
        """What assuming independence would do, and what outreach could be worth, in words."""
        return "\n".join([*self._on_independence(), *self._on_outreach(), *self._on_best()])

    def _on_independence(self) -> Iterator[str]:
        table = self.summary()
        independent = table[(table["kind"] == FIXED) & (table["level"] == 0)].droplevel("pattern")
        for name, row in independent.iterrows():
            change, error = row["qalys_vs_modelled"], row.get("qalys_vs_modelled_se")
            start, effect = "Treating invitations as independent", f"the effect of {name} on QALYs"
            if math.isnan(change) or (abs(change) < 0.0005 and (error is None or not change)):
                continue
            size = "" if error is None else f" ± {error:.1%}"
            if error is not None and math.isnan(error):
                yield f"{start} changes {effect} by an amount that too few events leave unknown."
            elif error is not None and abs(change) < NOISE * error:
                yield f"{start} changes {effect} by {change:+.1%}{size}, which is within the noise."
            else:
                way = "over" if change > 0 else "under"
                yield f"{start} {way}states {effect} by {abs(change):.1%}{size}."

    def _on_outreach(self) -> Iterator[str]:
        if self.wtp is None:
            return
        money = self.setup.currency
        for name, rows in self.outreach().groupby(level="strategy", sort=False):
            best = rows.iloc[int(rows["worth"].argmax())]
            each, error = best["worth_per_never_attender"], best.get("worth_per_never_attender_se")
            amount = f"{money}{abs(each):,.2f}" + ("" if error is None else f" ± {error:,.2f}")
            worth = f"at most {amount} for each one won over"
            # To be worth nothing, every way of winning them over must clearly be.
            judged = rows if each <= 0 else rows.loc[[best.name]]
            if error is not None and judged["worth_se"].isna().any():
                worth = "an amount that too few events leave unknown"
            elif error is not None and (abs(judged["worth"]) < NOISE * judged["worth_se"]).any():
                sign = "−" * bool(each < 0)
                worth = f"{sign}{amount} for each one won over, which is within the noise"
            elif best["worth"] <= 0:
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
        rivals = [None] * len(best) if self._sample is None else self._sample.rivals(self.wtp)
        close = [pattern for pattern, rival in zip(best, rivals, strict=True) if rival is not None]
        usual = best[AS_MODELLED]
        if rivals[0] is not None:
            yield f"As modelled, {usual} leads {self._run.names[rivals[0]]}, but within the noise."
            for name in dict.fromkeys(best.values()):
                if clear := [f"'{k}'" for k, x in best.items() if x == name and k not in close]:
                    yield f"The best strategy is {name} with {', '.join(clear)}."
            if len(close) > 1:
                yield f"The lead is within the noise in {len(close)} of the {len(best)} patterns."
            return
        others = [f"{x} with '{k}'" for k, x in best.items() if x != usual and k not in close]
        rest = " as modelled." if close else " under every pattern."
        yield f"The best strategy is {usual}" + (
            f" as modelled, but {'; '.join(others)}." if others else rest
        )
        if close:
            yield f"The lead is within the noise with {', '.join(map(repr, close))}."

    def _on_blanks(self) -> Iterator[str]:
        """Why any standard error is blank."""
        if self._sample is None:
            return
        table = self.summary().join(self.outreach()).drop(columns="level")
        errors = [column for column in table if str(column).endswith("_se")]
        shown = table[[str(column).removesuffix("_se") for column in errors]].notna()
        blank = (table[errors].isna() & shown.to_numpy()).any(axis=1)
        for name, rows in blank.groupby(level="strategy", sort=False):
            if rows.any():
                yield (
                    f"Under {name}, standard errors are left blank in {rows.sum()} of the "
                    f"{len(rows)} patterns. There, too few events tell it from {self.reference} or "
                    "from the model as it is, or a ratio is to a gain that is within the noise."
                )

    def tables(self) -> dict[str, pd.DataFrame]:
        """What outreach could be worth."""
        return {"outreach": self.outreach()}

    def to_json(self) -> dict[str, Any]:
        """What `microsim adherence --json` prints."""
        own = {
            **self._how_run(),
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
