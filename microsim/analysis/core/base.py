"""What every result offers, so that it can be shown and saved without knowing its kind."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    import pandas as pd

    from ...model.interventions.strategy import Strategy
    from .provenance import Setup


class AnalysisResult:
    """Declare a subclass with `repr=False`, or attrs will list its fields in place of its view."""

    __slots__ = ()
    setup: "Setup | None" = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """What may make the figures wrong: each with its cause, its size if known, and a remedy."""

    def summary(self) -> "pd.DataFrame":
        """The main table."""
        raise NotImplementedError

    def tables(self) -> "dict[str, pd.DataFrame]":
        """The further tables, by name."""
        return {}

    @property
    def findings(self) -> tuple[str, ...]:
        """Its conclusions in words, if it draws any."""
        return tuple(line for text in self._conclusions() for line in (text or "").splitlines())

    def to_json(self) -> dict[str, Any]:
        """What its command prints with `--json`."""
        raise NotImplementedError

    def _conclusions(self) -> Iterable[str | None]:
        return ()

    def _json_with(self, own: dict[str, Any]) -> dict[str, Any]:
        """Its own keys, between those that all results have."""
        setup = attrs.asdict(self.setup) if self.setup else {}
        return {**setup, **own, "notes": list(self.notes), "warnings": list(self.warnings)}

    # Python looks for these two on the result, so they alone reach up to the report.
    def __repr__(self) -> str:
        from ...report.notebook import as_plain_text

        return as_plain_text(self)

    def _repr_html_(self) -> str:
        from ...report.notebook import as_html

        return as_html(self)


@attrs.frozen(eq=False, kw_only=True, repr=False)
class ModelResult(AnalysisResult):
    """The result of an analysis of a model, which its `setup` records."""

    setup: "Setup"
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@attrs.frozen(eq=False, kw_only=True, repr=False)
class StrategyResult(ModelResult):
    """The result of comparing `strategies`, of which the first is the reference."""

    strategies: "tuple[Strategy, ...]"

    @property
    def names(self) -> list[str]:
        """The strategies' names."""
        return [strategy.name for strategy in self.strategies]


def cohort_in_words(result: AnalysisResult) -> str:
    """What to call the cohort's answer. It is called exact only if nothing was warned of."""
    return "Cohort, subject to the warnings" if result.warnings else "Exact cohort"
