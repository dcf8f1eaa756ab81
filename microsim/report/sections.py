"""What the report says, section by section."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from attrs import evolve

from ..analysis.audit.analysis import Audit
from ..analysis.core.base import AnalysisResult
from ..analysis.subgroups.result import Heterogeneity
from ..analysis.twins.analysis import Twins
from ..analysis.uncertainty.one_way import Sensitivity
from ..analysis.uncertainty.psa_result import Psa
from .analyses import Missing, ReportAnalyses
from .blocks import Block, Table, Text
from .inputs import inputs
from .numbers import money
from .page import Section
from .result_page import picture
from .views import findings, view_of
from .views.audit import biases, definitions
from .views.core import details, strategies
from .views.uncertainty import ends

R = TypeVar("R", bound=AnalysisResult)
AUDIT = "Cohort models usually simplify. Here each simplification is applied to this model in turn."
EXACT_AUDIT = "Both sides are cohorts, so a difference is never noise."
SIMULATED_AUDIT = "Both sides simulate the same people, so read each bias with its standard error."
DISAGREE = "The engines disagree, so no figure here can be relied on. See the cross-check."


def sections(analyses: ReportAnalyses) -> list[Section]:
    """The report's sections, in order."""
    model, result = analyses.model, analyses.result

    def part(
        heading: str, found: R | Missing, show: Callable[[R], Iterable[Block]]
    ) -> Iterator[Block]:
        """An analysis, with the notes that the run has not given already; or why it is missing."""
        yield from [Text(heading, "heading")] * bool(heading)
        if isinstance(found, Missing):
            yield _why_not(found)
            return
        yield from show(found)
        # One note asks for an option that the report does not have.
        notes = (n for n in found.notes if n not in result.notes and "name the count" not in n)
        yield from (Text(note, "note") for note in notes)

    one_way = part("One input at a time", analyses.sensitivity, _one_way)
    together = part("All inputs together", analyses.psa, _probabilistic)
    gains = list(part("Each person against their twin", analyses.twins, _twins))
    gains += [block for found in analyses.groups for block in part("", found, _groups)]
    if not analyses.groups:
        gains.append(Text("Everyone is alike at entry, so there are no groups to compare."))
    caption = "The model's states and what leads between them, derived from its code."
    states = picture(model, "states", caption, strategies=result.strategies)
    return [
        Section("strategies", "Strategies", _strategies(analyses)),
        Section("check", "Cross-check", _check(analyses)),
        Section("uncertainty", "Uncertainty", [*one_way, *together]),
        Section("gains", "Who gains", gains),
        Section(
            "audit", "Audit", [_about_audit(analyses.audit), *part("", analyses.audit, _audit)]
        ),
        Section("inputs", "Inputs", [states, *inputs(model, result)]),
    ]


def _why_not(missing: Missing) -> Text:
    return Text(f"This analysis was not done. {missing.reason}", "warning")


def _strategies(analyses: ReportAnalyses) -> Iterator[Block]:
    result = analyses.result
    main = result.exact or result
    yield from _key(analyses)
    yield Text(
        f"Increments (Δ) are against “{result.names[0]}”. The ICER is the cost of each QALY "
        "gained over the previous strategy on the frontier."
    )
    yield from strategies(main)
    yield from (Text(note, "note") for note in result.notes)
    yield picture(result, "plane", "The cost-effectiveness plane. Open marks are off the frontier.")
    yield from details(main)


def _key(analyses: ReportAnalyses) -> Iterator[Block]:
    """What the strategies' names mean, for a reader who has not seen the model."""
    chosen = analyses.result.strategies
    used = {part.partition("@")[0] for each in chosen for part in each.text.split("+")}
    parts = [f"“{each.name}” is {each.text}" for each in chosen if each.name != each.text]
    for programme in analyses.model.programmes() or ():
        if programme.name in used and programme.description:
            parts.append(f"{programme.name}: {programme.description.rstrip('.')}")
    if any("@" in each.text for each in chosen):
        parts.append("after @ come the ages, as in 60, or 60-70/2 for every second year")
    if parts:
        yield Text(f"Key: {'; '.join(parts)}.", "note")


def _check(analyses: ReportAnalyses) -> Iterator[Block]:
    result, check = analyses.result, analyses.check
    yield Text(
        "One model is run in three ways: as a cohort, as individuals on tables derived from "
        "it (compiled), and as individuals on its own code (agents). Their agreement vouches for "
        "the arithmetic, not for the assumptions."
    )
    if isinstance(check, Missing):
        yield _why_not(check)
    else:
        passed = "No disagreement was found" + ", but the warnings stand" * bool(check.warnings)
        yield Text(f"{passed}." if check.agree else DISAGREE, "finding")
        yield from map(Text, check.findings)
    if result.exact is not None:
        yield from strategies(result)
    yield picture(result, "occupancy", "The share of people in each state.")
    if not isinstance(check, Missing):
        yield picture(check, "z", "Each simulated figure's distance from the cohort's.")


def _one_way(found: Sensitivity) -> Iterator[Block]:
    table = found.summary()
    deciding = ", ".join(table.index[table["changes_decision"]])
    yield Text(
        f"Within their ranges, these inputs can change the decision alone: {deciding}."
        if deciding
        else f"None of the {len(table)} inputs varied changes the decision alone.",
        "finding",
    )
    yield picture(found, None, f"Net benefit of {found.strategy} against {found.names[0]}.")
    yield evolve(ends(found), folded=True)


def _probabilistic(found: Psa) -> Iterator[Block]:
    table, currency = found.summary(), found.setup.currency
    best = str(table["delta_net_benefit"].idxmax())
    yield Text(
        f"Over {found.draws:,} draws at {money(found.wtp, currency)} a QALY, “{best}” has the "
        f"greatest expected net benefit, and is best in {table['probability_best'][best]:.1%} of "
        f"them. Removing all uncertainty would be worth {money(found.evpi(), currency)} a person.",
        "finding",
    )
    yield from view_of(found)
    yield picture(found, "plane", "The draws, on the cost-effectiveness plane.")
    yield picture(found, "acceptability", "The probability that each strategy is best.")
    if found.evpi() > 0:
        yield picture(found, "evppi", "What it would be worth to learn each input.")


def _twins(found: Twins) -> Iterator[Block]:
    yield Text(
        "Each person lives twice with the same luck: under a strategy, and under "
        f"“{found.reference}”. The helped gain QALYs, and the harmed lose some."
    )
    yield from view_of(found)


def _groups(found: Heterogeneity) -> Iterator[Block]:
    by = " and ".join(found.by)
    yield Text(f"By {by}", "heading")
    fold: Any = {"folded": True, "caption": f"Figures by {by}"}
    yield from (evolve(b, **fold) if isinstance(b, Table) else b for b in view_of(found))
    yield picture(found, None, f"Each strategy against the first, by {by}.")


def _about_audit(found: Audit | Missing) -> Text:
    if isinstance(found, Missing):
        return Text("Cohort models usually simplify. The audit measures what that would do here.")
    return Text(f"{AUDIT} {SIMULATED_AUDIT if found.full.people else EXACT_AUDIT}")


def _audit(found: Audit) -> Iterator[Block]:
    if found.simplified and len(found.full.names) > 1:
        yield from (*findings(found), biases(found))
    else:
        yield Text("There is nothing to audit: no simplification applies, or nothing is compared.")
    yield from definitions(found)
