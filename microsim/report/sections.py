"""What the report says, section by section."""

from collections.abc import Iterator
from typing import Any

from attrs import evolve

from ..io.saved.contents import findings_of
from ..model.errors import InputError
from .analyses import Missing, ReportAnalyses
from .audit import audit_blocks
from .inputs import inputs
from .numbers import money, with_error
from .page import Block, Section, Text, picture
from .result_page import strategy_blocks
from .tables import columns_of, table_of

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


def _findings(result: object) -> Iterator[Block]:
    return (Text(words, "plain" if k else "finding") for k, words in enumerate(findings_of(result)))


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
    yield from strategy_blocks(main)
    yield from (Text(note, "note") for note in result.notes)
    yield _drawn(result, "plane", "The cost-effectiveness plane. Open marks are off the frontier.")
    parts = {
        "Costs a person, by category": main.costs(),
        "Events and counts, per 1,000 people": main.counts() * 1000,
        "The model's own outcomes, a person": main.outcomes(),
    }
    for caption, table in parts.items():
        if not table.empty:
            yield table_of(table, caption, folded=True, literal=True)


def _key(analyses: ReportAnalyses) -> Iterator[Block]:
    """What the strategies' names mean, for a reader who has not seen the model."""
    strategies = analyses.result.strategies
    used = {part.partition("@")[0] for each in strategies for part in each.text.split("+")}
    parts = [f"“{each.name}” is {each.text}" for each in strategies if each.name != each.text]
    for programme in analyses.model.programmes() or ():
        if programme.name in used and programme.description:
            parts.append(f"{programme.name}: {programme.description.rstrip('.')}")
    if any("@" in each.text for each in strategies):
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
        yield from map(Text, findings_of(check))
    if result.exact is not None:
        yield from strategy_blocks(result)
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
    shown = {"value": "value", "low": "low", "high": "high"} | {
        f"{column}_{side}": f"{words} at {side}"
        for column, words in (("net_benefit", "net benefit"), ("best", "best"))
        for side in ("low", "high")
    }
    yield table_of(columns_of(table, shown), "Each input at its ends", folded=True)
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
    shown = {
        "delta_cost": "mean Δ cost",
        "delta_qalys": "mean Δ QALYs",
        "delta_net_benefit": "mean Δ net benefit",
        "delta_net_benefit_low": "2.5%",
        "delta_net_benefit_high": "97.5%",
        "probability_best": "best in, % of draws",
    }
    table["probability_best"] *= 100
    yield table_of(columns_of(table, shown), "Strategies over all draws")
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
        f"{found.people:,} people each live twice with the same luck: under a strategy, and under "
        f"“{found.reference}”. The helped gain QALYs, and the harmed lose some."
    )
    table = found.summary()
    shown = {
        "helped": "helped, per 1,000",
        "harmed": "harmed, per 1,000",
        "overdiagnosed": "overdiagnosed, per 1,000",
        "gain_if_helped": "QALYs gained if helped",
        "loss_if_harmed": "QALYs lost if harmed",
        "number_needed_to_invite": "invited to help one",
    }
    for column in table.columns.intersection(["helped", "harmed", "overdiagnosed"]):
        pairs = zip(table[column], table[f"{column}_se"], strict=True)
        table[column] = [with_error(1000 * share, 1000 * error) for share, error in pairs]
    block = table_of(columns_of(table, shown), "Who is helped and harmed (± standard error)")
    yield evolve(block, is_number=[index > 0 for index in range(len(block.headings))])
    if found.diagnosis is None:  # one note asks for an option that the report does not have
        found = evolve(found, notes=tuple(n for n in found.notes if "name the count" not in n))
    yield from _notes(found, analyses)


def _groups(analyses: ReportAnalyses) -> Iterator[Block]:
    if not analyses.groups:
        yield Text("Everyone is alike at entry, so there are no groups to compare.")
    shown = {
        "share": "share",
        "delta_cost": "Δ cost",
        "delta_qalys": "Δ QALYs",
        "delta_net_benefit": "Δ net benefit",
        "status": "status",
    }
    for found in analyses.groups:
        if isinstance(found, Missing):
            yield _why_not(found)
            continue
        by = " and ".join(found.by)
        yield Text(f"By {by}", "heading")
        yield from _findings(found)
        yield _drawn(found, None, f"Each strategy against the first, by {by}.")
        yield table_of(columns_of(found.summary(), shown), f"Figures by {by}", folded=True)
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
