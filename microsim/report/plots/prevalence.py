"""A survey's prevalence by age, and the other-cause curve through its studies."""

import numpy as np
from matplotlib.figure import Figure

from ...analysis.calibration.other_cause_fit import OtherCauseFit
from ...analysis.surveys.prevalence import Prevalence
from .registry import register_plot
from .style import BLUE, GREY, VERMILION, legend, percent_axis


@register_plot(Prevalence, "prevalence")
def by_age(figure: Figure, found: Prevalence) -> None:
    """Each age group's prevalence with its exact interval, and the log-binomial trend."""
    axes = figure.subplots()
    groups = found.summary().dropna()
    share = groups["prevalence"]
    axes.errorbar(
        groups["age"],
        share,
        yerr=[share - groups["low"], groups["high"] - share],
        fmt="o",
        color=BLUE,
        elinewidth=1,
        markersize=4,
        clip_on=False,
        label=f"observed, with exact {100 * found.level:g}% interval",
    )
    axes.axhline(found.overall.estimate, color=GREY, linestyle=":", label="all ages")
    if found.yearly_change is not None:
        label = f"trend: {found.yearly_change.estimate:+.1%} a year".replace("-", "−")
        axes.plot(found.trend(), color=VERMILION, label=label)
    axes.set(xlabel="Age", ylabel="Prevalence", ylim=(0, None))
    percent_axis(axes.yaxis)
    legend(axes, loc="lower left", bbox_to_anchor=(0, 1), ncols=3)


@register_plot(OtherCauseFit, "curve")
def other_cause(figure: Figure, fit: OtherCauseFit) -> None:
    """The studies' pairs of hazard ratios, the fitted curve, and its bootstrap band."""
    axes = figure.subplots()
    target = fit.studies["target_ratio"]
    ratios = np.linspace(min(target.min(), 1), max(target.max(), 1), 200)
    if not fit.draws.empty:
        band = fit.band(ratios)
        axes.fill_between(
            ratios, band["low"], band["high"], color=BLUE, alpha=0.15, lw=0, label="95% band"
        )
    axes.plot(ratios, fit.curve(ratios), color=BLUE, label="fitted curve")
    axes.scatter(target, fit.studies["other_ratio"], color=VERMILION, s=18, label="studies")
    axes.set(xlabel="Hazard ratio, target disease", ylabel="Hazard ratio, other causes")
    legend(axes, loc="upper left")
