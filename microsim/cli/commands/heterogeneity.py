"""`microsim heterogeneity`."""

from typing import Any

import microsim

from ..options import AnyEngine, Output, People, Seed, StrategyNames, Threads, Wtp, if_given
from ..printing import cohort_in_words, figure, print_table, with_error
from ..source import Source
from ..subgroup_options import By, Programme, Quantiles, grouped_by, traits


def command(
    source: Source,
    output: Output,
    by: By,
    quantiles: Quantiles = None,
    programme: Programme = None,
    strategies: StrategyNames = None,
    engine: AnyEngine = None,
    people: People = None,
    seed: Seed = 1,
    threads: Threads = None,
    wtp: Wtp = None,
) -> None:
    """Who gains and who pays: costs, QALYs and the best strategy by group."""
    output.emit(
        lambda: microsim.heterogeneity(
            source.load(),
            strategies,
            by=traits(by),
            quantiles=quantiles,
            programme=programme,
            **if_given(engine=engine),
            people=people,
            seed=seed,
            threads=threads,
            wtp=wtp,
        ),
        _show,
    )


def _show(found: "microsim.Heterogeneity") -> None:
    overall, table = found.overall, found.summary()
    print(f"{found.setup.model}, by {grouped_by(found.by)} at entry. {found.setup.describe()}")
    how = cohort_in_words(found) + (" (± grid error)" if "cost_grid_error" in table else "")
    if overall.people is not None:
        how = (
            f"{overall.people:,} people on {overall.engine}, seed {overall.seed} (± standard error)"
        )
    print(f"{how}. Figures are per person in the group; Δ is against {overall.names[0]}.\n")
    rows = []
    for label, choice in found.choices().to_dict("index").items():
        if choice["share"]:
            rows += _rows(label, choice["share"], table.loc[str(label)], choice.get("best"))
        else:
            rows.append([label, "0", "empty", *[""] * 7])
    rows += _rows("everyone", 1.0, overall.summary(), found.best_for_all)
    figures = ["cost", "QALYs", "Δ cost", "Δ QALYs", "ICER vs first", "Δ net benefit"]
    print_table([", ".join(found.by), "share", "strategy", *figures, ""], rows, text=(0, 2, -1))
    if overall.people is not None:
        _print_precision(table, overall.summary())
    if found.decision():
        print(f"\n{found.decision()}")


def _rows(label: object, share: float, table: Any, best: str | None) -> list[list[object]]:
    rows: list[list[object]] = []
    for index, (name, row) in enumerate(table.to_dict("index").items()):
        cost, qalys, benefit = (
            with_error(row.get(column), row.get(f"{column}_se", row.get(f"{column}_grid_error")))
            for column in ("delta_cost", "delta_qalys", "delta_net_benefit")
        )
        words = row["vs_reference"]
        ratio = figure(row["icer_vs_reference"], 3) if words == "dearer and better" else words
        rows.append(
            [
                *(["", ""] if index else [label, f"{figure(100 * share, 3)}%"]),
                name,
                with_error(row["cost"], row.get("cost_se"), 6),
                with_error(row["qalys"], row.get("qalys_se"), 6),
                *([cost, qalys, ratio, benefit] if index else [""] * 4),
                "best" if name == best else "",
            ]
        )
    return rows


def _print_precision(groups: Any, overall: Any) -> None:
    remarks = [f"({label}) {name}: {x}." for (label, name), x in groups["precision"].items() if x]
    remarks += [f"(everyone) {name}: {x}." for name, x in overall["precision"].items() if x]
    if remarks:
        print("", *remarks, sep="\n")
