"""The frontier of a programme's schedules."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import pandas as pd
from attrs import field, frozen

from ...model.errors import InputError
from ..core.base import ModelResult
from ..core.increments import checked_wtp
from ..core.provenance import plain


def ages_text(ages: Sequence[float]) -> str:
    """Ages as a strategy takes them, with even runs shortened: `55,60-70/5`."""
    parts, start = [], 0
    while start < len(ages):
        gaps = [round(b - a, 9) for a, b in zip(ages[start:], ages[start + 1 :], strict=False)]
        run = next((i for i, gap in enumerate(gaps) if gap != gaps[0]), len(gaps))
        if run < 3 or gaps[0] % 1 or (run < 5 and gaps[0] != 1):
            parts.append(f"{ages[start]:.12g}")
            start += 1
        else:
            step = "" if gaps[0] == 1 else f"/{gaps[0]:g}"
            parts.append(f"{ages[start]:.12g}-{ages[start + run]:.12g}{step}")
            start += run + 1
    return ",".join(parts)


def strategy_text(programme: str, ages: Sequence[float]) -> str:
    """The strategy that offers a programme at these ages."""
    return f"{programme}@{ages_text(ages)}" if ages else "none"


@frozen(eq=False, kw_only=True, repr=False)
class Schedules(ModelResult):
    """What `schedules` gives. Increments are against no screening, per person entering.

    `searched` is the number of schedules allowed. `cost_tolerance` and `qaly_tolerance` bound how
    far beyond the frontier any of them can lie.
    """

    programme: str
    ages: tuple[float, ...]
    max_screens: int | None
    min_gap: float | None
    max_icer: float | None
    searched: int
    cost_tolerance: float
    qaly_tolerance: float
    wtp: float | None
    draws: int | None = None
    seed: int | None = None
    _frontier: pd.DataFrame = field(repr=False)
    _by_age: Mapping[float, pd.DataFrame] = field(repr=False)
    _acceptability: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def age_groups(self) -> tuple[float, ...]:
        """The ages that have a frontier of their own."""
        return tuple(self._by_age)

    def summary(self, *, age_group: float | None = None) -> pd.DataFrame:
        """The frontier, cheapest first, indexed by strategy.

        A schedule is the best from its `icer` up to the next one's. An `age_group`'s figures are
        per person of that age, and are discounted to it.
        """
        if age_group is None:
            return self._frontier.copy()
        if age_group not in self._by_age:
            raise InputError(f"Age {age_group:g} has no frontier. Ask for it in age_groups.")
        return self._by_age[age_group].copy()

    def best(self, wtp: float | None = None, *, age_group: float | None = None) -> str:
        """The strategy with the most net benefit at a willingness to pay, such as `ecg@75,80`."""
        wtp = self.wtp if wtp is None else checked_wtp(wtp)
        if wtp is None:
            raise InputError("The best schedule needs a willingness to pay for a QALY (wtp).")
        if self.max_icer is not None and wtp > self.max_icer:
            raise InputError(
                f"The frontier was cut at {self.max_icer:,.0f} a QALY, so it cannot tell what is "
                f"best at {wtp:,.0f}. Raise max_icer."
            )
        table = self.summary(age_group=age_group)
        return str((wtp * table["delta_qalys"] - table["delta_cost"]).idxmax())

    def decision(self, *, age_group: float | None = None) -> str | None:
        """Which schedule is best at the willingness to pay, in a sentence."""
        if self.wtp is None:
            return None
        best = self.best(age_group=age_group)
        return f"At {self.setup.currency}{self.wtp:,.0f} a QALY, the best schedule is {best}."

    def acceptability(self) -> pd.DataFrame:
        """The share of draws in which each frontier schedule is best, by willingness to pay."""
        if self._acceptability is None:
            raise InputError("There were no probabilistic draws. Give draws, such as 1000.")
        return self._acceptability.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each age group's frontier, and the acceptability curves if there were draws."""
        tables = {}
        if self._by_age:
            tables["age groups"] = pd.concat(self._by_age, names=["age_group"])
        if self._acceptability is not None:
            tables["acceptability"] = self.acceptability()
        return tables

    def _json_of(self, age_group: float | None) -> dict[str, Any]:
        table = self.summary(age_group=age_group)
        rows = [
            {"name": name, **plain(row), "ages": [_whole(age) for age in row["ages"]]}
            for name, row in table.to_dict("index").items()
        ]
        best = None if self.wtp is None else self.best(age_group=age_group)
        return {"frontier": rows, "best": next((r for r in rows if r["name"] == best), None)}

    def to_json(self) -> dict[str, Any]:
        """What `microsim schedules --json` prints."""
        own = attrs.asdict(self, recurse=False, filter=lambda f, _: f.repr and f.name != "setup")
        groups = [{"age": _whole(age), **self._json_of(age)} for age in self._by_age]
        found = {"engine": "cohort", **plain(own), **self._json_of(None), "age_groups": groups}
        return self._json_with(found)

    def _conclusions(self) -> list[str | None]:
        return [self.decision()]


def _whole(age: float) -> float:
    return int(age) if float(age).is_integer() else age
