"""Plots of who gains: by group, against twins, by pattern of adherence, and for equity."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.adherence import patterns
from ...analysis.adherence.result import Adherence
from ...analysis.subgroups.equity import Equity
from ...analysis.subgroups.result import Heterogeneity
from ...analysis.twins.analysis import Twins
from ...model.errors import InputError
from .registry import register_plot
from .style import GREY, SIZE, SMALL, area, colour, legend, line, money_axis, percent_axis, point

NINETY_FIVE = 1.96  # standard errors
# Series count from 1 where the reference is not drawn, so a strategy has one colour in all plots.


def _bars(axes: Axes, values: pd.DataFrame, errors: pd.DataFrame | None = None) -> None:
    """A row of the table is a cluster of bars, from the top down."""
    places, height = np.arange(len(values)), 0.8 / len(values.columns)
    for index, name in enumerate(values.columns):
        axes.barh(
            places - 0.4 + (index + 0.5) * height,
            values[name],
            height,
            xerr=None if errors is None else NINETY_FIVE * errors[name],
            error_kw={"linewidth": 0.8},
            label=str(name),
            **area(index + 1),
        )
    axes.set_yticks(places, [str(label) for label in values.index])
    axes.set_ylim(len(values) - 0.5, -0.5)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.locator_params(axis="x", nbins=5)
    money_axis(axes.xaxis)


def _wide(table: pd.DataFrame, column: str, names: Sequence[str]) -> pd.DataFrame:
    """One column of a table by group (or pattern) and strategy, with one column a strategy."""
    if not names:
        raise InputError("This plot needs a second strategy, to compare with the first.")
    return pd.DataFrame({name: table[column].xs(name, level=1) for name in names})


def _by_group(table: pd.DataFrame, column: str, names: Sequence[str]) -> pd.DataFrame:
    shares = _wide(table, "share", names).iloc[:, 0]
    labels = [f"{k} ({f'{100 * x:.3g}%' if x else 'empty'})" for k, x in shares.items()]
    return _wide(table, column, names).set_axis(labels)


def _intervals(result: Adherence | Equity) -> str:
    return "" if result.people is None else "\n(95% intervals)"


def _fit(figure: Figure, values: pd.DataFrame) -> None:
    figure.set_size_inches(SIZE[0], min(1.5 + len(values) * max(0.3, 0.15 * values.shape[1]), 40))


@register_plot(Heterogeneity, "groups", default=True)
def groups(figure: Figure, result: Heterogeneity) -> None:
    """Each group's net benefit; or its QALYs gained, without a willingness to pay."""
    table, (reference, *names) = result.summary(), result.overall.names
    column = "delta_qalys" if result.wtp is None else "delta_net_benefit"
    values = _by_group(table, column, names)
    errors = _by_group(table, f"{column}_se", names) if f"{column}_se" in table else None
    axes = figure.subplots()
    _bars(axes, values, errors)
    _fit(figure, values)
    what, money = "QALYs gained", result.setup.currency
    if result.wtp is not None:
        what = f"Net benefit at {money}{result.wtp:,.0f} a QALY"
        money_axis(axes.xaxis, money)
    interval = "" if errors is None else " (95% intervals)"
    axes.set_xlabel(f"{what} against {reference},\nper person in the group{interval}")
    axes.set_ylabel(", ".join(result.by))
    legend(axes)


@register_plot(Heterogeneity, "plane")
def plane(figure: Figure, result: Heterogeneity) -> None:
    """Each group on the cost-effectiveness plane."""
    table, (reference, *names) = result.summary(), result.overall.names
    qalys, costs = (
        _wide(table, column, names).dropna() for column in ("delta_qalys", "delta_cost")
    )
    axes = figure.subplots()
    for index, name in enumerate(names, start=1):
        axes.scatter(qalys[name], costs[name], label=name, **point(index))
    for place, labels in _clusters(qalys, costs).items():
        text = "\n".join(dict.fromkeys(labels))
        axes.annotate(text, place, xytext=(4, 4), textcoords="offset points", size=SMALL - 1)
    _cross(axes)
    if result.wtp is not None:
        label = f"{result.setup.currency}{result.wtp:,.0f} a QALY"
        axes.axline((0, 0), slope=result.wtp, color=GREY, linestyle="--", linewidth=1, label=label)
    money_axis(axes.yaxis, result.setup.currency)
    axes.set(
        xlabel=f"QALYs gained against {reference}", ylabel="Extra cost per person in the group"
    )
    legend(axes)


def _clusters(xs: pd.DataFrame, ys: pd.DataFrame) -> dict[tuple[float, float], list[str]]:
    """Points' labels by place. Those that would be printed over each other share one."""
    wide, high = (np.ptp([0, *table.to_numpy().ravel()]) for table in (xs, ys))
    clusters: dict[tuple[float, float], list[str]] = {}
    for name in xs:
        for label, x, y in zip(xs.index, xs[name], ys[name], strict=True):
            near = (
                p for p in clusters if abs(p[0] - x) <= wide / 20 and abs(p[1] - y) <= high / 20
            )
            clusters.setdefault(next(near, (x, y)), []).append(str(label))
    return clusters


def _cross(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.locator_params(axis="x", nbins=5)
    axes.margins(0.12)
    money_axis(axes.xaxis)
    money_axis(axes.yaxis)


@register_plot(Twins, "gains", default=True)
def gains(figure: Figure, result: Twins) -> None:
    """How many in 1,000 gain, or lose, at least so much."""
    harmed, helped = figure.subplots(1, 2, sharey=True)
    for index, (name, record) in enumerate(result._records.items(), start=1):
        for axes, sign in ((helped, 1), (harmed, -1)):
            values, counts = (part[::-sign] for part in record.gains.bins(sign))
            at_least = 1000 * np.cumsum([0, *counts]) / result.people
            axes.plot([*abs(values), 0], at_least, drawstyle="steps-pre", label=name, **line(index))
    helped.set(title="Helped", xlabel="QALYs gained", xlim=(0, None), ylim=(0, None))
    harmed.set(title="Harmed", xlabel="QALYs lost", xlim=(max(harmed.get_xlim()), 0))
    harmed.set_ylabel("People in 1,000 with at least this change")
    legend(helped, title=f"against {result.reference}")


@register_plot(Twins, "lead-time")
def lead_time(figure: Figure, result: Twins) -> None:
    """Of those diagnosed earlier than their twin, the share for whom it is by at least so long."""
    if result.diagnosis is None:
        raise InputError("Lead time needs a diagnosis. Give twins() the count that marks one.")
    axes = figure.subplots()
    for index, (name, record) in enumerate(result._records.items(), start=1):
        years, counts = record.lead_times.bins()
        if years.size:
            longer = 1 - np.cumsum([0, *counts]) / counts.sum()
            axes.plot([0, *years], longer, drawstyle="steps-post", label=name, **line(index))
    percent_axis(axes.yaxis)
    axes.set(
        xlabel="Lead time, years", ylabel="Share with a longer one", xlim=(0, None), ylim=(0, 1.02)
    )
    legend(axes, title=f"against {result.reference}")


@register_plot(Adherence, "patterns", default=True)
def by_pattern(figure: Figure, result: Adherence) -> None:
    """QALYs gained under each pattern, per person invited and per person screened."""
    table = result.summary()
    names = list(table.index.unique("strategy"))
    per = {"_per_invited": "invited", "_per_screened": "screened"}
    if table["invited"].isna().any():
        per = {"": "people"} | ({"_per_screened": "screened"} if result.programmes else {})
    panels = figure.subplots(1, len(per), sharey=True, squeeze=False)[0]
    for axes, (suffix, whom) in zip(panels, per.items(), strict=True):
        values = 1000 * _wide(table, f"delta_qalys{suffix}", names)
        column = f"delta_qalys{suffix}_se"
        _bars(axes, values, 1000 * _wide(table, column, names) if column in table else None)
        for index, modelled in enumerate(values.iloc[0], start=1):
            axes.axvline(modelled, color=colour(index), linestyle=":", linewidth=1)
        axes.set_xlabel(f"QALYs gained\nper 1,000 {whom}{_intervals(result)}")
    _fit(figure, values)
    legend(panels[-1], title=f"against {result.reference}")


@register_plot(Adherence, "sweep")
def sweep(figure: Figure, result: Adherence) -> None:
    """QALYs gained as one round comes to predict the next, at the same overall attendance."""
    if not result.programmes:
        raise InputError("No attendance was swept, since none of these strategies invites anyone.")
    axes = figure.subplots()
    for index, (name, rows) in enumerate(result.summary().groupby(level=1, sort=False), start=1):
        gained = 1000 * rows.set_index(["kind", "level"])["delta_qalys"]
        fixed = gained.xs(patterns.FIXED)
        # With no persistence, or with all, the two kinds are the same thing.
        last = pd.concat([fixed.iloc[:1], gained.xs(patterns.LAST_ROUND), fixed.iloc[-1:]])
        axes.plot(fixed, label=f"{name}: fixed types", **point(index))
        axes.plot(last, label=f"{name}: last round", linestyle="--", mfc="white", **point(index))
        if result.people is not None:
            swept = rows[rows["kind"].isin([patterns.FIXED, patterns.LAST_ROUND])]
            y, error = 1000 * swept["delta_qalys"], 1000 * NINETY_FIVE * swept["delta_qalys_se"]
            axes.errorbar(swept["level"], y, error, fmt="none", color=colour(index), linewidth=0.8)
        axes.axhline(
            gained.iloc[0], color=colour(index), linestyle=":", label=f"{name}: as modelled"
        )
    axes.set_xlabel("Correlation between attending one round and the next")
    gain = f"QALYs gained per 1,000 people, against {result.reference}"
    axes.set_ylabel(gain + _intervals(result))
    legend(axes)


@register_plot(Equity, "groups", default=True)
def net_health(figure: Figure, result: Equity) -> None:
    """Each group's net health benefit."""
    reference, *names = result.summary().index
    values = 1000 * _by_group(result.groups, "net_health_benefit", names)
    axes = figure.subplots()
    column, table = "net_health_benefit_se", result.groups
    _bars(axes, values, 1000 * _by_group(table, column, names) if column in table else None)
    _fit(figure, values)
    unit = f"QALYs per 1,000 people in the group{_intervals(result)}"
    axes.set_xlabel(f"Net health benefit against {reference},\n{unit}")
    axes.set_ylabel(", ".join(result.by))
    legend(axes)


@register_plot(Equity, "plane")
def equity_plane(figure: Figure, result: Equity) -> None:
    """What each strategy does to total health, against what it does to equity."""
    axes = figure.subplots()
    for index, (name, row) in enumerate((1000 * result.summary()).iterrows()):
        x, y = row["equity_impact"], row["net_health_benefit"]
        axes.scatter(x, y, label=name, **point(index))
        if result.people is not None:
            wide, high = NINETY_FIVE * row[["equity_impact_se", "net_health_benefit_se"]]
            axes.errorbar([x], [y], [high], [wide], fmt="none", color=colour(index), linewidth=0.8)
    _cross(axes)
    axes.set_xlabel(f"Equity impact at an aversion of {result.aversion:g}, QALYs per 1,000 people")
    axes.set_ylabel(f"Net health benefit, QALYs per 1,000 people{_intervals(result)}")
    legend(axes)


@register_plot(Equity, "aversion")
def by_aversion(figure: Figure, result: Equity) -> None:
    """Each strategy's worth as inequality is given more weight."""
    axes = figure.subplots()
    aversions = np.linspace(0, 30, 31).tolist()
    errors = None if result.people is None else result.errors_by_aversion(aversions)
    for index, (name, gained) in enumerate(result.by_aversion(aversions).items()):
        axes.plot(1000 * gained, label=name, **line(index))
        if errors is not None:
            low, high = (1000 * (gained + z * errors[name]) for z in (-NINETY_FIVE, NINETY_FIVE))
            axes.fill_between(aversions, low, high, color=colour(index), alpha=0.15, linewidth=0)
    axes.set_xlabel("Aversion to inequality")
    unit = f"QALYs per 1,000 people{_intervals(result)}"
    axes.set_ylabel(f"Gain in equally distributed equivalent,\n{unit}")
    legend(axes)
