"""The analyses behind a report. One that does not apply to a model gives its reason instead."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from attrs import frozen
from tqdm import tqdm

from ..analysis.audit.analysis import Audit, audit
from ..analysis.core.arguments import Strategies, blueprint_of
from ..analysis.core.result import Result
from ..analysis.core.strata import screenings_in
from ..analysis.inspection.crosscheck import Check, check
from ..analysis.run.analysis import run
from ..analysis.subgroups.analysis import heterogeneity
from ..analysis.subgroups.result import Heterogeneity
from ..analysis.twins.analysis import Twins, twins
from ..analysis.uncertainty.one_way import Sensitivity, sensitivity
from ..analysis.uncertainty.psa import MOST_DRAWS, psa
from ..analysis.uncertainty.psa_result import Psa
from ..engines.registry import preferred, with_fallback
from ..model.errors import InputError, checked_count
from ..model.interventions.attendance import type_key
from ..model.model import AnyModel
from ..model.outcomes import COST

T = TypeVar("T")
SAMPLE = 200  # lives a strategy that agents replays
PILOT = 2_000  # people, among whom traits that vary are looked for
MOST_TRAITS = 3
USUAL_DRAWS = 1_000
USUAL_TWINS = 100_000  # comparing lives is several times slower than adding them up
TOO_SLOW = (
    "This model has no exact answer, so every input and every draw would need a simulation of its "
    "own. Give a number of draws (--draws) to have that done."
)
AUDIT_TOO_SLOW = (
    "This model has no exact answer, so every simplification would need a simulation of its own. "
    "Run microsim audit, or give a number of draws (--draws) to have the slow analyses done."
)


@frozen
class Missing:
    """Why an analysis was not done."""

    reason: str


@frozen(eq=False, kw_only=True)
class ReportAnalyses:
    """Everything that a report shows."""

    model: AnyModel
    result: Result
    check: Check | Missing
    sensitivity: Sensitivity | Missing
    psa: Psa | Missing
    twins: Twins | Missing
    audit: Audit | Missing
    groups: list[Heterogeneity | Missing]


def analyses(
    model: AnyModel,
    strategies: Strategies,
    *,
    wtp: float | None,
    people: int | None,
    draws: int | None,
    by: str | Sequence[str] | None,
    seed: int,
    threads: int | None,
) -> ReportAnalyses:
    """Run every analysis. A fault in what the user asked for is an error, and comes early."""
    size = checked_count("draws", USUAL_DRAWS if draws is None else draws, least=2, most=MOST_DRAWS)
    same: dict[str, Any] = {"seed": seed, "threads": threads}
    result, _ = with_fallback(  # the report has its own words for a model with no cohort
        preferred("compiled"),
        lambda engine: run(model, strategies, engine=engine, people=people, wtp=wtp, **same),
    )
    chosen = result.strategies
    priced: dict[str, Any] = same | {"wtp": result.wtp}
    lives: dict[str, Any] = {"engine": result.engine, "people": result.people}
    paired: dict[str, Any] = lives | {"people": people or min(result.people or 0, USUAL_TWINS)}

    def grouped(trait: str | Sequence[str]) -> Heterogeneity:
        return heterogeneity(model, chosen, by=trait, **priced, **({} if result.exact else lives))

    named = [] if by is None else [by] if isinstance(by, str) else list(by)
    groups: list[Heterogeneity | Missing] = [grouped(trait) for trait in named]
    if by is None:
        groups = [_attempt(partial(grouped, trait)) for trait in _traits(model, result)]
    elif len(named) > 1:  # a group may do better that no trait shows alone
        groups.append(_attempt(partial(grouped, named)))
    work: dict[str, Callable[[], Any]] = {
        "check": lambda: check(model, chosen, people=result.people, sample=SAMPLE, **same),
        "sensitivity": lambda: sensitivity(model, chosen, **priced),
        "psa": lambda: psa(model, chosen, draws=size, reject=True, **priced),
        "twins": lambda: twins(model, chosen, **paired, **same),
        "audit": lambda: audit(model, chosen, **priced, **({} if result.exact else lives)),
    }
    if result.exact is None and draws is None:
        work |= dict.fromkeys(("sensitivity", "psa"), lambda: Missing(TOO_SLOW))
        work["audit"] = lambda: Missing(AUDIT_TOO_SLOW)
    steps = tqdm(work.items(), "report", unit=" analyses", disable=None, leave=False)
    found = {name: _attempt(analysis) for name, analysis in steps}
    return ReportAnalyses(model=model, result=result, groups=groups, **found)


def _attempt(analysis: Callable[[], T]) -> T | Missing:
    try:
        return analysis()
    except InputError as error:
        return Missing(str(error))


def _traits(model: AnyModel, result: Result) -> list[str]:
    """The first few things in which people differ at entry: attendance, the model's own, sex."""
    people = result.individuals(range(min(PILOT, result.people or 0)))
    at_entry = people.iloc[:, : list(people).index(COST)]
    return [name for name in _candidates(model, result) if _varies(at_entry, name)][:MOST_TRAITS]


def _varies(people: Any, name: str) -> bool:
    return name in people and people[name].nunique(dropna=False) > 1


def _candidates(model: AnyModel, result: Result) -> Iterator[str]:
    blueprint = blueprint_of(model)
    yield from map(type_key, screenings_in(blueprint, result.strategies))
    yield from (name for name in blueprint.label_names if name != "sex")
    yield from ("age", "sex")
