"""Plots of a run with queues."""

from matplotlib.figure import Figure

from ...analysis.queues.result import Queues
from .registry import register_plot
from .style import legend, line


@register_plot(Queues, "waiting", default=True)
def waiting(figure: Figure, result: Queues) -> None:
    """The length of each waiting list, year by year."""
    axes = figure.subplots()
    lists = result.by_year().reset_index().groupby(["strategy", "service"], sort=False)
    for index, ((strategy, service), years) in enumerate(lists):
        label = f"{strategy}: {service}" if len(result.capacity) > 1 else str(strategy)
        axes.plot([0, *years["year"] + 1], [0, *years["waiting"]], label=label, **line(index))
    axes.axvline(result.cohorts, color="grey", linewidth=0.8, label="entry ends")
    axes.set(xlabel="Years since the first entry", ylabel="Waiting, per 1,000 in a cohort")
    legend(axes)


@register_plot(Queues, "losses")
def losses(figure: Figure, result: Queues) -> None:
    """The QALYs that the queue costs each cohort, with one standard error either side."""
    axes = figure.subplots()
    table = (result.by_cohort() * 1000).reset_index()
    for index, (strategy, cohorts) in enumerate(table.groupby("strategy", sort=False)):
        years, lost, error = (cohorts[c] for c in ("cohort", "qalys_lost", "qalys_lost_se"))
        (drawn,) = axes.plot(years, lost, label=strategy, marker=".", **line(index))
        axes.fill_between(years, lost - error, lost + error, color=drawn.get_color(), alpha=0.15)
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set(xlabel="Year of entry", ylabel="QALYs lost per 1,000 people (± standard error)")
    legend(axes)
