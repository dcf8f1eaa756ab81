"""One-way, two-way, threshold, scenario and probabilistic analyses."""

from collections.abc import Collection, Iterator
from typing import Any

from ...analysis.core.base import cohort_in_words
from ...analysis.uncertainty.base import Analysis
from ...analysis.uncertainty.one_way import Sensitivity
from ...analysis.uncertainty.psa_result import Psa
from ...analysis.uncertainty.scenarios import ScenarioAnalysis
from ...analysis.uncertainty.threshold import Threshold
from ...analysis.uncertainty.two_way import TwoWay
from ..blocks import Block, Table, Text, table
from ..numbers import figure, with_error
from . import findings, view
from .core import about, against_reference, strategies_table

SIDES = ("low", "high")
SHOWN = 10  # parameters' values of information


def _heading(found: Analysis) -> Iterator[Block]:
    yield about(found.setup)
    how = f"{found.people:,} people on {found.engine}" if found.people else cohort_in_words(found)
    seed = "" if found.seed is None else f", seed {found.seed}"
    yield Text(f"{how}{seed}; {found.setup.currency}{found.wtp:,.0f} a QALY.")


@view.register
def sensitivity(found: Sensitivity) -> Iterator[Block]:
    yield from _heading(found)
    yield strategies_table(found.base_case())
    yield ends(found)


def ends(found: Sensitivity) -> Table:
    """Each parameter at its low and its high end."""
    usual = found.base_case()["delta_net_benefit"].idxmax()
    caption = f"{found.strategy} against {found.names[0]}, at each parameter's low and high end:"
    rows = [
        [
            name,
            *_values([row[side] for side in SIDES]),
            *(with_error(row[f"net_benefit_{s}"], row.get(f"net_benefit_se_{s}")) for s in SIDES),
            *(against_reference(row[f"icer_{s}"], row[f"vs_reference_{s}"]) for s in SIDES),
            "; ".join(
                f"{side}: {row[f'best_{side}']}"
                for side in SIDES
                if row[f"best_{side}"] in found.names and row[f"best_{side}"] != usual
            ),
        ]
        for name, row in found.summary().to_dict("index").items()
    ]
    figures = [f"{what} {side}" for what in ("Δ net benefit", "ICER") for side in SIDES]
    headings = ["parameter", *SIDES, *figures, f"best, if not {usual}"]
    return table(headings, rows, caption, text=(0, -1))


def _values(values: Collection[Any]) -> list[str]:
    """With four digits, or as many more as tell them apart."""
    for digits in range(4, 17):
        texts = [f"{x:.{digits}g}" if abs(x) < 1e3 else figure(x, digits) for x in values]
        if len(set(texts)) == len(set(values)):
            break
    return texts


@view.register
def two_way(found: TwoWay) -> Iterator[Block]:
    yield from _heading(found)
    frame = found.summary()
    marks = {name: str(number) for number, name in enumerate(found.names, 1)}
    (first, second), rows = found.parameters, zip(_values(frame.index), frame.values, strict=True)
    yield table(
        ["", *_values(frame.columns)],
        ([value, *(marks.get(best, "") for best in row)] for value, row in rows),
        f"The best strategy, by {first} (down) and {second} (across):",
        text=(),
    )
    yield Text("; ".join(f"{mark}: {name}" for name, mark in marks.items()))


@view.register
def threshold(found: Threshold) -> Iterator[Block]:
    yield from _heading(found)
    yield from findings(found)


@view.register
def scenario_analysis(found: ScenarioAnalysis) -> Iterator[Block]:
    yield from _heading(found)
    frame = found.summary()
    for name, best in found.best().items():
        rows = frame.xs(name)
        yield strategies_table(rows, f"{name}: {best} is best at {rows['wtp'].iloc[0]:,.0f} a QALY")
        if "delta_net_benefit_se" in rows:
            for strategy, row in rows.iloc[1:].iterrows():
                gain = with_error(row["delta_net_benefit"], row["delta_net_benefit_se"])
                yield Text(f"Δ net benefit of {strategy}: {gain}", "note")


@view.register
def psa(found: Psa) -> Iterator[Block]:
    yield from _heading(found)
    frame = found.summary()
    yield strategies_table(frame, f"Means of {found.draws:,} draws")
    rows = [
        [
            name,
            with_error(row["delta_net_benefit"], row["delta_net_benefit_se"]) * bool(index),
            f"{figure(row['delta_net_benefit_low'])} to {figure(row['delta_net_benefit_high'])}"
            * bool(index),
            *([figure(row["delta_net_benefit_noise"], 2) * bool(index)] if found.people else []),
            f"{row['probability_best']:.1%}",
            figure(row["expected_loss"]),
        ]
        for index, (name, row) in enumerate(frame.to_dict("index").items())
    ]
    benefit = ["Δ net benefit", "95% of draws", *(["noise"] if found.people else [])]
    yield table(["strategy", *benefit, "best in", "expected loss"], rows)
    yield from _information(found)


def _information(found: Psa) -> Iterator[Block]:
    frame = found.information().reset_index()
    is_single = frame["measure"] == "evppi"
    is_hidden = is_single & ~((frame["per_person"] > 0) & (is_single.cumsum() <= SHOWN))
    words = {"evpi": "EVPI", "evppi": "EVPPI", "group": "EVPPI", "evsi": "EVSI"}
    yield table(
        ["value", "of", *(column.replace("_", " ") for column in frame.columns[2:])],
        (
            [words[measure], name, *(figure(value, 3) for value in values)]
            for measure, name, *values in frame[~is_hidden].itertuples(index=False)
        ),
        text=(0, 1),
    )
    hidden = frame.loc[is_hidden, "per_person"]
    if hidden.isna().any():
        yield Text(f"There are too few draws to value {hidden.isna().sum()} parameter(s).", "note")
    if hidden.notna().any():
        most = "nothing that these draws can detect"
        most = f"{figure(hidden.max(), 3)} or less" if hidden.max() > 0 else most
        yield Text(f"Each of {hidden.count()} other parameter(s) alone is worth {most}.", "note")
