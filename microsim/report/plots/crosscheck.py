"""How far each simulated figure lies from the cohort's, in standard errors."""

import textwrap

from matplotlib.figure import Figure

from ...analysis.core.standard_errors import NOISE
from ...analysis.inspection.crosscheck import Check
from .registry import register_plot
from .style import FAINT, GREY, INK, SIZE, SMALL, legend_below, point

MOST_NAMED = 12  # strategies


@register_plot(Check, "z")
def z_scores(figure: Figure, result: Check) -> None:
    """A row for each outcome, a mark for each strategy, and a ring round any disagreement."""
    comparisons = result.agreement.comparisons
    shown = [c for c in comparisons if c.z is not None or not c.agrees]
    rows = {outcome: row for row, outcome in enumerate(dict.fromkeys(c.outcome for c in shown))}
    names = list(dict.fromkeys(c.strategy for c in comparisons))
    figure.set_size_inches(SIZE[0], 0.2 * len(rows) + 2)
    axes = figure.subplots()
    reach = 1.1 * max([4, *(abs(c.z or 0) for c in shown)])
    handles = [axes.axvspan(-NOISE, NOISE, color=FAINT, label="19 in 20 fall here by chance")]
    axes.axvline(0, color=GREY, linewidth=0.6)
    groups = {n: [n] for n in names} if len(names) <= MOST_NAMED else {"any strategy": names}
    marks = []
    for index, (label, members) in enumerate(groups.items()):
        own = [c for c in shown if c.strategy in members and c.z is not None]
        where = ([c.z or 0 for c in own], [rows[c.outcome] for c in own])
        marks += axes.plot(*where, **point(index), linestyle="", fillstyle="none", label=label)
    failed = [c for c in shown if not c.agrees]
    if failed:  # one without a z, judged by its exact tail, is ringed at the edge on its side
        edge = [reach * (0.97 if c.simulated > c.cohort else -0.97) for c in failed]
        across = [at if c.z is None else c.z for c, at in zip(failed, edge, strict=True)]
        down = [rows[c.outcome] for c in failed]
        marks += axes.plot(across, down, "o", color=INK, fillstyle="none", ms=11, label="DISAGREES")
    labels = [textwrap.shorten(_in_words(name), 60, placeholder="…") for name in rows]
    axes.set_yticks(range(len(rows)), labels)
    axes.set(xlim=(-reach, reach), ylim=(len(rows) - 0.3, -0.71))
    axes.set_xlabel("Simulation minus cohort, in standard errors (z)")
    axes.grid(axis="y", color=FAINT, linewidth=0.5)
    unjudged = len(comparisons) - len(shown)
    about = f"{result.people:,} people" + f"; {unjudged} figures have no z" * bool(unjudged)
    axes.set_title(about, fontsize=SMALL, loc="left")
    key = [*marks, *handles]
    legend_below(figure, key, [str(item.get_label()) for item in key])


def _in_words(outcome: str) -> str:
    words = {"qalys": "QALYs", "life_years": "life-years"}
    plain = outcome.removeprefix("delta_")
    return "Δ " * (plain != outcome) + words.get(plain, plain)
