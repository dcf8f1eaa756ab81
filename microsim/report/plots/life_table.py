"""A life table as it was understood."""

from matplotlib.figure import Figure

from ...io.life_tables import FoundLifeTables
from .registry import register_plot
from .style import legend, line


@register_plot(FoundLifeTables, "mortality")
def mortality(figure: Figure, tables: FoundLifeTables) -> None:
    """The yearly probability of dying, on a log scale, where a wrong unit or a slip stands out."""
    axes = figure.subplots()
    for index, table in enumerate(tables):
        axes.plot(table.ages, table.qx, **line(index), label=f"{table.sex} {table.year or ''}")
    if any(any(table.qx) for table in tables):
        axes.set_yscale("log", nonpositive="mask")
    axes.set(xlabel="Age", ylabel="Probability of dying within a year")
    legend(axes, loc="upper left")
