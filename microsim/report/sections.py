"""What the report says, section by section."""

from collections.abc import Iterable, Iterator
from typing import Any

from attrs import evolve

from ..model.errors import InputError
from .analyses import Missing, ReportAnalyses
from .audit import audit_blocks
from .blocks import Block, Table, Text
from .inputs import inputs
from .numbers import money
from .page import Section
from .result_page import picture
from .views import view_of
from .views.core import details, strategies
from .views.uncertainty import ends

DISAGREE = "The engines disagree, so no figure here can be relied on. See the cross-check."


def sections(analyses: ReportAnalyses) -> list[Section]:
    """The report's sections, in order."""
    return [
        Section("strategies", "Strategies", _strategies(analyses)),
        Section("check", "Cross-check", _check(analyses)),
        Section("uncertainty", "Uncertainty", [*_one_way(analyses), *_probabilistic(analyses)]),
        Section("gains", "Who gains", [*_twins(analyses), *_groups(analyses)]),
        Section("audit", "Audit", _audit(analyses)),
        Section("inputs", "Inputs", [*_states(analyses), *inputs(analyses.model, analyses.result)]),
    ]


def _why_not(missing: Missing) -> Text:
    return Text(f"This analysis was not done. {missing.reason}", "warning")


def _drawn(result: object, kind: str | None, caption: str, **options: Any) -> Block:
    try:
        return picture(result, kind, caption, **options)
    except InputError as error:
        return Text(f"This plot could not be drawn. {error}", "note")


def _folded(blocks: Iterable[Block], caption: str) -> Iterator[Block]:
    for block in blocks:
        yield evolve(block, folded=True, caption=caption) if isinstance(block, Table) else block


def _notes(result: Any, analyses: ReportAnalyses) -> Iterator[Block]:
    """Those that the run has not given already."""
    return (Text(note, "note") for note in result.notes if note not in analyses.result.notes)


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
    yield _drawn(result, "plane", "The cost-effectiveness plane. Open marks are off the frontier.")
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
    yield _drawn(result, "occupancy", "The share of people in each state.")
    if not isinstance(check, Missing):
        yield _drawn(check, "z", "Each simulated figure's distance from the cohort's.")


def _one_way(analyses: ReportAnalyses) -> Iterator[Block]:
    found = analyses.sensitivity
    yield Text("One input at a time", "heading")
    if isinstance(found, Missing):
        yield _why_not(found)
        return
    table = found.summary()
    deciding = ", ".join(table.index[table["changes_decision"]])
    yield Text(
        f"Within their ranges, these inputs can change the decision alone: {deciding}."
        if deciding
        else f"None of the {len(table)} inputs varied changes the decision alone.",
        "finding",
    )
    yield _drawn(found, None, f"Net benefit of {found.strategy} against {found.names[0]}.")
    yield evolve(ends(found), folded=True)
    yield from _notes(found, analyses)


def _probabilistic(analyses: ReportAnalyses) -> Iterator[Block]:
    found = analyses.psa
    yield Text("All inputs together", "heading")
    if isinstance(found, Missing):
        yield _why_not(found)
        return
    table, currency = found.summary(), found.setup.currency
    best = str(table["delta_net_benefit"].idxmax())
    yield Text(
        f"Over {found.draws:,} draws at {money(found.wtp, currency)} a QALY, “{best}” has the "
        f"greatest expected net benefit, and is best in {table['probability_best'][best]:.1%} of "
        f"them. Removing all uncertainty would be worth {money(found.evpi(), currency)} a person.",
        "finding",
    )
    yield from _notes(found, analyses)
    yield from view_of(found)
    yield _drawn(found, "plane", "The draws, on the cost-effectiveness plane.")
    yield _drawn(found, "acceptability", "The probability that each strategy is best.")
    if found.evpi() > 0:
        yield _drawn(found, "evppi", "What it would be worth to learn each input.")


def _twins(analyses: ReportAnalyses) -> Iterator[Block]:
    found = analyses.twins
    yield Text("Each person against their twin", "heading")
    if isinstance(found, Missing):
        yield _why_not(found)
        return
    yield Text(
        "Each person lives twice with the same luck: under a strategy, and under "
        f"“{found.reference}”. The helped gain QALYs, and the harmed lose some."
    )
    yield from view_of(found)
    if found.diagnosis is None:  # one note asks for an option that the report does not have
        found = evolve(found, notes=tuple(n for n in found.notes if "name the count" not in n))
    yield from _notes(found, analyses)


def _groups(analyses: ReportAnalyses) -> Iterator[Block]:
    if not analyses.groups:
        yield Text("Everyone is alike at entry, so there are no groups to compare.")
    for found in analyses.groups:
        if isinstance(found, Missing):
            yield _why_not(found)
            continue
        by = " and ".join(found.by)
        yield Text(f"By {by}", "heading")
        yield from _folded(view_of(found), f"Figures by {by}")
        yield _drawn(found, None, f"Each strategy against the first, by {by}.")
        yield from _notes(found, analyses)


def _audit(analyses: ReportAnalyses) -> Iterator[Block]:
    yield Text(
        "Cohort models usually simplify. Here each simplification is applied to this model in "
        "turn. Both sides are cohorts, so a difference is never noise."
    )
    if isinstance(analyses.audit, Missing):
        yield _why_not(analyses.audit)
    else:
        yield from audit_blocks(analyses.audit)
        yield from _notes(analyses.audit, analyses)


def _states(analyses: ReportAnalyses) -> Iterator[Block]:
    caption = "The model's states and what leads between them, derived from its code."
    yield _drawn(analyses.model, "states", caption, strategies=analyses.result.strategies)
