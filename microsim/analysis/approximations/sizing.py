"""How far an approximation moves a model's figures, and whether that calls for a warning."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from attrs import frozen

from ...engines.arrays import Floats
from ...engines.totals import Totals
from ...model.outcomes import COST, COUNT, LIFE_YEARS, OUTCOME, QALYS, TOTALS, in_order

TOTAL_LIMIT, INCREMENT_LIMIT = 0.005, 0.02
ROUNDING = 1e-9  # of a column's largest figure
RAREST = 1e-6  # a person: a count below this is nothing to warn of
WORDS = {COST: "the cost", QALYS: "the QALYs", LIFE_YEARS: "the life-years"}


@frozen
class Caveats:
    """Warnings, which a reader must not miss, and routine notes."""

    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Caveats") -> "Caveats":
        return Caveats(self.warnings + other.warnings, self.notes + other.notes)


@frozen(eq=False)
class Shift:
    """A model's figures, and `better` ones: by column, then total or increment, then strategy."""

    columns: tuple[str, ...]
    figures: Floats
    better: Floats

    @classmethod
    def between(cls, found: Totals, better: Totals, share: float = 1.0) -> Self:
        """From one answer towards another, by this share of the way."""
        columns = judged_columns({*found.columns, *better.columns})
        figures, others = (
            with_increments(np.array([each.mean(column) for column in columns]))
            for each in (found, better)
        )
        return cls(columns, figures, figures + share * (others - figures))

    def only_in(self, columns: set[str]) -> "Shift":
        """The same, with no change in any other column."""
        kept = np.array([column in columns for column in self.columns])[:, None, None]
        return Shift(self.columns, self.figures, np.where(kept, self.better, self.figures))

    @property
    def shares(self) -> Floats:
        """Each figure's error, as a share of the better one; infinite if that is 0."""
        gaps, scale = abs(self.figures - self.better), abs(self.better[:, :1]).max(axis=2)
        floors = [RAREST * column.startswith(COUNT) for column in self.columns]
        counts = gaps > np.maximum(ROUNDING * scale, np.array(floors)[:, None])[..., None]
        counts[[column not in TOTALS for column in self.columns], 1] = False
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(counts, gaps / abs(self.better), 0.0)

    def best(self, wtp: float | None) -> tuple[int, int]:
        """The best strategy by the figures, and by the better ones. A tie is no change."""
        if wtp is None:
            return 0, 0
        cost, qalys = self.columns.index(COST), self.columns.index(QALYS)
        found, better = (wtp * x[qalys, 0] - x[cost, 0] for x in (self.figures, self.better))
        chosen = int(found.argmax())
        is_kept = better[chosen] >= better.max() - ROUNDING * abs(better).max()
        return chosen, chosen if is_kept else int(better.argmax())

    def is_material(self, wtp: float | None) -> bool:
        """Whether it moves a total, an increment or the decision by enough to warn of."""
        return bool(self._excess.max() > 1) or len(set(self.best(wtp))) > 1

    @property
    def _excess(self) -> Floats:
        return np.divide(self.shares, [[TOTAL_LIMIT], [INCREMENT_LIMIT]])

    def in_words(self, names: Sequence[str], wtp: float | None) -> str:
        """The figures that it moves most, the main ones first, and any change of decision."""
        excess = self._excess.reshape(len(self.columns), -1)
        moved = [row for row in range(len(self.columns)) if excess[row].max() > 1]
        moved = [row for row in moved if self.columns[row] in (COST, QALYS)] or sorted(
            moved, key=lambda row: -excess[row].max()
        )[:1]
        sentences = [self._figure(row, int(excess[row].argmax()), names) for row in moved]
        chosen, better = self.best(wtp)
        if chosen != better:
            sentences.append(f"The best strategy would be {names[better]}, not {names[chosen]}.")
        return " ".join(sentences)

    def _figure(self, row: int, place: int, names: Sequence[str]) -> str:
        is_increment, strategy = divmod(place, len(names))
        found, better = (float(x[row, is_increment, strategy]) for x in (self.figures, self.better))
        kind, _, name = self.columns[row].partition(": ")
        what = WORDS.get(self.columns[row], f"the {kind} '{name}'")
        what = f"the increment in {what.removeprefix('the ')}" if is_increment else what
        side = "high" if found > better else "low"
        size = f" ({_percent(abs(found / better - 1))} too {side})" if better else ""
        return (
            f"Under {names[strategy]}, it gives {_number(found)} for {what}, where about "
            f"{_number(better)} is right{size}."
        )

    def in_brief(self) -> str:
        """The end of a sentence about one that is too small to warn of; empty if it is nothing."""
        totals, increments = self.shares.max(axis=(0, 2))
        if not totals and not increments:
            return ""
        words = f"moves no total by more than {_percent(totals)}"
        return words + f", and no increment by more than {_percent(increments)}" * bool(increments)


def judged_columns(columns: set[str]) -> tuple[str, ...]:
    """The totals, counts and own outcomes. The categories of cost are judged by their sum."""
    return in_order({column for column in columns if column.startswith((COUNT, OUTCOME))})


def with_increments(means: Floats) -> Floats:
    """Figures by column and strategy, with each strategy's increment laid behind its total."""
    return np.stack([means, means - means[:, :1]], axis=1)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:.4g}"


def _percent(share: float) -> str:
    percent = 100 * max(share, 1e-6)
    return f"{percent:,.0f}%" if percent >= 10 else f"{percent:.2g}%"
