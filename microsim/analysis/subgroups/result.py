"""The result of comparing strategies group by group."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from attrs import field, frozen

from ...engines.arrays import Floats
from ...model.outcomes import COST, QALYS
from ..core.base import ModelResult, cohort_in_words
from ..core.increments import difference
from ..core.provenance import plain
from ..core.result import Result
from ..core.strata import in_words


def _of_group(precision: str) -> str:
    """A result's remark on its noise counts the people in that result, which here is one group."""
    return precision.replace("people would settle", "people in this group would settle")


@frozen(eq=False)
class Group:
    """Those who share a value of each trait. An empty group has no result."""

    values: tuple[Hashable, ...]
    label: str
    share: float
    result: Result | None

    def strategies(self) -> list[dict[str, Any]]:
        """The rows of the group's result in JSON."""
        rows = [] if self.result is None else self.result.to_json()["strategies"]
        return [{**row, **{k: _of_group(row[k]) for k in {"precision"} & set(row)}} for row in rows]

    def benefits(self, wtp: float) -> Floats:
        """Each strategy's net benefit against the first, per person in the group."""
        assert self.result is not None
        costs, qalys = map(self.result._totals.mean, (COST, QALYS))
        return wtp * difference(qalys, qalys[0]) - difference(costs, costs[0])


@frozen(eq=False, kw_only=True, repr=False)
class Heterogeneity(ModelResult):
    """What `heterogeneity` gives. A group's figures are per person in that group.

    `overall` is the result for everyone. A simulation carries the cohort's answer as `exact`, and
    takes its best strategies from that, since noise would flatter choosing by group.
    """

    by: tuple[str, ...]
    overall: Result
    exact: "Heterogeneity | None" = field(default=None, repr=False)
    _groups: tuple[Group, ...] = field(repr=False)
    _asked: tuple[str, ...] = field(repr=False)  # `by` as it was given

    @property
    def wtp(self) -> float | None:
        """The willingness to pay for a QALY."""
        return self.overall.wtp

    def _peopled(self) -> list[Group]:
        return [group for group in self._groups if group.result is not None]

    def summary(self) -> pd.DataFrame:
        """One row a group and strategy: the group's `share`, then as in `Result.summary`.

        An empty group has a share of 0 and no figures.
        """
        tables = {}
        for group in self._groups:
            blank = pd.DataFrame(index=pd.Index(self.overall.names, name="strategy"))
            tables[group.label] = blank if group.result is None else group.result.summary()
            tables[group.label].insert(0, "share", group.share)
        table = pd.concat(tables, names=[", ".join(self.by)])
        if "precision" in table:
            table["precision"] = table["precision"].fillna("").map(_of_group)
        return table

    def choices(self) -> pd.DataFrame:
        """One row a group: its best strategy, and its gain in net benefit from being given that.

        The `gain` is per person in the group, against the best single strategy for everyone.
        Without a willingness to pay there are only the shares.
        """
        table = pd.DataFrame(
            {"share": [group.share for group in self._groups]},
            index=pd.Index([group.label for group in self._groups], name=", ".join(self.by)),
        )
        if self.wtp is None:
            return table
        if self.exact is not None:
            return table.join(self.exact.choices()[["best", "gain"]])
        names = self.overall.names
        for_all = names.index(str(self.best_for_all))
        best, gains = {}, {}
        for group in self._peopled():
            benefits = group.benefits(self.wtp)
            gain = float(difference(benefits.max(), benefits[for_all]))
            gains[group.label] = gain
            best[group.label] = names[int(benefits.argmax()) if gain else for_all]
        return table.assign(best=pd.Series(best), gain=pd.Series(gains))

    @property
    def best_for_all(self) -> str | None:
        """The best strategy if everyone must have the same."""
        if self.wtp is None:
            return None
        if self.exact is not None:
            return self.exact.best_for_all
        benefits = Group((), "everyone", 1.0, self.overall).benefits(self.wtp)
        return self.overall.names[int(benefits.argmax())]

    @property
    def value_of_choosing(self) -> float | None:
        """What choosing a strategy for each group adds in net benefit, per person overall.

        It is also the most that it could be worth paying, a person, to learn their group.
        """
        if self.wtp is None:
            return None
        choices = (self.exact or self).choices()
        return float(np.nansum(choices["share"] * choices["gain"]))

    def decision(self) -> str | None:
        """What choosing by group would change, in words."""
        if self.wtp is None or len(self.overall.names) < 2:
            return None
        if self.exact is not None:
            return f"{self.exact.decision()} This is from the {cohort_in_words(self).lower()}."
        money, traits = self.setup.currency, in_words(self.by)
        start = f"At {money}{self.wtp:,.0f} a QALY, the best single strategy is {self.best_for_all}"
        choices = self.choices()
        differing = choices[choices["gain"] > 0]
        if differing.empty:
            return (
                f"{start}. No group does better with another, so choosing by {traits} adds nothing."
            )
        verb, shape = ("is", "{}") if len(self.by) == 1 else ("are", "({})")
        changes = "; ".join(
            f"{best} where {traits} {verb} {' or '.join(map(shape.format, rows.index))}"
            for best, rows in differing.groupby("best", sort=False)
        )
        return (
            f"{start}. Choosing by {traits} would change it for {differing['share'].sum():.1%} of "
            f"people: {changes}. That adds {money}{self.value_of_choosing:,.2f} of net benefit a "
            "person, before any cost of learning who is in which group."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """The best strategy by group, the result for everyone, and counts by group."""
        counts = {group.label: group.result.counts() for group in self._groups if group.result}
        return {
            "choices": self.choices(),
            "everyone": self.overall.summary(),
            "counts": pd.concat(counts, names=[", ".join(self.by)]),
        }

    def to_json(self) -> dict[str, Any]:
        """What `microsim heterogeneity --json` prints."""
        single = len(self.by) == 1
        best = self.choices().get("best", pd.Series()).dropna().to_dict()
        groups = [
            {
                "value": plain(group.values[0] if single else group.values),
                "label": group.label,
                "share": group.share,
                "people": None if self.overall.people is None else self._people_in(group),
                "best": best.get(group.label),
                "strategies": group.strategies(),
            }
            for group in self._groups
        ]
        return self.overall.to_json() | {
            "by": self._asked[0] if len(self._asked) == 1 else list(self._asked),
            "traits": list(self.by),
            "groups": groups,
            "best_for_all": self.best_for_all,
            "value_of_choosing": self.value_of_choosing,
            "decision": self.decision(),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def _conclusions(self) -> list[str | None]:
        return [self.decision()]

    @staticmethod
    def _people_in(group: Group) -> int:
        return 0 if group.result is None else group.result.people or 0
