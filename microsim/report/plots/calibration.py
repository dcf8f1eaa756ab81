"""Plots of a calibration."""

import math

import numpy as np
from matplotlib.figure import Figure

from ...analysis.calibration.analysis import Calibration
from ...analysis.calibration.targets import ages_of, series_of
from .registry import register_plot
from .style import BLUE, GREY, INK, SMALL, legend, money_axis, percent_axis

OPEN_BAND = 5  # the years that 85+ is drawn as covering
UNITS = {"prevalence": "Prevalence", "incidence": "A person-year", "count": "A person entering"}


@register_plot(Calibration, "fit", default=True)
def fit(figure: Figure, result: Calibration) -> None:
    """Each series of targets by age, with the model before and after."""
    table = result.fitted().reset_index(drop=True)
    table["age"] = [
        first + (OPEN_BAND if last == math.inf else last + 1 - first) / 2
        for first, last in map(ages_of, result.targets)
    ]
    table["series"] = list(map(series_of, result.targets))
    measures = {series_of(target): target.measure for target in result.targets}
    across = min(len(measures), 2)
    down = math.ceil(len(measures) / across)
    if len(measures) > 1:
        figure.set_figheight(3 * down)
    for index, (series, measure) in enumerate(measures.items()):
        axes = figure.add_subplot(down, across, index + 1)
        part = table[table["series"] == series].sort_values("age")
        errors = np.abs(part[["low", "high"]].to_numpy().T - part["observed"].to_numpy())
        axes.plot(part["age"], part["before"], "x:", color=GREY, label="before")
        axes.plot(part["age"], part["fitted"], "s-", color=BLUE, markersize=4, label="fitted")
        axes.errorbar(
            part["age"], part["observed"], errors, fmt="o", color=INK, ms=3, label="observed, 95%"
        )
        axes.set_title(series, fontsize=SMALL + 1)
        axes.set(xlabel="Age", ylabel=UNITS[measure], ylim=(0, None))
        (percent_axis if measure == "prevalence" else money_axis)(axes.yaxis)
        if not index:
            legend(axes, loc="best")
