"""What the analyses of uncertainty share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import Factory, evolve, frozen
from numpy.typing import ArrayLike, NDArray

from ...engines.arrays import Floats
from ...engines.registry import Engine, preferred, spec_of, with_fallback
from ...model.errors import InputError
from ...model.interventions.strategy import Strategy
from ...model.model import AnyModel
from ...model.settings import OLDEST
from ...model.units import month, week, whole_steps
from ..core.arguments import Strategies, blueprint_of
from ..core.base import StrategyResult
from ..core.increments import ROUNDING, checked_wtp
from ..core.provenance import Setup, plain
from ..core.result import Result
from ..parameter_sets.evaluate import evaluate
from ..parameter_sets.outcomes import Outcomes
from ..run.analysis import run

TRIED = (0.2, 0.9)  # quantiles of the values that a parameter is given


@frozen(eq=False, kw_only=True, repr=False)
class Analysis(StrategyResult):
    """What every analysis of uncertainty records. `people` is None on the cohort engine."""

    wtp: float
    engine: str
    people: int | None
    seed: int | None

    def _json_of(self, **own: Any) -> dict[str, Any]:
        how = {"engine": self.engine, "people": self.people, "seed": self.seed, "wtp": self.wtp}
        values = {"parameter_values": self.setup.parameters} if "parameters" in own else {}
        return self._json_with({**values, **how, **plain(own)})


@frozen(eq=False)
class Question:
    """Which strategy is best, and how that is to be worked out."""

    model: AnyModel
    strategies: tuple[Strategy, ...]
    wtp: float
    engine: Engine
    people: int | None
    seed: int
    threads: int | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()  # of the base case
    too_rare: frozenset[int] = frozenset()
    moved: dict[str, list[float]] = Factory(dict)  # the values at which to measure again

    @property
    def is_exact(self) -> bool:
        """Whether the answers are free of simulation noise."""
        return spec_of(self.engine).is_exact

    def evaluate(self, values: Mapping[str, ArrayLike], **options: Any) -> Outcomes:
        """The outcomes with each row of these values."""
        outcomes = evaluate(
            self.model,
            self.strategies,
            values,
            engine=self.engine,
            people=self.people,
            seed=self.seed,
            threads=self.threads,
            **options,
        )
        for name, declared in self.model.parameters().items():
            if name in values and _may_hide_an_error(self.model, declared.value):
                given = np.asarray(values[name], float)
                if (given := given[given != declared.value]).size:
                    self.moved.setdefault(
                        name, np.quantile(given, TRIED, method="nearest").tolist()
                    )
        return evolve(outcomes, too_rare=self.too_rare)

    def record(self, outcomes: Outcomes, notes: Sequence[str] = ()) -> dict[str, Any]:
        """The fields of an `Analysis`."""
        return {
            "setup": Setup.of(self.model),
            "strategies": self.strategies,
            "wtp": self.wtp,
            "engine": outcomes.engine,
            "people": outcomes.people,
            "seed": None if outcomes.people is None else self.seed,
            "notes": (*self.notes, *outcomes.notes, *notes),
            "warnings": self.warnings or self._warnings_off_the_base_case(),
        }

    def _warnings_off_the_base_case(self) -> tuple[str, ...]:
        tried = zip(*self.moved.values(), strict=True) if self.is_exact else ()
        for values in dict.fromkeys(tried):
            changes = dict(zip(self.moved, values, strict=True))
            try:
                model = self.model.with_values(**changes)
                found = run(model, self.strategies, engine="cohort", wtp=self.wtp).warnings
            except InputError:  # the analysis has its own word for impossible values
                continue
            if found:
                where = ", ".join(f"{name} at {value:.4g}" for name, value in changes.items())
                return tuple(f"With {where}: {warning}" for warning in found)
        return ()


def _may_hide_an_error(model: AnyModel, value: Any) -> bool:
    """A price of 0 hides how it is paid, and a duration of whole steps how others are rounded."""
    if type(value) not in (int, float) or not 0 <= value <= OLDEST:
        return False
    steps = (model.cycle or model.age_step, *(() if model.cycle else (month, week)))
    return any(whole_steps(value, step) is not None for step in steps)


def question(
    model: AnyModel,
    strategies: Strategies,
    wtp: float | None,
    engine: Engine | None,
    people: int | None,
    seed: int,
    threads: int | None,
) -> Question:
    """Check what was asked. The base case is run first, so that its faults are not a draw's."""
    chosen = blueprint_of(model).strategies(strategies)
    wtp = model.wtp if wtp is None else wtp
    if wtp is None:
        raise InputError(
            "This analysis compares net benefit, so it needs a willingness to pay for a QALY. "
            "Give --wtp (wtp= in Python), or set wtp in the model."
        )
    if len(chosen) < 2:
        raise InputError(f"This analysis compares strategies, but has only '{chosen[0].name}'.")

    def on(engine: Engine) -> Question:
        spec = spec_of(engine)
        size = spec.usual_people_a_draw if people is None else people
        base = run(model, chosen, engine=engine, people=size, seed=seed, threads=threads, wtp=wtp)
        if spec.is_exact and people is not None:
            raise InputError(
                "The cohort engine is exact, and has no number of people. Leave that out, or "
                "choose the compiled or agents engine."
            )
        asked = Question(
            model,
            chosen,
            checked_wtp(wtp),
            engine,
            people,
            seed,
            threads,
            base.notes,
            base.warnings,
        )
        return asked if spec.is_exact else _after_a_simulation(asked, base)

    asked, fallback = with_fallback(preferred("cohort") if engine is None else engine, on)
    return evolve(asked, notes=(*fallback, *asked.notes))


def _after_a_simulation(asked: Question, base: Result) -> Question:
    """The base case shows whether these people meet enough events for errors to mean anything."""
    table, notes = base.summary(), list(base.notes)
    is_rare = table["delta_net_benefit_se"].isna().to_numpy()
    notes += [
        f"The figures for {name} may be far off, and have no simulation error ({why}). The "
        "cohort engine gives them exactly."
        for name, why in table["precision"][is_rare].items()
    ]
    if base.agreement is not None and not base.agreement.agree:
        notes.append(f"In the base case: {base.agreement.verdict()}")
    too_rare = frozenset(np.flatnonzero(is_rare).tolist())
    return evolve(asked, notes=tuple(notes), too_rare=too_rare)


def are_best(net_benefit: Floats) -> NDArray[np.bool_]:
    """In each row, which strategies are best, to within rounding. In a row of NaN, none is."""
    rounding = ROUNDING * abs(net_benefit).max(axis=-1, keepdims=True)
    return np.asarray(net_benefit >= net_benefit.max(axis=-1, keepdims=True) - rounding)


def best_names(outcomes: Outcomes, wtp: float) -> list[str | None]:
    """Each row's best strategy: the first, if several tie; None if the row was impossible."""
    rows = are_best(outcomes.net_benefit(wtp))
    return [outcomes.names[row.argmax()] if row.any() else None for row in rows]
